"""The loop form of `portable.memberships`. A warp judges one node's offers in a hash table."""

import numpy as np
from cupyx import jit

from ...backends.arrays import Array, Indices, Weights
from ...backends.base import Backend
from .. import formulas
from ..constants import MOST_OFFERED
from ..covers import Choices, Links, Personas, Rules, Terms, Ties
from .jit import (
    BLOCK,
    CUDA,
    WARP,
    launch,
    n_blocks,
    n_warps,
    own_lane,
    own_warp,
    place_in_row,
    rawkernel,
    rawkernel_part,
    slot_of,
    warp_max,
    warp_sum,
    warp_winner,
    wide,
)

pull, naming, made = CUDA(formulas.pull), CUDA(formulas.naming), CUDA(formulas.made)
evidence, alone, price = CUDA(formulas.evidence), CUDA(formulas.alone), CUDA(formulas.price)
# The rows of the table. The first four are sums over the links that go to a community.
_LINKS, _LIFTS, _CLAIMS, _CLOSURE, _PULL, _NAMING, _EVIDENCE, _ALONE, _MADE, _ROWS = range(10)
_NEVER = -1e300


def choose_memberships(
    backend: Backend, rows: Links, weight: Weights | None, nodes: Indices,
    personas: Personas, terms: Terms, ties: Ties, rules: Rules,
) -> Choices:  # fmt: skip
    """Each warp has a table, which is large enough for any of its nodes."""
    xp, threads = backend.xp, WARP * nodes.shape[0]
    sizes, most = xp.empty_like(nodes), xp.empty(n_blocks(threads) * BLOCK // WARP, dtype=xp.int32)
    launch(_measure, threads, rows[:2], nodes, personas.indptr, len(terms.size), sizes, most)
    room = backend.read((firsts := backend.offsets(most))[-1])
    table = firsts, sizes, xp.empty(room, dtype=xp.int32), xp.empty((_ROWS, room), dtype=xp.float64)
    wanted, count = xp.empty(rows.indices.shape[0], dtype=xp.int64), xp.zeros(1, dtype=xp.int32)
    weight = xp.empty(0, dtype=xp.float32) if weight is None else weight
    known = rows, weight, nodes, personas, terms, ties, rules
    movers = xp.zeros(len(personas.strength), dtype=xp.bool)
    launch(_choose, threads, known, table, wanted, count, movers)
    return Choices(wanted[: backend.read(count[0])].copy(), movers)


@rawkernel
def _measure(
    indptr: Array, indices: Array, nodes: Array, starts: Array, n_communities: Array,
    sizes: Array, most: Array,
) -> None:  # fmt: skip
    largest = wide(0)
    for row in range(own_warp(), len(nodes), n_warps()):
        node, offers = nodes[row], wide(0)
        for stub in range(indptr[node] + own_lane(), indptr[node + 1], WARP):
            source = _source(starts, node, indices[stub])
            offers += starts[source + 1] - starts[source]
        size = 2 * min(warp_sum(offers), n_communities)
        sizes[row], largest = size, max(largest, size)
    most[own_warp()] = largest


@rawkernel_part
def _source(starts: Array, node: Array, far: Array) -> Array:
    """Whose communities a link may offer."""
    return node if starts[far + 1] - starts[far] > MOST_OFFERED else far


@rawkernel
def _choose(
    indptr: Array, indices: Array, closure: Array, weight: Array, nodes: Array,
    starts: Array, community: Array, share: Array, lift: Array, strength: Array, stray: Array,
    volume: Array, members: Array, cohesion: Array, log_stray: Array, prices: Array, logs: Array,
    component: Array, evenness: Array, background: Array, log_personas: Array,
    density: Array, miss: Array, is_simple: Array,
    tie_starts: Array, tied: Array, excess: Array,
    overlaps: Array, per_closure: Array, margin: Array,
    firsts: Array, sizes: Array, keys: Array, table: Array, wanted: Array, count: Array,
    movers: Array,
) -> None:  # fmt: skip
    first = wide(firsts[own_warp()])
    for row in range(own_warp(), len(nodes), n_warps()):
        node, size = nodes[row], wide(sizes[row])
        low, high, own_top, home = first + own_lane(), first + size, _NEVER, wide(2**31 - 1)
        p, strays = component[node], stray[node] * strength[node]
        if size == 0:
            continue
        for slot in range(low, high, WARP):
            keys[slot] = -1
        # The first round counts all offers, and the second each link's most promising one.
        for is_claim in range(2):
            for slot in range(low, high, WARP):
                for column in range(_PULL):
                    table[column, slot] = 0.0
            jit.syncwarp()
            for stub in range(indptr[node] + own_lane(), indptr[node + 1], WARP):
                far, each, best, taken, promise = indices[stub], 1.0, wide(-1), wide(-1), _NEVER
                if len(weight) > 0:
                    each *= weight[stub]
                source = _source(starts, node, far)
                for listed in range(starts[source], starts[source + 1]):
                    offer = wide(listed)
                    if source != far:
                        offer = place_in_row(starts, community, far, community[listed])
                    if offer >= 0:
                        place = slot_of(keys, first, size, community[offer])
                        if is_claim == 0:
                            _add(table, place, each, lift[offer], 0)
                        elif table[_EVIDENCE, place] > promise:
                            best, taken, promise = place, offer, table[_EVIDENCE, place]
                if best >= 0:
                    _add(table, best, each, lift[taken], closure[stub])
            jit.syncwarp()
            most = 0.0
            if is_claim == 0:
                for slot in range(low, high, WARP):
                    most = max(most, table[_LINKS, slot])
                most = warp_max(most)
            for slot in range(low, high, WARP):
                c, links = keys[slot], table[_LINKS, slot]
                table[_EVIDENCE, slot], table[_ALONE, slot] = _NEVER, _NEVER
                table[_MADE, slot] = 0.0
                if table[_CLAIMS, slot] <= 1 and 2 * links <= most:
                    continue
                own = place_in_row(starts, community, node, c)
                others = volume[c] - (share[own] * strength[node] if own >= 0 else 0.0)
                drawn, n = (
                    pull(links, table[_LIFTS, slot], others, background[p]),
                    members[c] - (own >= 0),
                )
                cost = naming(links, n, logs, log_personas[p], density[p], miss[p], is_simple[p])
                if is_claim == 0:
                    table[_EVIDENCE, slot] = evidence(links, strays / drawn, cost)
                    continue
                nats = alone(links, strength[node], cohesion[c], log_stray[c], drawn, cost)
                table[_PULL, slot], table[_NAMING, slot], table[_ALONE, slot] = drawn, cost, nats
                if nats > own_top or (nats == own_top and c < home):
                    own_top, home = nats, wide(c)
        top = warp_max(own_top)
        if top == _NEVER:
            continue
        home, total, lives = warp_winner(own_top, top, home), 0.0, 0.0
        if overlaps:
            for slot in range(low, high, WARP):
                c, links = keys[slot], table[_LINKS, slot]
                if c == home or table[_CLAIMS, slot] > 1:
                    tie = place_in_row(tie_starts, tied, home, c)
                    expected = strays / table[_PULL, slot] * (excess[tie] if tie >= 0 else 1.0)
                    table[_EVIDENCE, slot] = evidence(links, expected, table[_NAMING, slot])
                    if c == home or table[_EVIDENCE, slot] > 0:
                        table[_MADE, slot] = made(links, expected)
                        total, lives = total + table[_MADE, slot], lives + 1
            total, lives = warp_sum(total), warp_sum(lives)
        bound, kept = table[_CLOSURE, slot_of(keys, first, size, home)], wide(0)
        for slot in range(low, high, WARP):
            c = keys[slot]
            is_chosen = c == home or (overlaps and table[_ALONE, slot] > top - margin)
            if table[_MADE, slot] > 0 and not is_chosen:
                cost = price(table[_MADE, slot], total, lives, prices[home], evenness[p])
                cost += per_closure * min(table[_CLOSURE, slot], bound)
                is_chosen = table[_EVIDENCE, slot] > cost
            table[_MADE, slot] = is_chosen
            if is_chosen:  # a new community counts for more than all that are held
                kept += wide(1) if place_in_row(starts, community, node, c) >= 0 else wide(2**31)
        if warp_sum(kept) != starts[node + 1] - starts[node]:
            movers[node] = True
            for slot in range(low, high, WARP):
                if table[_MADE, slot] > 0:
                    wanted[jit.atomic_add(count, 0, 1)] = wide(node) << 31 | keys[slot]


@rawkernel_part
def _add(table: Array, slot: Array, weight: Array, lift: Array, closure: Array) -> None:
    jit.atomic_add(table, (_LINKS, slot), weight)
    jit.atomic_add(table, (_LIFTS, slot), weight * lift)
    jit.atomic_add(table, (_CLAIMS, slot), 1.0)
    if closure > 0:
        jit.atomic_add(table, (_CLOSURE, slot), np.float64(closure))
