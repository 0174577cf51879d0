"""The loop form of `portable.moves.swept`. A thread tallies one row's labels in a hash table."""

from collections.abc import Sequence

import cupy
import numpy as np
from cupyx import jit

from ...backends.arrays import Array, Mask
from ...backends.base import GOLDEN, MIX_1, MIX_2, Backend
from ..constants import LEAST_GAIN
from ..partitions import AggregateGraph, Partition, Score
from ..portable import moves as portable
from .jit import HUB, launch, rawkernel, rawkernel_part, rounded, wide

_GOLDEN, _MIX_1, _MIX_2 = map(np.uint64, (GOLDEN, MIX_1, MIX_2))
# The host asks whether to go on only after so many. The kernels of a needless one do nothing.
_SWEEPS_AT_ONCE = 4


def swept(
    backend: Backend,
    graph: AggregateGraph,
    partition: Partition,
    score: Score,
    salts: Sequence[int],
    unsettled: Mask,
    alone_from: int,
    few: float,
) -> Partition:
    xp, count, room = backend.xp, graph.n_supernodes, 2 * graph.indices.shape[0]
    rows = graph.rows, graph.stats.volume[:0] if graph.weight is None else graph.weight, graph.stats
    table = xp.empty(room, dtype=xp.int32), xp.empty(room, dtype=xp.float64)
    marks, waiting = unsettled, xp.empty_like(unsettled)
    old, new = partition.label, xp.empty_like(partition.label)
    n_moved = xp.zeros(len(salts), dtype=xp.int32)
    has_hubs = count > HUB and graph.highest_degree > HUB
    scoring = partition.stats, tuple(map(float, score))
    for number, salt in enumerate(salts):
        progress = n_moved, number, float(few)
        for half in range(2):
            turn = waiting, np.uint64(salt), half, alone_from, HUB, marks
            launch(_choose_labels, count, rows, scoring, turn, table, old, new, progress)
            if has_hubs:
                is_turn = backend.hashed(xp.arange(count), salt) & 1 == half
                if (hubs := backend.where_true((graph.degrees > HUB) & waiting & is_turn)).shape[0]:
                    now = Partition(old, partition.stats)
                    new[hubs] = portable.next_labels(backend, graph, hubs, now, score, alone_from)
            launch(_move, count, rows, partition.stats, old, new, marks, progress)
            old, new = new, old
        if (has_hubs or (number + 1) % _SWEEPS_AT_ONCE == 0) and int(n_moved[number]) <= few:
            break
    return partition


@rawkernel_part
def _to_visit(count: Array, n_moved: Array, number: Array, few: Array) -> Array:
    """No supernode, if the sweep before this one was the last."""
    if number > 0 and n_moved[number - 1] <= few:
        return wide(0)
    return wide(count)


@rawkernel
def _choose_labels(
    indptr: Array, indices: Array, weight: Array, own_inner: Array, own_volume: Array, _own: Array,
    inner: Array, volume: Array, _nodes: Array,
    total: Array, mixing: Array, resolution: Array,
    waiting: Array, salt: Array, half: Array, alone_from: Array, hub: Array, marks: Array,
    labels: Array, links: Array,
    old: Array, label: Array, n_moved: Array, number: Array, few: Array,
) -> None:  # fmt: skip
    for mover in range(jit.grid(1), _to_visit(len(old), n_moved, number, few), jit.gridsize(1)):
        if half == 0:
            waiting[mover] = marks[mover]
        home = old[mover]
        label[mover] = home
        if not waiting[mover] or _coin(mover, salt) != half:
            continue
        marks[mover] = False
        begin, end = wide(indptr[mover]), wide(indptr[mover + 1])
        if end - begin > hub:
            continue
        home_links = _tally(indices, weight, old, home, begin, end, labels, links)
        within, mass = own_inner[mover], own_volume[mover]
        top, best = -np.inf, wide(2**31 - 1)
        for slot in range(2 * begin, 2 * end):
            c = labels[slot]
            if c >= 0:
                e, v = inner[c], volume[c]
                gain = _score(e + (within + 2 * links[slot]), v + mass, total, mixing, resolution)
                gain -= _score(e, v, total, mixing, resolution)
                if gain > top or (gain == top and c < best):
                    top, best = gain, wide(c)
        e, v = inner[home], volume[home]
        gain = _score(e - (within + 2 * home_links), v - mass, total, mixing, resolution)
        gain -= _score(e, v, total, mixing, resolution)
        alone = _score(within, mass, total, mixing, resolution)
        join, stay = top - alone, -gain - alone
        if home_links + within <= 0:
            stay = -np.inf
        if within <= 0 and top == -np.inf:
            stay = np.inf
        if alone_from > 0 and join <= 0:
            best, join = alone_from + mover, 0.0
        if join > stay + rounded(LEAST_GAIN * mass):
            label[mover] = best


@rawkernel_part
def _coin(key: Array, salt: Array) -> Array:
    """The last bit of `Backend.hashed`."""
    state = np.uint64(key) * _GOLDEN + salt
    state = (state ^ (state >> np.uint64(30))) * _MIX_1
    state = (state ^ (state >> np.uint64(27))) * _MIX_2
    return wide((state ^ (state >> np.uint64(31))) >> np.uint64(1)) & 1


@rawkernel_part
def _tally(
    indices: Array, weight: Array, label: Array, home: Array, begin: Array, end: Array,
    labels: Array, links: Array,
) -> Array:  # fmt: skip
    """Fill this row's table with its links to other labels, and return those to its own."""
    for slot in range(2 * begin, 2 * end):
        labels[slot] = -1
    home_links = 0.0
    for stub in range(begin, end):
        c, each = label[indices[stub]], 1.0
        if len(weight) > 0:
            each = weight[stub]
        if c == home:
            home_links += each
            continue
        slot = 2 * begin + ((c * 2654435769 & (2**32 - 1)) * 2 * (end - begin) >> 32)
        there = labels[slot]
        while there >= 0 and there != c:
            slot = slot + 1 if slot + 1 < 2 * end else 2 * begin
            there = labels[slot]
        if there < 0:
            labels[slot], links[slot] = c, each
        else:
            links[slot] += each
    return home_links


@rawkernel_part
def _score(inner: Array, volume: Array, total: Array, mixing: Array, resolution: Array) -> Array:
    if resolution != 0:
        return inner - rounded(volume * volume * (resolution / total))
    volume = max(volume, 1e-100)
    expected = rounded(volume * volume * (mixing / total))
    inner = max(inner, expected)
    return rounded(inner * cupy.log(inner / expected)) - inner + expected


@rawkernel
def _move(
    indptr: Array, indices: Array, weight: Array, own_inner: Array, own_volume: Array, own: Array,
    inner: Array, volume: Array, nodes: Array,
    old: Array, label: Array, marks: Array, n_moved: Array, number: Array, few: Array,
) -> None:  # fmt: skip
    for mover in range(jit.grid(1), _to_visit(len(old), n_moved, number, few), jit.gridsize(1)):
        left, joined = old[mover], label[mover]
        if left == joined:
            continue
        lost, gained = own_inner[mover], own_inner[mover]
        for stub in range(indptr[mover], indptr[mover + 1]):
            other = indices[stub]
            was, now = old[other], label[other]
            counted = 1.0 + (was == now)
            if len(weight) > 0:
                counted *= weight[stub]
            if was == left:
                lost += counted
            if now == joined:
                gained += counted
            else:
                marks[other] = True
        jit.atomic_add(inner, left, -lost)
        jit.atomic_add(inner, joined, gained)
        jit.atomic_add(volume, left, -own_volume[mover])
        jit.atomic_add(volume, joined, own_volume[mover])
        jit.atomic_add(nodes, left, -own[mover])
        jit.atomic_add(nodes, joined, own[mover])
        jit.atomic_add(n_moved, number, 1)
