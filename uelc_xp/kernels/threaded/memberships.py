"""The threaded twin of `portable.memberships`.

An *offer* is a stub with a community of its far end, and a *term* is an offer of a candidate that
is being scored. A node's terms are listed first, so that their logarithms are taken at once.
"""

import math
from typing import NamedTuple

import numpy as np

from ...backends.arrays import Array, Counts, Floats, Indices
from ...backends.threaded_backend import ThreadedBackend
from ..constants import CERTAIN_RATE, COUNT_CLASSES, LEAST_EXPOSURE, MOST_OFFERED
from ..covers import Choices, Cover, Masses, Network, Prices, Rates
from ..jit import AHEAD, ahead, at, inlined, kernel, prefetch, subroutine, wide
from ..portable import memberships as portable
from .common.ends import link_ends
from .common.logarithms import on_grid, to_logs, to_odds
from .common.search import place_of

_OFFER = np.dtype([(name, "u4") for name in ("community", "stub", "previous")])
# For each community: the last row that was offered it, how often, by which offer, and who has it.
_TALLY = np.dtype([(name, "i4") for name in ("row", "offers", "last", "holder")])
_CANDIDATE = np.dtype(
    [
        *((name, "u4") for name in ("community", "own", "taken", "end")),
        *((name, "f8") for name in ("value", "exposure", "gain", "links", "noise")),
    ]
)
_STUB = np.dtype([*((n, "f8") for n in ("pair", "background", "lift")), ("latest", "u8")])
# The rows of the terms. A node's stubs come first among them, as terms without any community.
_DENSITY, _BARE, _MORE, _NATS, _LINKS, _NOISE = range(6)
# Over a set of candidates: their gain, their links, the background's links, and their exposure.
_Sums = tuple[float, float, float, float]


class _Given(NamedTuple):
    network: Network
    cover: Cover
    rates: Rates
    masses: Masses
    prices: Prices
    ends: Array


class _Scratch(NamedTuple):
    tallies: Array
    offers: Array
    candidates: Array
    order: Indices  # of the candidates
    stubs: Array
    source: Indices  # per term: its stub, and the term before it on that stub
    terms: Floats


class _Chosen(NamedTuple):
    counts: Counts  # -1 for a node that stays as it is
    propensity: Floats
    gain: Floats
    community: Indices  # of one task's nodes


@portable.choose_memberships.twin
def choose_memberships(
    backend: ThreadedBackend,
    network: Network,
    nodes: Indices,
    cover: Cover,
    rates: Rates,
    masses: Masses,
    prices: Prices,
) -> Choices:
    counts, size = np.full(len(nodes), -1, np.int32), len(rates.community)
    given = _Given(network, cover, rates, masses, prices, link_ends(backend, cover, rates))
    (propensity, gain), (work, room) = np.empty((2, len(nodes))), np.empty((2, len(nodes) + 1), int)
    _measure(network.indptr, cover, nodes, work, room)
    parts: dict[int, Indices] = {}

    def choose(low: int, high: int) -> None:
        # Pages that are never touched cost nothing, so these can be generous.
        most = int(room[low:high].max())
        scratch = _Scratch(
            np.full((size + 2) * 4, -1, np.int32).view(_TALLY),
            np.empty(most, _OFFER),
            np.empty(most, _CANDIDATE),
            np.empty(most, np.uint32),
            np.empty(most, _STUB),
            np.empty((most, 2), np.uint32),
            np.empty((6, most)),
        )
        chosen = np.empty(np.minimum(room[low:high], size).sum(), np.int32)
        out = _Chosen(counts, propensity, gain, chosen)
        parts[low] = chosen[: _choose(given, nodes, scratch, out, low, high)].copy()

    backend.pool.over(work, choose, longest=2**22)
    moving, community = np.flatnonzero(counts >= 0), [parts[low] for low in sorted(parts)]
    columns = (column[moving] for column in (nodes, counts, propensity, gain))
    return Choices._make([*columns, np.concatenate(community)])


@kernel
def _measure(indptr: Indices, cover: Cover, nodes: Indices, work: Counts, room: Counts) -> None:
    (starts, community), work[0] = cover, 0
    for row, node in enumerate(nodes):
        degree = indptr[at(node + 1)] - indptr[at(node)]
        held = starts[at(node + 1)] - starts[at(node)]
        work[row + 1] = work[row] + 2 * degree + 16
        room[row] = min(degree * max(held, MOST_OFFERED), len(community)) + degree + held + 3


@kernel
def _choose(
    given: _Given, nodes: Indices, scratch: _Scratch, out: _Chosen, low: int, high: int
) -> int:
    (starts, _), prices, used = given.cover, given.prices, 0
    candidates, order = scratch.candidates, scratch.order
    for row in range(low, high):
        node = wide(nodes[row])
        count = _list_candidates(given, scratch, node, row)
        held, w = wide(starts[node + 1] - starts[node]), given.rates.propensity[node]
        may_have_none = held == 0 or prices.elsewhere[node] > 0
        if count == 0 or (count == held == 1 and not may_have_none):
            continue
        unexplained = _list_stubs(given, scratch, node)
        _add_gains(given, scratch, node, count)
        for k in range(at(count)):
            candidates[k].value = candidates[k].gain - w * candidates[k].exposure
        _sort(order, count, candidates)

        sums = 0.0, 0.0, unexplained, 0.0
        top = _score(given, node, wide(0), sums)[0] if may_have_none else -np.inf
        size = staying = own = 0
        for place in range(min(count, prices.most)):
            one = candidates[order[at(place)]]
            sums = _plus(sums, one)
            own, score = own + one.own, _score(given, node, place + 1, sums)[0]
            if score > top:
                top, size, staying = score, place + 1, own
        if staying == size == held:
            continue

        for place in range(at(count)):
            candidates[order[place]].taken = candidates[order[place]].own
        old = _score_of_set(given, scratch, node, count, unexplained)[0]
        for place in range(at(count)):
            candidates[order[place]].taken, candidates[order[place]].value = place < size, 0.0
        new, out.propensity[row] = _score_of_set(given, scratch, node, count, unexplained)
        if new > old:
            _sort(order, wide(size), candidates)
            for place in range(size):
                out.community[used + place] = candidates[order[place]].community
            out.counts[row], out.gain[row], used = size, new - old, used + size
    return used


@inlined
def _list_offers(given: _Given, offers: Array, node: int) -> int:
    (indptr, indices), (starts, community), count = given.network[:2], given.cover, 0
    none = len(given.rates.community)
    for stub in range(at(indptr[node]), at(indptr[node + 1])):
        prefetch(given.ends, ahead(indices, stub + AHEAD))
        far, own = at(indices[stub]), stub - indptr[node]
        v = given.ends[far]
        if v.third <= none:
            for c in (v.first, v.second, v.third):
                offers[at(count)].community, offers[at(count)].stub = c, own
                count += c < none
            continue
        low, high = wide(starts[far]), wide(starts[far + 1])
        if high - low > MOST_OFFERED:
            for mine in community[starts[node] : starts[node + 1]]:
                offers[at(count)].community, offers[at(count)].stub = mine, own
                count += community[at(place_of(community, low, high, wide(mine)))] == mine
        else:
            for listed in range(at(low), at(high)):
                offers[at(count)].community, offers[at(count)].stub = community[listed], own
                count += 1
    return count


@inlined
def _list_candidates(given: _Given, scratch: _Scratch, node: int, row: int) -> int:
    """List the hopeful ones in `order`, the most promising first, and return their number."""
    (starts, community), (tallies, offers, candidates, order) = given.cover, scratch[:4]
    n_offers, count, fewest = _list_offers(given, offers, node), 0, 2
    for k in range(at(n_offers)):
        tally = tallies[offers[k].community]
        tally.offers = tally.offers * (tally.row == row) + 1
        offers[k].previous, tally.last, tally.row = max(tally.last, 0), k, row
        order[at(count)] = offers[k].community
        count += tally.offers == 2
    if not count:
        for k in range(at(n_offers)):
            order[k] = offers[k].community
        count, fewest = n_offers, 1
    for listed in range(at(starts[node]), at(starts[node + 1])):
        order[at(count)] = c = at(community[listed])
        tally = tallies[c]
        tally.offers, tally.row, tally.holder = tally.offers * (tally.row == row), row, row
        count += tally.offers < fewest
    if count == 1 and tallies[order[0]].holder == row and not given.prices.elsewhere[node]:
        return 0

    rates, masses, best = given.rates, given.masses, at(0)
    w, side = rates.propensity[node], given.network.side[node]
    mixing = rates.activity[node] * rates.background[at(given.network.component[node])]
    for k in range(at(count)):
        one, c = candidates[k], order[k]
        one.community, one.own, one.taken = c, tallies[c].holder == row, 1
        others = masses.community[side, c] - w * (one.own & (side == 0))
        one.exposure = on_grid(rates.community[c] * max(others, 0.0))
        noise, more = mixing * masses.typical[c], w * masses.typical[c] * rates.community[c]
        each = math.log(math.expm1(-noise - more) / math.expm1(-noise)) + more
        one.gain = on_grid(tallies[c].offers * each) - given.prices.naming[c]
        one.value, top = one.gain - w * one.exposure, candidates[best]
        if (one.value > top.value) | ((one.value == top.value) & (c < top.community)):
            best = k
    kept = 0
    for k in range(at(count)):
        one = candidates[k]
        hopeful = (k == best) | (one.own > 0) | (one.gain > LEAST_EXPOSURE * w * one.exposure)
        order[at(kept)], candidates[at(kept)] = kept, one
        kept += hopeful
    _sort(order, wide(kept), candidates)
    return kept


@inlined
def _list_stubs(given: _Given, scratch: _Scratch, node: int) -> float:
    """Returns the links that the background accounts for, were the node in no community."""
    network, rates, stubs, terms = given.network, given.rates, scratch.stubs, scratch.terms
    first, component, total = network.indptr[node], at(network.component[node]), 0.0
    degree = network.indptr[node + 1] - first
    for k in range(at(degree)):
        one, stub = stubs[k], at(first + k)
        v = given.ends[at(network.indices[stub])]
        one.pair, one.lift = rates.propensity[node] * v.propensity, 1.0
        one.background = rates.background[component] * (rates.activity[node] * v.activity)
        terms[_BARE, k] = one.background + rates.closure[component] * network.closure[stub]
        if len(network.weight_class):
            table = component * len(network.class_score)
            one.lift = rates.lift[at(table + network.weight_class[stub])]
    to_odds(terms[_BARE], wide(degree))
    for k in range(at(degree)):
        stubs[k].lift *= 1.0 + terms[_BARE, k]
        terms[_DENSITY, k] = terms[_NATS, k] = terms[_LINKS, k] = 0.0
        terms[_NOISE, k] = on_grid(stubs[k].background * (1.0 + 1.0 / terms[_BARE, k]))
        total += terms[_NOISE, k]
    return total


@subroutine
def _add_gains(given: _Given, scratch: _Scratch, node: int, count: int) -> None:
    """Give each candidate that is `taken` what it adds to those before it in `order`."""
    tallies, offers, candidates, order, stubs, source, terms = scratch
    degree = end = wide(given.network.indptr[node + 1] - given.network.indptr[node])
    for k in range(at(degree)):
        stubs[k].latest = k
    for place in range(at(count)):
        one = candidates[order[place]]
        tally, rate = tallies[one.community], given.rates.community[one.community]
        k = at(tally.last)
        for _ in range(tally.offers * one.taken):
            term, stub = at(end), stubs[offers[k].stub]
            source[term, 0], source[term, 1] = offers[k].stub, stub.latest
            terms[_DENSITY, term] = density = terms[_DENSITY, stub.latest] + rate
            terms[_MORE, term], stub.latest = stub.pair * density, term
            k, end = offers[k].previous, end + 1
        one.end = end
    to_odds(terms[_MORE, degree:], end - degree)
    for term in range(at(degree), at(end)):
        stub, bare, more = stubs[source[term, 0]], terms[_BARE, source[term, 0]], terms[_MORE, term]
        odds, rate = bare + stub.lift * more, stub.pair * terms[_DENSITY, term]
        inverse = 1.0 / odds
        terms[_LINKS, term] = on_grid(rate * (stub.lift * (1.0 + more) * inverse))
        terms[_NOISE, term] = on_grid(stub.background * (1.0 + inverse))
        terms[_NATS, term], terms[_MORE, term] = odds / bare, max(rate - CERTAIN_RATE, 0.0)
    to_logs(terms[_NATS, degree:], end - degree)
    begin = at(degree)
    for place in range(at(count)):
        one, gain, links, noise = candidates[order[place]], 0.0, 0.0, 0.0
        for term in range(begin, one.end):
            terms[_NATS, term] = nats = on_grid(terms[_NATS, term] + terms[_MORE, term])
            gain += nats - terms[_NATS, source[term, 1]]
            links += terms[_LINKS, term] - terms[_LINKS, source[term, 1]]
            noise += terms[_NOISE, term] - terms[_NOISE, source[term, 1]]
        one.gain, begin = gain - given.prices.naming[one.community], one.end
        one.links, one.noise = links, noise


@subroutine
def _score_of_set(
    given: _Given, scratch: _Scratch, node: int, count: int, unexplained: float
) -> tuple[float, float]:
    _add_gains(given, scratch, node, count)
    size, sums = 0, (0.0, 0.0, unexplained, 0.0)
    for one in scratch.candidates[:count]:
        if one.taken:
            size, sums = size + 1, _plus(sums, one)
    return _score(given, node, wide(size), sums)


@inlined
def _plus(sums: _Sums, one: Array) -> _Sums:
    return sums[0] + one.gain, sums[1] + one.links, sums[2] + one.noise, sums[3] + one.exposure


@inlined
def _score(given: _Given, node: int, size: int, sums: _Sums) -> tuple[float, float]:
    (gain, links, noise, exposure), prices, rates = sums, given.prices, given.rates
    w, b, component = rates.propensity[node], rates.activity[node], given.network.component[node]
    held, most = given.cover.indptr[node + 1] - given.cover.indptr[node], len(prices.spread) - 1
    growth = prices.spread[at(min(size, most))] / prices.spread[at(min(held, most))]
    side = given.network.side[node]
    others = max(given.masses.component[side, at(component)] - b * (side == 0), 0.0)
    outside = on_grid(rates.background[at(component)] * others) + prices.rate[node]
    noise = max(noise, 0.0) + prices.shape[node]
    links = max(links, 0.0) + noise
    fitted, counted = links / (exposure + outside * (b / w * growth)), prices.counted[node]
    gain += noise * math.log(growth) if growth != 1 else 0.0
    size += prices.elsewhere[node]
    entry = at(counted - counted % COUNT_CLASSES + min(size, COUNT_CLASSES - 1))
    cost = prices.count_cost[at(min(size, len(prices.count_cost) - 1))]
    cost += prices.overlap[at(component)] * max(size - 1, 0)
    cost -= math.log(prices.frequency[entry] - (entry == counted))
    return on_grid(gain + links * (math.log(fitted / w) - 1.0) - cost), fitted


@subroutine
def _sort(order: Indices, count: int, candidates: Array) -> None:
    """By falling value, then community. Shell's sort is not quadratic on a hub's thousands."""
    gap = count
    while gap > 1:
        gap = gap // 4 | 1
        for start in range(gap, count):
            moving, k = order[at(start)], start - gap
            one = candidates[moving]
            while k >= 0:
                other = candidates[order[at(k)]]
                lead = one.value - other.value
                if (lead < 0) | ((lead == 0) & (one.community > other.community)):
                    break
                order[at(k + gap)], k = order[at(k)], k - gap
            order[at(k + gap)] = moving
