"""The loop form of `portable.memberships`.

A node's offers are first listed, so that the loops over them need no branch.
"""

import numpy as np

from ...backends.arrays import Floats, Indices, Keys, Mask, Weights
from ...backends.threaded_backend import ThreadedBackend
from .. import formulas
from ..constants import MOST_OFFERED
from ..covers import Choices, Links, Personas, Rules, Terms, Ties
from .common.search import place_of
from .jit import (
    AHEAD,
    NUMBA,
    ahead,
    at,
    compiled,
    inlined,
    larger,
    or_empty,
    prefetch,
    smaller,
    weight_of,
    wide,
)

pull, naming, made = NUMBA(formulas.pull), NUMBA(formulas.naming), NUMBA(formulas.made)
evidence, alone, price = NUMBA(formulas.evidence), NUMBA(formulas.alone), NUMBA(formulas.price)
# The columns of a table with a row for each community. The first four are sums over its links.
_LINKS, _LIFTS, _CLAIMS, _CLOSURE, _OWN, _PROMISE, _COLUMNS = range(7)
# Those of one with a row for each of a node's candidates.
_JUDGED, _PULL, _NAMING, _ALONE, _EVIDENCE, _MADE = range(6)
_PERSONA, _STUB = range(2)
_NEVER = -1e300


def choose_memberships(
    backend: ThreadedBackend, rows: Links, weight: Weights | None, nodes: Indices,
    personas: Personas, terms: Terms, ties: Ties, rules: Rules,
) -> Choices:  # fmt: skip
    degrees = backend.take(np.diff(rows.indptr), nodes)
    before, count = backend.offsets(degrees), len(terms.size) + 1
    movers, widest = np.zeros(len(personas.strength), bool), int(np.diff(personas.indptr).max())

    def choose(low: int, high: int) -> Keys:
        most = int(degrees[low:high].max())
        offers = np.empty((min(most * widest, len(personas.share)) + 4, 2), np.int32)
        tables = np.zeros((count, _COLUMNS)), np.empty((count, 6)), np.empty(2 * count, np.int32)
        known = rows, or_empty(weight), nodes[low:high], personas, terms, ties, rules
        keys = np.empty(before[high] - before[low], np.int64)
        return keys[: _choose(*known, offers, *tables, keys, movers)].copy()

    parts = backend.pool.over(before, choose, per_thread=2)
    return Choices(np.concatenate([np.empty(0, np.int64), *parts]), movers)


@compiled
def _choose(
    rows: Links, weight: Weights, nodes: Indices,
    personas: Personas, terms: Terms, ties: Ties, rules: Rules,
    offers: Indices, table: Floats, judged: Floats, candidates: Indices, keys: Keys, movers: Mask,
) -> int:  # fmt: skip
    used, community = 0, personas.community
    for node in nodes:
        first, last = wide(personas.indptr[node]), wide(personas.indptr[node + 1])
        listed, is_contested = _list_offers(rows, personas, wide(node), first, last, offers)
        seen = _add_offers(rows, weight, personas, offers, listed, table, candidates)
        count = _keep_candidates(table, candidates, seen)
        strength, part = personas.strength[node], at(terms.component[node])
        stray, home, top = personas.stray[node] * strength, wide(candidates[0]), _NEVER
        for own in range(at(first), at(last)):
            table[at(community[own]), _OWN] = personas.share[own] * strength
        for k in range(at(count * (count > 1))):
            _judge(table, judged, k, terms, at(candidates[k]), part)
        if is_contested & (count > 1):
            for k in range(at(count)):
                c = at(candidates[k])
                expected = stray / judged[k, _PULL]
                nats = evidence(table[c, _LINKS], expected, judged[k, _NAMING])
                _clear(table, c)
                table[c, _PROMISE] = _promising(nats)
            listed = _keep_best_offers(community, table, offers, listed)
            _add_offers(rows, weight, personas, offers, listed, table, candidates[count:])
        for k in range(at(count * (count > 1))):
            c, judged[k, _ALONE] = at(candidates[k]), _NEVER
            links = table[c, _LINKS]
            if links > 0:
                if links != judged[k, _JUDGED]:
                    _judge(table, judged, k, terms, c, part)
                drawn, cost = judged[k, _PULL], judged[k, _NAMING]
                nats = alone(links, strength, terms.cohesion[c], terms.log_stray[c], drawn, cost)
                is_best = (nats > top) | ((nats == top) & (c < home))
                top, home, judged[k, _ALONE] = larger(nats, top), wide(c) if is_best else home, nats
        total, lives = 0.0, 0
        for k in range(at(count)):
            c, judged[k, _MADE] = at(candidates[k]), 0.0
            if rules.overlaps & (count > 1) & ((c == home) | (table[c, _CLAIMS] > 1)):
                expected = stray / judged[k, _PULL] * _excess(ties, home, wide(c))
                judged[k, _EVIDENCE] = evidence(table[c, _LINKS], expected, judged[k, _NAMING])
                is_hopeful = (c == home) | (judged[k, _EVIDENCE] > 0)
                judged[k, _MADE] = made(table[c, _LINKS], expected) * is_hopeful
                total, lives = total + judged[k, _MADE], lives + is_hopeful
        begin, kept, bound = used, 0, table[at(home), _CLOSURE] if count else 0.0
        for k in range(at(count)):
            c = at(candidates[k])
            is_chosen = (c == home) | (rules.overlaps & (judged[k, _ALONE] > top - rules.margin))
            if (judged[k, _MADE] > 0) > is_chosen:
                usual, evenness = terms.price[at(home)], terms.evenness[part]
                cost = price(judged[k, _MADE], total, 1.0 * lives, usual, evenness)
                cost += rules.closure * smaller(table[c, _CLOSURE], bound)
                is_chosen = judged[k, _EVIDENCE] > cost
            if is_chosen:
                keys[used] = wide(node) << 31 | wide(c)
                used, kept = used + 1, kept + (table[c, _OWN] > 0)
            _clear(table, c)
        for own in range(at(first), at(last)):
            table[at(community[own]), _OWN] = 0.0
        movers[node] = moves = (count > 0) & ((used - begin != kept) | (kept != last - first))
        used = used if moves else begin
    return used


@inlined
def _list_offers(
    rows: Links, personas: Personas, node: int, first: int, last: int, offers: Indices
) -> tuple[int, bool]:
    """Their number, and whether a stub may have several. Each writes four, to save a branch."""
    indices, starts, community, count = rows.indices, personas.indptr, personas.community, 0
    is_contested = False
    for stub in range(at(rows.indptr[node]), at(rows.indptr[node + 1])):
        prefetch(starts, ahead(indices, stub + 2 * AHEAD))
        begin, end = wide(starts[at(indices[stub])]), wide(starts[at(indices[stub] + 1)])
        prefetch(community, begin)
        prefetch(personas.lift, begin)
        for k in range(4):
            offers[at(count + k), _PERSONA], offers[at(count + k), _STUB] = begin + k, stub
        is_contested |= end - begin > 1
        if end - begin <= 4:
            count += end - begin
            continue
        is_hub = end - begin > MOST_OFFERED
        for listed in range(at(first if is_hub else begin), at(last if is_hub else end)):
            offer = place_of(community, begin, end, wide(community[listed])) if is_hub else listed
            offers[at(count), _PERSONA], offers[at(count), _STUB] = offer, stub
            count += community[at(offer)] == community[listed]
    return count, is_contested


@inlined
def _add_offers(
    rows: Links, weight: Weights, personas: Personas, offers: Indices, listed: int,
    table: Floats, new: Indices,
) -> int:  # fmt: skip
    """Returns the number of `new` communities."""
    count = 0
    for k in range(at(listed)):
        offer, stub = at(offers[k, _PERSONA]), at(offers[k, _STUB])
        each, c = weight_of(weight, stub), at(personas.community[offer])
        new[at(count)] = c
        count += table[c, _CLAIMS] == 0
        table[c, _LINKS] += each
        table[c, _LIFTS] += each * personas.lift[offer]
        table[c, _CLAIMS] += 1.0
        table[c, _CLOSURE] += rows.closure[stub]
    return count


@inlined
def _keep_candidates(table: Floats, candidates: Indices, seen: int) -> int:
    most, count = 0.0, 0
    for k in range(at(seen)):
        most = larger(most, table[at(candidates[k]), _LINKS])
    for k in range(at(seen)):
        candidates[at(count)] = c = at(candidates[k])
        stays = (table[c, _CLAIMS] > 1) | (2 * table[c, _LINKS] > most)
        count += stays
        for column in range(_OWN):
            table[c, column] *= stays
    return count


@inlined
def _promising(nats: float) -> float:
    """Above the 0 of those that are no candidates, and still exact."""
    return nats + 2.0**32


@inlined
def _keep_best_offers(community: Indices, table: Floats, offers: Indices, listed: int) -> int:
    """Of each stub that has a candidate, the most promising."""
    count, last, best, top = 0, -1, 0, 0.0
    for k in range(at(listed)):
        offer, stub = wide(offers[k, _PERSONA]), wide(offers[k, _STUB])
        count, top = count + ((stub != last) & (top > 0)), top * (stub == last)
        promise = table[at(community[at(offer)]), _PROMISE]
        best, top, last = best + (offer - best) * (promise > top), larger(promise, top), stub
        offers[at(count), _PERSONA], offers[at(count), _STUB] = best, stub
    return count + (top > 0)


@inlined
def _clear(table: Floats, c: int) -> None:
    table[c, _LINKS] = table[c, _LIFTS] = table[c, _CLAIMS] = table[c, _CLOSURE] = 0.0
    table[c, _PROMISE] = 0.0


@inlined
def _judge(table: Floats, judged: Floats, k: int, terms: Terms, c: int, part: int) -> None:
    links, size = table[c, _LINKS], terms.size[c] - (table[c, _OWN] > 0)
    others, usual = terms.volume[c] - table[c, _OWN], terms.log_personas[part]
    judged[k, _JUDGED] = links
    judged[k, _PULL] = pull(links, table[c, _LIFTS], others, terms.background[part])
    judged[k, _NAMING] = naming(
        links, size, terms.logs, usual, terms.density[part], terms.miss[part], terms.is_simple[part]
    )


@inlined
def _excess(ties: Ties, home: int, c: int) -> float:
    begin, end = wide(ties.indptr[at(home)]), wide(ties.indptr[at(home + 1)])
    if begin == end:
        return 1.0
    place = at(place_of(ties.community, begin, end, c))
    return ties.excess[place] if ties.community[place] == c else 1.0
