"""The loop form of `portable.moves.swept`. A warp tallies one row's labels in a hash table."""

import numpy as np
from cupyx import jit

from ...backends.arrays import Array
from ...backends.base import Backend
from ...backends.hashing import split_mix
from .. import formulas
from ..constants import LEAST_GAIN
from ..partitions import AggregateGraph, Partition, Score
from .jit import (
    BLOCK,
    CUDA,
    WARP,
    launch,
    n_warps,
    own_lane,
    own_warp,
    rawkernel,
    rawkernel_part,
    slot_of,
    unfused,
    warp_max,
    warp_sum,
    warp_winner,
    wide,
)

_appeal, _score, _gain = CUDA(formulas.appeal), CUDA(formulas.score), CUDA(formulas.gain)
_split_mix = rawkernel_part(split_mix)
# Each half of a sweep has two steps: its supernodes choose, and then they move.
_STEPS = 4
# One block takes a step on so many stubs in about the time of a launch, and needs none between.
_FOR_ONE_BLOCK = 4096
# A table of so many slots lies in the block's shared memory.
_NEAR_SLOTS = 256


def swept(
    backend: Backend, graph: AggregateGraph, partition: Partition, score: Score,
    salts: range, alone_from: int, few: float,
) -> Partition:  # fmt: skip
    xp, count, n_stubs = backend.xp, graph.n_supernodes, graph.indices.shape[0]
    rows = graph.rows, graph.stats.volume[:0] if graph.weight is None else graph.weight, graph.stats
    table = xp.empty(2 * n_stubs, dtype=xp.int32), xp.empty(2 * n_stubs, dtype=xp.float64)
    labels = partition.label, xp.empty_like(partition.label)
    rules = score, np.uint64(salts[0]), alone_from, float(few)
    n_moved, n_steps = xp.zeros(len(salts), dtype=xp.int32), _STEPS * len(salts)
    given = rows, partition.stats, rules, table, labels, xp.ones(count, dtype=xp.bool), n_moved
    # The steps of a needless sweep do nothing, so the host need not wait to learn of it.
    if n_stubs + count <= _FOR_ONE_BLOCK:
        launch(_sweep, 1, given, 0, n_steps)
    else:
        for step in range(n_steps):
            launch(_sweep, WARP * count, given, step, step + 1)
    return partition


@rawkernel
def _sweep(
    indptr: Array, indices: Array, weight: Array, own_inner: Array, own_volume: Array, own: Array,
    inner: Array, volume: Array, nodes: Array,
    part: Array, rates: Array, is_modularity: Array, salt: Array, alone_from: Array, few: Array,
    labels: Array, links: Array, before: Array, between: Array, marks: Array,
    n_moved: Array, first_step: Array, last_step: Array,
) -> None:  # fmt: skip
    """Only a single block may take several steps."""
    near_labels = jit.shared_memory(np.int32, BLOCK // WARP * _NEAR_SLOTS)
    near_links = jit.shared_memory(np.float64, BLOCK // WARP * _NEAR_SLOTS)
    is_first = own_lane() == 0
    for step in range(first_step, last_step):
        number, half, moved = step // _STEPS, step // 2 % 2, 0
        if number > 0 and n_moved[number - 1] <= few:
            return
        old, now = before if half == 0 else between, between if half == 0 else before
        for mover in range(own_warp(), len(old), n_warps()):
            home, begin, end = old[mover], wide(indptr[mover]), wide(indptr[mover + 1])
            within, mass = own_inner[mover], own_volume[mover]
            if step % 2 == 1:
                if now[mover] != home:
                    lost = _links_to(home, old, indices, weight, begin, end, old, now)
                    gained = _links_to(now[mover], now, indices, weight, begin, end, old, now)
                    for stub in range(begin + own_lane(), end, WARP):
                        if now[indices[stub]] != now[mover]:
                            marks[indices[stub]] = True
                    if is_first:
                        _add(inner, volume, nodes, home, -(within + lost), -mass, -own[mover])
                        _add(inner, volume, nodes, now[mover], within + gained, mass, own[mover])
                        moved += 1
                continue
            chosen = wide(home)
            coin = wide(_split_mix(np.uint64(mover), salt + np.uint64(number))) & 1
            if marks[mover] and coin == half and begin < end:
                size, first = 2 * (end - begin), wide(jit.threadIdx.x // WARP * _NEAR_SLOTS)
                spare = alone_from + mover if alone_from > 0 else wide(-1)
                if size <= _NEAR_SLOTS:
                    _tally(near_labels, near_links, first, size, indices, weight, old, begin)
                    chosen = _choose(
                        near_labels, near_links, first, size, home, spare, within, mass,
                        inner, volume, rates[part[mover]], is_modularity,
                    )  # fmt: skip
                else:
                    _tally(labels, links, 2 * begin, size, indices, weight, old, begin)
                    chosen = _choose(
                        labels, links, 2 * begin, size, home, spare, within, mass,
                        inner, volume, rates[part[mover]], is_modularity,
                    )  # fmt: skip
                if is_first:  # after the tally, so the whole warp has read it
                    marks[mover] = False
            if is_first:
                now[mover] = chosen
        if moved > 0:
            jit.atomic_add(n_moved, number, moved)
        jit.syncthreads()


@rawkernel_part
def _tally(
    labels: Array, links: Array, first: Array, size: Array,
    indices: Array, weight: Array, label: Array, begin: Array,
) -> None:  # fmt: skip
    jit.syncwarp()
    for slot in range(first + own_lane(), first + size, WARP):
        labels[slot], links[slot] = -1, 0.0
    jit.syncwarp()
    for stub in range(begin + own_lane(), begin + size // 2, WARP):
        each = weight[stub] if len(weight) > 0 else 1.0
        jit.atomic_add(links, slot_of(labels, first, size, label[indices[stub]]), each)
    jit.syncwarp()


@rawkernel_part
def _choose(
    labels: Array, links: Array, first: Array, size: Array,
    home: Array, spare: Array, within: Array, mass: Array,
    inner: Array, volume: Array, rate: Array, is_modularity: Array,
) -> Array:  # fmt: skip
    own_top, best = -np.inf, wide(2**31 - 1)
    home_links = links[slot_of(labels, first, size, home)]
    for slot in range(first + own_lane(), first + size, WARP):
        c = labels[slot]
        if c >= 0 and c != home:
            own = _appeal(links[slot], volume[c], mass, rate, is_modularity)
            if own > own_top or (own == own_top and c < best):
                own_top, best = own, wide(c)
    top, alone = warp_max(own_top), _score(within, mass, rate, is_modularity)
    best, join, lost = warp_winner(own_top, top, best), top, -(within + 2 * home_links)
    if top > -np.inf:
        brought = within + 2 * links[slot_of(labels, first, size, np.int32(best))]
        join = _gain(inner[best], volume[best], brought, mass, rate, is_modularity) - alone
    stay = -_gain(inner[home], volume[home], lost, -mass, rate, is_modularity) - alone
    if home_links + within <= 0:
        stay = -np.inf
    if within <= 0 and top == -np.inf:
        stay = np.inf
    if spare >= 0 and join <= 0:
        best, join = spare, 0.0
    return best if join > stay + unfused(LEAST_GAIN * mass) else wide(home)


@rawkernel_part
def _links_to(
    wanted: Array, label: Array, indices: Array, weight: Array, begin: Array, end: Array,
    old: Array, now: Array,
) -> Array:  # fmt: skip
    """A link between two movers is met from both ends, and any other from one."""
    found = 0.0
    for stub in range(begin + own_lane(), end, WARP):
        other = indices[stub]
        if label[other] == wanted:
            found += (1.0 + (old[other] == now[other])) * (weight[stub] if len(weight) > 0 else 1.0)
    return warp_sum(found)


@rawkernel_part
def _add(
    inner: Array, volume: Array, nodes: Array, label: Array, links: Array, mass: Array, size: Array
) -> None:
    jit.atomic_add(inner, label, links)
    jit.atomic_add(volume, label, mass)
    jit.atomic_add(nodes, label, size)
