"""The threaded twin of `portable.memberships`.

Nodes go in blocks, so that the logarithms of many are taken at once. An *offer* is a stub with a
community of its far end, and a *term* is an offer of a hopeful candidate.
"""

from typing import NamedTuple

import numpy as np

from ...backends.arrays import Array, Counts, Floats, Indices, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..constants import LEAST_EXPOSURE, MOST_OFFERED
from ..covers import Choices, Cover, MembershipPrior, Rates
from ..jit import AHEAD, at, kernel, prefetch, subroutine, wide
from ..portable import memberships as portable
from ..subgraphs import Rows, SubgraphBatch
from .common.ends import AT_HAND, is_among, link_ends
from .common.logarithms import on_grid, to_logs, to_odds

_BLOCK = 512
_OFFER = np.dtype([(name, "u4") for name in ("community", "stub", "previous")])
# For each community: the last row that was offered it, how often, by which offer, and who has it.
_TALLY = np.dtype([(name, "i4") for name in ("row", "offers", "last", "holder")])
_CANDIDATE = np.dtype(
    [
        *((name, "u4") for name in ("community", "own", "begin", "end")),
        *((name, "f8") for name in ("value", "exposure", "gain", "links")),
    ]
)


class _Given(NamedTuple):
    rows: Rows
    cover: Cover
    ends: Array
    rate: Floats
    nodes: Indices


class _Scratch(NamedTuple):
    tallies: Array
    offers: Array
    candidates: Array
    order: Indices  # of the candidates
    waiting: Indices  # the block's rows, and the end of each one's candidates
    latest: Indices  # per stub of the node in hand: its last term. Term 0 stands for none
    before: Indices  # per term: the one before it on its stub
    terms: Floats  # a row for each of the quantities below


_DENSITY, _RATE, _BARE, _LIFT, _ODDS = range(5)


class _Chosen(NamedTuple):
    counts: Counts  # 0 for a node that stays as it is
    propensity: Floats
    community: Indices  # of one task's nodes


@portable.choose_memberships.twin
def choose_memberships(
    backend: ThreadedBackend,
    graph: SubgraphBatch,
    nodes: Indices,
    cover: Cover,
    rates: Rates,
    prior: MembershipPrior,
) -> Choices:
    counts, propensity, size = np.zeros(len(nodes), np.int32), np.empty(len(nodes)), len(prior.mass)
    given = _Given(graph.rows, cover, link_ends(backend, cover, rates), rates.community, nodes)
    work, most_offers = np.empty((2, len(nodes) + 1), np.int64)
    _measure(given, work, most_offers)
    parts: dict[int, Indices] = {}

    def choose(low: int, high: int) -> None:
        # Pages that are never touched cost nothing, so these can be generous.
        room = int(most_offers[low:high].max()) + _BLOCK + AT_HAND
        scratch = _Scratch(
            np.full((size + 1) * 4, -1, np.int32).view(_TALLY),
            np.empty(room, _OFFER),
            np.empty(room, _CANDIDATE),
            np.empty(room, np.uint32),
            np.empty((_BLOCK, 2), np.int32),
            np.empty(room, np.uint32),
            np.empty(room, np.uint32),
            np.empty((5, room)),
        )
        chosen = np.empty(np.minimum(most_offers[low:high], size).sum(), np.int32)
        out = _Chosen(counts, propensity, chosen)
        parts[low] = chosen[: _choose(given, graph.weight, prior, scratch, out, low, high)].copy()

    backend.pool.over(work, choose, longest=2**22)
    moving, community = np.flatnonzero(counts), np.concatenate([parts[k] for k in sorted(parts)])
    return Choices(nodes[moving], counts[moving], propensity[moving], community)


@kernel
def _measure(given: _Given, work_before: Counts, most_offers: Counts) -> None:
    indptr, (starts, community), work_before[0] = given.rows.indptr, given.cover, 0
    for row, node in enumerate(given.nodes):
        degree = indptr[at(node + 1)] - indptr[at(node)]
        widest = max(starts[at(node + 1)] - starts[at(node)], MOST_OFFERED)
        work_before[row + 1] = work_before[row] + 2 * degree + 16
        most_offers[row] = min(degree * widest, len(community))


@kernel
def _choose(
    given: _Given,
    weight: Weights | None,
    prior: MembershipPrior,
    scratch: _Scratch,
    out: _Chosen,
    low: int,
    high: int,
) -> int:
    (indptr, indices), ends = given.rows, given.ends
    tallies, offers, candidates, order, waiting, latest, before, terms = scratch
    row, used = low, 0
    while row < high:
        n_rows, n_candidates, n_terms = 0, 0, 1
        terms[:, 0] = 1.0
        terms[_DENSITY, 0] = terms[_RATE, 0] = 0.0
        while row < high and n_terms < _BLOCK:
            row, node = row + 1, at(given.nodes[row])
            u, first = ends[node], at(indptr[node])
            end = _hopeful_candidates(given, prior, scratch, row - 1, wide(n_candidates))
            if end == n_candidates + 1 and u.count == 1 and candidates[order[end - 1]].own:
                continue
            for stub in range(at(indptr[node + 1] - first)):
                latest[stub] = 0
            for rank in range(at(n_candidates), at(end)):
                one = candidates[order[rank]]
                tally, rate, one.begin = tallies[one.community], given.rate[one.community], n_terms
                offer = offers[at(tally.last)]
                for _ in range(tally.offers):
                    term, stub = at(n_terms), at(first + offer.stub)
                    before[term], latest[offer.stub] = latest[offer.stub], term
                    v, density = ends[at(indices[stub])], terms[_DENSITY, before[term]] + rate
                    terms[_DENSITY, term] = density
                    terms[_RATE, term] = u.propensity * v.propensity * density
                    terms[_BARE, term] = u.background * v.background
                    terms[_LIFT, term] = 1.0 if weight is None else weight[stub]
                    offer, n_terms = offers[offer.previous], n_terms + 1
                one.end = n_terms
            waiting[n_rows, 0], waiting[n_rows, 1] = row - 1, end
            n_rows, n_candidates = n_rows + 1, end
        _weigh_terms(terms, wide(n_terms))
        used = _decide(given, prior, scratch, out, wide(n_rows), wide(used))
    return used


@subroutine
def _list_offers(given: _Given, node: int, offers: Array) -> int:
    (indptr, indices), (starts, community), count = given.rows, given.cover, 0
    for stub in range(at(indptr[node]), at(indptr[node + 1])):
        prefetch(given.ends, indices[at(min(stub + AHEAD, len(indices) - 1))])
        far, own = at(indices[stub]), stub - indptr[node]
        v, begin = given.ends[far], count
        for k, c in enumerate((v.first, v.second, v.third)):
            offers[at(count + k)].community, offers[at(count + k)].stub = c, own
        count += min(v.count, AT_HAND)
        if v.count > MOST_OFFERED:
            count, low, high = begin, wide(starts[far]), wide(starts[far + 1])
            for c in community[starts[node] : starts[node + 1]]:
                offers[at(count)].community, offers[at(count)].stub = c, own
                count += is_among(community, low, high, wide(c))
            if count == begin:
                offers[at(count)].community, count = v.first, count + 1
        elif v.count > AT_HAND:
            for listed in range(at(starts[far] + AT_HAND), at(starts[far + 1])):
                offers[at(count)].community, offers[at(count)].stub = community[listed], own
                count += 1
    return count


@subroutine
def _hopeful_candidates(
    given: _Given, prior: MembershipPrior, scratch: _Scratch, row: int, begin: int
) -> int:
    """List them in `order` from `begin` on, the most promising first, and return their end."""
    (starts, community), node = given.cover, wide(given.nodes[row])
    tallies, offers, candidates, order = scratch[:4]
    n_offers, end, propensity = (
        _list_offers(given, node, offers),
        begin,
        given.ends[node].propensity,
    )
    for k in range(at(n_offers)):
        tally = tallies[offers[k].community]
        tally.offers = tally.offers * (tally.row == row) + 1
        offers[k].previous, tally.last, tally.row = max(tally.last, 0), k, row
        order[at(end)] = offers[k].community
        end += tally.offers == 2
    only_singles = end == begin
    for listed in range(at(starts[node]), at(starts[node + 1])):
        order[at(end)] = c = at(community[listed])
        tallies[c].holder = row
        end += (tallies[c].row == row) & (tallies[c].offers == 1)
    if only_singles:
        for k in range(at(n_offers)):
            order[at(begin + k)] = offers[k].community
        end = begin + n_offers

    best = at(begin)
    for k in range(at(begin), at(end)):
        one, c = candidates[k], order[k]
        one.community, one.own = c, tallies[c].holder == row
        one.exposure = on_grid(given.rate[c] * max(prior.mass[c] - propensity * one.own, 0.0))
        one.gain = tallies[c].offers * prior.per_link[c] - prior.naming[c]
        one.value, top = one.gain - propensity * one.exposure, candidates[best]
        best = (
            k
            if (one.value > top.value) | ((one.value == top.value) & (c < top.community))
            else best
        )
    kept = begin
    for k in range(at(begin), at(end)):
        hopeful = (k == best) | (
            candidates[k].gain > LEAST_EXPOSURE * propensity * candidates[k].exposure
        )
        order[at(kept)], candidates[at(kept)] = kept, candidates[k]
        kept += hopeful
    _sort(order, begin, kept, candidates)
    return kept


@subroutine
def _weigh_terms(terms: Floats, count: int) -> None:
    """Leave each term's log-odds in `_ODDS`, and the links that it explains in `_RATE`."""
    rate, bare, lift, odds = terms[_RATE], terms[_BARE], terms[_LIFT], terms[_ODDS]
    for term in range(at(count)):
        odds[term] = rate[term]
    to_odds(odds, count)
    to_odds(bare, count)
    for term in range(at(count)):
        raised, more = lift[term] * (1.0 + bare[term]), odds[term]
        new_odds = bare[term] + raised * more
        rate[term] *= raised * (1.0 + more) / new_odds
        odds[term] = new_odds / bare[term]
    to_logs(odds, count)


@subroutine
def _decide(
    given: _Given, prior: MembershipPrior, scratch: _Scratch, out: _Chosen, n_rows: int, used: int
) -> int:
    """Take the best run of each waiting node's candidates. Returns the end of the new ones."""
    candidates, order, before = scratch.candidates, scratch.order, scratch.before
    nats, explained, begin = scratch.terms[_ODDS], scratch.terms[_RATE], 0
    for k in range(n_rows):
        row, end = scratch.waiting[k, 0], wide(scratch.waiting[k, 1])
        u = given.ends[at(given.nodes[row])]
        for rank in range(at(begin), at(end)):
            one, gain, links = candidates[order[rank]], 0.0, 0.0
            for term in range(one.begin, one.end):
                gain += on_grid(nats[term] - nats[before[term]])
                links += on_grid(explained[term] - explained[before[term]])
            one.gain, one.links = gain - prior.naming[one.community], links
            one.value = one.gain - u.propensity * one.exposure
        _sort(order, wide(begin), end, candidates)

        gain = all_links = exposure = 0.0
        top, keep, staying, own = -np.inf, 1, 0, 0
        for rank in range(end - begin):
            one, table = candidates[order[at(begin + rank)]], min(rank, len(prior.count_cost) - 1)
            gain, all_links, exposure = (
                gain + one.gain,
                all_links + one.links,
                exposure + one.exposure,
            )
            mean = prior.mean_propensity[min(rank, len(prior.mean_propensity) - 1)]
            links, own, one.value = max(all_links, 0.0), own + one.own, 0.0
            fitted = (links + prior.shape) / (exposure + prior.shape / mean)
            score = gain + links * (np.log(fitted / u.propensity) - 1.0)
            score = on_grid(score + prior.shape * np.log(fitted / mean) - prior.count_cost[table])
            if score > top:
                top, keep, staying, out.propensity[row] = score, rank + 1, own, fitted
        if not staying == keep == u.count:
            _sort(order, wide(begin), begin + keep, candidates)
            for rank in range(keep):
                out.community[used + rank] = candidates[order[begin + rank]].community
            out.counts[row], used = keep, used + keep
        begin = end
    return used


@subroutine
def _sort(order: Indices, begin: int, end: int, candidates: Array) -> None:
    """By falling value, then community. Shell's sort is not quadratic on a hub's thousands."""
    gap = end - begin
    while gap > 1:
        gap = gap // 4 | 1
        for start in range(begin + gap, end):
            moving, k = order[at(start)], start - gap
            one = candidates[moving]
            while k >= begin:
                other = candidates[order[at(k)]]
                lead = one.value - other.value
                if (lead < 0) | ((lead == 0) & (one.community > other.community)):
                    break
                order[at(k + gap)], k = order[at(k)], k - gap
            order[at(k + gap)] = moving
