"""The threaded twin of `portable.memberships`."""

from typing import NamedTuple

import numpy as np

from ...backends.arrays import Array, Counts, Floats, Indices, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..constants import LEAST_EXPOSURE, MOST_OFFERED
from ..covers import Choices, Cover, MembershipPrior, Rates
from ..jit import AHEAD, at, kernel, prefetch, subroutine, wide
from ..portable import memberships as portable
from ..subgraphs import Rows, SubgraphBatch
from .links import link_ends, odds_of, on_grid, position

# What the node in hand knows of one of its candidates.
_CANDIDATE = np.dtype(
    [
        ("community", "i4"),
        ("rank", "i4"),
        ("own", "i8"),
        *((name, "f8") for name in ("offers", "exposure", "gain", "links")),
    ]
)


class _Scratch(NamedTuple):
    place: Indices  # per community: its number among the candidates, or -1
    candidates: Array
    offered: Indices  # the candidates that each stub offers, and after them a -1
    order: Indices
    value: Floats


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
    known = (link_ends(backend, cover, rates), cover.community, rates.community)
    degrees, held = graph.degrees[nodes].astype(np.int64), cover.counts[nodes]
    parts: dict[int, Indices] = {}

    def choose(low: int, high: int) -> None:
        # Pages that are never touched cost nothing, so these can be generous.
        widest = np.maximum(held[low:high], MOST_OFFERED) + 1
        room = np.minimum(degrees[low:high] * widest, len(cover.community) + degrees[low:high]) + 1
        offered, order = np.empty(room.max(), np.int32), np.empty(size, np.int32)
        scratch = _Scratch(
            np.full(size, -1, np.int32), np.empty(size, _CANDIDATE), offered, order, np.empty(size)
        )
        out = _Chosen(counts, propensity, np.empty(np.minimum(room, size).sum(), np.int32))
        used = _choose(graph.rows, graph.weight, nodes, known, prior, scratch, out, low, high)
        parts[low] = out.community[:used].copy()

    backend.pool.over(np.cumulative_sum(degrees + 8, include_initial=True), choose, longest=2**21)
    moving, community = np.flatnonzero(counts), np.concatenate([parts[k] for k in sorted(parts)])
    return Choices(nodes[moving], counts[moving], propensity[moving], community)


@kernel
def _choose(
    rows: Rows,
    weight: Weights | None,
    nodes: Indices,
    known: tuple[Array, Indices, Floats],
    prior: MembershipPrior,
    scratch: _Scratch,
    out: _Chosen,
    low: int,
    high: int,
) -> int:
    (indptr, indices), (ends, community, rate) = rows, known
    place, candidates, offered, order, value = scratch
    used = 0
    for row in range(low, high):
        node = at(nodes[row])
        u, count = ends[node], _collect(rows, wide(node), ends, community, scratch)
        best = 0
        for listed in range(at(u.begin), at(u.end)):
            if place[at(community[listed])] >= 0:
                candidates[at(place[at(community[listed])])].own = 1
        for k in range(count):
            one = candidates[k]
            c = at(one.community)
            one.exposure = on_grid(rate[c] * max(prior.mass[c] - u.propensity * one.own, 0.0))
            one.gain = one.offers * prior.per_link[c] - prior.naming[c]
            value[k] = one.gain - u.propensity * one.exposure
            if value[k] > value[best] or (
                value[k] == value[best] and c < candidates[best].community
            ):
                best = k
        n_hopeful = 0
        for k in range(count):
            one = candidates[k]
            order[n_hopeful] = k
            n_hopeful += k == best or one.gain > LEAST_EXPOSURE * u.propensity * one.exposure
            place[at(one.community)], one.rank, one.gain, one.links = -1, -1, 0.0, 0.0
        if n_hopeful == 1 and u.end - u.begin == 1 and candidates[best].own:
            continue
        _sort(order, n_hopeful, value, candidates)
        for rank in range(n_hopeful):
            candidates[order[rank]].rank = rank

        entry = 0
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            first = last = entry
            while offered[entry] >= 0:
                rank, k = candidates[at(offered[entry])].rank, last
                if rank >= 0:
                    while k > first and offered[k - 1] > rank:
                        offered[k], k = offered[k - 1], k - 1
                    offered[k], last = rank, last + 1
                entry += 1
            entry += 1
            if first == last:
                continue
            v = ends[at(indices[stub])]
            odds = bare = odds_of(u.background * v.background)
            lift = 1.0 + bare if weight is None else (1.0 + bare) * weight[stub]
            pair, density, links = u.propensity * v.propensity, 0.0, 0.0
            for k in range(first, last):
                one = candidates[at(order[at(offered[k])])]
                density += rate[at(one.community)]
                more = odds_of(pair * density)
                new_odds = bare + lift * more
                new_links = pair * density * (lift * (1.0 + more) / new_odds)
                one.gain += on_grid(np.log(new_odds / odds))
                one.links += on_grid(new_links - links)
                odds, links = new_odds, new_links

        keep, out.propensity[row] = _best_set(n_hopeful, u.propensity, prior, scratch)
        staying = 0
        for rank in range(keep):
            value[order[rank]], staying = 0.0, staying + candidates[order[rank]].own
        if staying == keep == u.end - u.begin:
            continue
        _sort(order, keep, value, candidates)
        for rank in range(keep):
            out.community[used + rank] = candidates[order[rank]].community
        out.counts[row], used = keep, used + keep
    return used


@subroutine
def _collect(rows: Rows, node: int, ends: Array, community: Indices, scratch: _Scratch) -> int:
    """List the communities that a node's neighbours offer it, and return how many there are."""
    (indptr, indices), u = rows, ends[node]
    place, candidates, offered = scratch.place, scratch.candidates, scratch.offered
    count = entry = 0
    for stub in range(at(indptr[node]), at(indptr[node + 1])):
        prefetch(ends, indices[at(min(stub + AHEAD, len(indices) - 1))])
        v, first = ends[at(indices[stub])], entry
        if v.end - v.begin > MOST_OFFERED:
            for listed in range(u.begin, u.end):
                offered[entry] = c = community[listed]
                entry += position(community, wide(v.begin), wide(v.end), wide(c)) >= 0
        elif v.end - v.begin > 1:
            for listed in range(v.begin, v.end):
                offered[entry], entry = community[at(listed)], entry + 1
        if entry == first:
            offered[entry], entry = v.first, entry + 1
        for k in range(first, entry):
            c = offered[k]
            if place[at(c)] < 0:
                new = candidates[at(count)]
                place[at(c)], new.community, new.offers, new.own = count, c, 0.0, 0
                count += 1
            offered[k] = place[at(c)]
            candidates[at(offered[k])].offers += 1.0
        offered[entry], entry = -1, entry + 1
    return count


@subroutine
def _sort(order: Indices, count: int, value: Floats, candidates: Array) -> None:
    """By falling value, then community. Shell's sort is not quadratic on a hub's thousands."""
    gap = count
    while gap > 1:
        gap = gap // 3 | 1
        for start in range(gap, count):
            moving, k = order[start], start - gap
            while k >= 0:
                lead = value[moving] - value[order[k]]
                if lead < 0 or (
                    lead == 0 and candidates[moving].community > candidates[order[k]].community
                ):
                    break
                order[k + gap], k = order[k], k - gap
            order[k + gap] = moving


@subroutine
def _best_set(
    count: int, propensity: float, prior: MembershipPrior, scratch: _Scratch
) -> tuple[int, float]:
    """Sort the candidates by their scores. Returns how many to take, and the new propensity."""
    candidates, order, value = scratch.candidates, scratch.order, scratch.value
    for rank in range(count):
        one = candidates[order[rank]]
        one.gain -= prior.naming[at(one.community)]
        value[order[rank]] = one.gain - propensity * one.exposure
    _sort(order, count, value, candidates)
    gain = all_links = exposure = best = 0.0
    top, keep = -np.inf, 1
    for rank in range(count):
        one = candidates[order[rank]]
        gain, all_links, exposure = gain + one.gain, all_links + one.links, exposure + one.exposure
        mean = prior.mean_propensity[min(rank, len(prior.mean_propensity) - 1)]
        links = max(all_links, 0.0)
        fitted = (links + prior.shape) / (exposure + prior.shape / mean)
        score = (
            gain + links * (np.log(fitted / propensity) - 1.0) + prior.shape * np.log(fitted / mean)
        )
        score = on_grid(score - prior.count_cost[min(rank, len(prior.count_cost) - 1)])
        if score > top:
            top, keep, best = score, rank + 1, fitted
    return keep, best
