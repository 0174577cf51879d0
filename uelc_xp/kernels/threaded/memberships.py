"""The loop form of `portable.memberships`."""

import math

import numpy as np

from ...backends.arrays import Floats, Indices, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..constants import MOST_OFFERED
from ..covers import Choices, Links, Personas, Rules, Terms, Ties
from .common.search import place_of
from .jit import AHEAD, FORMULAS, ahead, at, compiled, inlined, prefetch, wide

_, pull, naming, made, evidence, alone, price = FORMULAS
# The columns of a node's table of candidates.
_LINKS, _LIFTS, _CLAIMS, _CLOSURE, _OWN, _PULL, _NAMING, _EVIDENCE, _ALONE, _MADE, _COLUMNS = range(
    11
)


def choose_memberships(
    backend: ThreadedBackend, rows: Links, weight: Weights | None, nodes: Indices,
    personas: Personas, terms: Terms, ties: Ties, rules: Rules,
) -> Choices:  # fmt: skip
    before, count = backend.offsets(rows.indptr[nodes + 1] - rows.indptr[nodes]), len(terms.size)
    parts = {-1: np.empty((2, 0), np.int32)}

    def choose(low: int, high: int) -> None:
        scratch = np.full(count, -1, np.int32), np.empty(count, np.int32)
        table, found = np.empty((count, _COLUMNS)), np.empty((2, before[high] - before[low]), "i4")
        known = rows, weight, nodes[low:high], personas, terms, ties, rules
        parts[low] = found[:, : _choose(*known, *scratch, table, found)].copy()

    backend.pool.over(before, choose, per_thread=2)
    node, community = np.concatenate([parts[low] for low in sorted(parts)], axis=1)
    return Choices(node, (np.sort(backend.pair_keys(node, community)) % 2**31).astype(np.int32))


@compiled
def _choose(
    rows: Links, weight: Weights | None, nodes: Indices,
    personas: Personas, terms: Terms, ties: Ties, rules: Rules,
    slot: Indices, candidates: Indices, table: Floats, found: Indices,
) -> int:  # fmt: skip
    used = 0
    for node in nodes:
        first, last = wide(personas.indptr[node]), wide(personas.indptr[node + 1])
        seen, is_contested = _count(rows, weight, node, personas, slot, candidates, table, False)
        for own in range(first, last):
            place = slot[at(personas.community[at(own)])]
            if place >= 0:
                table[at(place), _OWN] = personas.volume[at(own)]
        count, stray = _keep_candidates(slot, candidates, table, seen), personas.stray[node]
        if count == 1 and last - first == 1 and table[0, _OWN] > 0:
            slot[at(candidates[0])] = -1
            continue
        if is_contested:
            for k in range(count):
                _judge(table, k, terms, candidates[k])
                expected = stray / table[k, _PULL]
                table[k, _EVIDENCE] = evidence(table[k, _LINKS], expected, table[k, _NAMING])
                for column in range(_OWN):
                    table[k, column] = 0.0
            _count(rows, weight, node, personas, slot, candidates, table, True)
        top, home, bound, strength = -math.inf, 2**31, 0.0, personas.strength[node]
        for k in range(count):
            c = wide(candidates[k])
            slot[at(c)], table[k, _ALONE] = -1, -1e300
            if table[k, _LINKS] > 0:
                _judge(table, k, terms, c)
                links, drawn, cost = table[k, _LINKS], table[k, _PULL], table[k, _NAMING]
                table[k, _ALONE] = alone(links, strength, terms.cohesion[at(c)], drawn, cost)
            if table[k, _ALONE] > top or (table[k, _ALONE] == top and c < home):
                top, home, bound = table[k, _ALONE], c, table[k, _CLOSURE]
        total, lives = 0.0, 0
        for k in range(count):
            table[k, _MADE] = 0.0
            if rules.overlaps and (candidates[k] == home or table[k, _CLAIMS] > 1):
                expected = stray / table[k, _PULL] * _excess(ties, home, wide(candidates[k]))
                table[k, _EVIDENCE] = evidence(table[k, _LINKS], expected, table[k, _NAMING])
                if candidates[k] == home or table[k, _EVIDENCE] > 0:
                    table[k, _MADE] = made(table[k, _LINKS], expected)
                    total, lives = total + table[k, _MADE], lives + 1
        begin, kept = used, 0
        for k in range(count):
            is_chosen = candidates[k] == home
            if rules.overlaps and not is_chosen:
                is_chosen = table[k, _ALONE] > top - rules.margin
                if table[k, _MADE] > 0:
                    usual, evenness = terms.price[at(home)], terms.evenness[at(home)]
                    cost = price(table[k, _MADE], total, 1.0 * lives, usual, evenness)
                    cost += rules.closure * min(table[k, _CLOSURE], bound)
                    is_chosen |= table[k, _EVIDENCE] > cost
            if is_chosen:
                found[0, used], found[1, used] = node, candidates[k]
                used, kept = used + 1, kept + (table[k, _OWN] > 0)
        if used - begin == kept and kept == last - first:
            used = begin
    return used


@inlined
def _count(
    rows: Links, weight: Weights | None, node: int, personas: Personas,
    slot: Indices, candidates: Indices, table: Floats, only_best: bool,
) -> tuple[int, bool]:  # fmt: skip
    """Add each link to all that its far end offers, or to the best candidate among those.

    Returns the number of communities that are new, and whether a link had several offers.
    """
    (indptr, indices, closure), starts, community = rows, personas.indptr, personas.community
    count, is_contested = 0, False
    for stub in range(at(indptr[node]), at(indptr[node + 1])):
        prefetch(starts, ahead(indices, stub + 2 * AHEAD))
        begin, end = wide(starts[at(indices[stub])]), wide(starts[at(indices[stub] + 1)])
        each = 1.0 if weight is None else np.float64(weight[stub])
        is_hub, best, top = end - begin > MOST_OFFERED, -1, -math.inf
        is_contested |= end - begin > 1
        for listed in range(starts[node] if is_hub else begin, starts[node + 1] if is_hub else end):
            c = wide(community[at(listed)])
            offer = place_of(community, begin, end, c) if is_hub else listed
            row = wide(slot[at(c)])
            if community[at(offer)] != c or (only_best and row < 0):
                continue
            if row < 0:
                slot[at(c)], candidates[count], row = count, c, count
                for column in range(_OWN + 1):
                    table[count, column] = 0.0
                count += 1
            if not only_best:
                _add(table, row, each, personas.lift[at(offer)], closure[stub])
            elif table[at(row), _EVIDENCE] > top:
                best, top = offer, table[at(row), _EVIDENCE]
        if best >= 0:
            _add(table, slot[at(community[at(best)])], each, personas.lift[at(best)], closure[stub])
    return count, is_contested


@inlined
def _add(table: Floats, row: int, weight: float, lift: float, closure: int) -> None:
    table[at(row), _LINKS] += weight
    table[at(row), _LIFTS] += weight * lift
    table[at(row), _CLAIMS] += 1.0
    table[at(row), _CLOSURE] += closure


@inlined
def _keep_candidates(slot: Indices, candidates: Indices, table: Floats, seen: int) -> int:
    most, count = 0.0, 0
    for k in range(seen):
        most = max(most, table[k, _LINKS])
    for k in range(seen):
        slot[at(candidates[k])] = -1
        if table[k, _CLAIMS] > 1 or 2 * table[k, _LINKS] > most:
            slot[at(candidates[k])], candidates[count] = count, candidates[k]
            for column in range(_OWN + 1):
                table[count, column] = table[k, column]
            count += 1
    return count


@inlined
def _judge(table: Floats, k: int, terms: Terms, c: int) -> None:
    links, size = table[k, _LINKS], terms.size[c] - (table[k, _OWN] > 0)
    others = terms.volume[c] - table[k, _OWN]
    table[k, _PULL] = pull(links, table[k, _LIFTS], others, terms.background[c])
    table[k, _NAMING] = naming(links, size, terms.personas[c], terms.density[c], terms.is_simple[c])


@inlined
def _excess(ties: Ties, home: int, c: int) -> float:
    begin, end = wide(ties.indptr[at(home)]), wide(ties.indptr[at(home + 1)])
    if begin == end:
        return 1.0
    place = at(place_of(ties.community, begin, end, c))
    return ties.excess[place] if ties.community[place] == c else 1.0
