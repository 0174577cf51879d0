"""Threaded twins of `portable.links`."""

import numpy as np

from ...backends.arrays import Array, Floats, Indices, Mask, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..constants import CERTAIN_RATE, FIXED_POINT
from ..covers import Cover, Expected, Explained, Rates
from ..jit import AHEAD, at, inlined, kernel, prefetch, wide
from ..portable import links as portable
from ..subgraphs import Rows, SubgraphBatch

# All that most links need to know of their far end, in one cache line.
_END = np.dtype(
    [("begin", "i4"), ("end", "i4"), ("first", "i8"), ("propensity", "f8"), ("background", "f8")]
)


def link_ends(cover: Cover, rates: Rates) -> Array:
    ends = np.empty(len(rates.propensity), _END)
    ends["begin"], ends["end"] = cover.indptr[:-1], cover.indptr[1:]
    ends["first"] = cover.community[cover.indptr[:-1]]
    ends["propensity"], ends["background"] = rates.propensity, rates.background
    return ends


@inlined
def on_grid(value: float) -> float:
    rounded: float = np.rint(value * FIXED_POINT) * (1 / FIXED_POINT)
    return rounded


@inlined
def odds_of(rate: float) -> float:
    """expm1, which in the C library takes longer than all the rest of a link's work."""
    if rate > 2.0**-6:
        odds: float = np.exp(min(rate, CERTAIN_RATE)) - 1.0
        return odds
    tail = 1 / 24 + rate * (1 / 120 + rate * (1 / 720 + rate * (1 / 5040)))
    return rate + rate * rate * (1 / 2 + rate * (1 / 6 + rate * tail))


@inlined
def position(values: Indices, low: int, high: int, wanted: int) -> int:
    """Where `wanted` stands among rising values, or -1."""
    high -= 1
    while low < high:
        middle = (low + high) >> 1
        if values[at(middle)] < wanted:
            low = middle + 1
        else:
            high = middle
    return low if values[at(low)] == wanted else -1


@inlined
def _list_shared(u: Array, v: Array, community: Indices, shared: Indices) -> int:
    """List those memberships of u whose community v is in too."""
    if u.end - u.begin + v.end - v.begin == 2:
        shared[0] = u.begin
        return wide(u.first == v.first)  # type: ignore[no-any-return]
    count, swap = 0, u.end - u.begin > v.end - v.begin
    few, many = (v, u) if swap else (u, v)
    for listed in range(few.begin, few.end):
        found = position(community, wide(many.begin), wide(many.end), wide(community[at(listed)]))
        shared[at(count)] = found if swap else listed
        count += found >= 0
    return count


@portable.expected_links.twin
def expected_links(
    backend: ThreadedBackend, graph: SubgraphBatch, cover: Cover, rates: Rates
) -> Expected:
    sums = np.zeros(len(cover.community)), np.zeros(len(cover.community)), np.zeros(graph.n_local)
    given = (graph.rows, graph.weight, link_ends(cover, rates), cover.community, rates.community)

    def share_out(low: int, high: int) -> None:
        _expected_links(*given, np.empty(len(rates.community) + 1, np.int32), sums, low, high)

    backend.pool.over(graph.indptr, share_out)
    return Expected(*sums)


@kernel
def _expected_links(
    rows: Rows,
    weight: Weights | None,
    ends: Array,
    community: Indices,
    rate: Floats,
    shared: Indices,
    sums: tuple[Floats, Floats, Floats],
    low: int,
    high: int,
) -> None:
    (indptr, indices), (links, curvature, unexplained) = rows, sums
    for node in range(low, high):
        u, total = ends[node], 0.0
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            prefetch(ends, indices[at(min(stub + 2 * AHEAD, len(indices) - 1))])
            v = ends[at(indices[stub])]
            background = u.background * v.background
            odds = odds_of(background)
            count = _list_shared(u, v, community, shared)
            if count:
                pair, density = u.propensity * v.propensity, 0.0
                for entry in range(count):
                    density += rate[at(community[at(shared[entry])])]
                lift = 1.0 + odds if weight is None else (1.0 + odds) * weight[stub]
                more = odds_of(pair * density)
                odds += lift * more
                slope = lift * (1.0 + more) / odds
                for entry in range(count):
                    membership = at(shared[entry])
                    own = pair * rate[at(community[membership])]
                    links[membership] += on_grid(own * slope)
                    curvature[membership] += on_grid(own * slope * own * (slope - 1.0))
            total += on_grid(background * (1.0 + 1.0 / odds))
        unexplained[node] = total


@portable.explain_links.twin
def explain_links(
    backend: ThreadedBackend, graph: SubgraphBatch, cover: Cover, rates: Rates
) -> Explained:
    per_stub = np.empty(graph.n_stubs, np.int32), np.empty(graph.n_stubs, bool)
    found = np.zeros(graph.n_local), np.zeros(len(cover.community)), *per_stub
    given = (graph.rows, graph.weight, link_ends(cover, rates), cover.community, rates.community)

    def explain(low: int, high: int) -> None:
        _explain_links(*given, np.empty(len(rates.community) + 1, np.int32), found, low, high)

    backend.pool.over(graph.indptr, explain)
    return Explained(*found)


@kernel
def _explain_links(
    rows: Rows,
    weight: Weights | None,
    ends: Array,
    community: Indices,
    rate: Floats,
    shared: Indices,
    found: tuple[Floats, Floats, Indices, Mask],
    low: int,
    high: int,
) -> None:
    (indptr, indices), (log_odds, gain, label, residual) = rows, found
    for node in range(low, high):
        u, total = ends[node], 0.0
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            prefetch(ends, indices[at(min(stub + 2 * AHEAD, len(indices) - 1))])
            v = ends[at(indices[stub])]
            background, pair = u.background * v.background, u.propensity * v.propensity
            odds = bare = odds_of(background)
            count, density, top, best = _list_shared(u, v, community, shared), 0.0, 0.0, -1
            for entry in range(count):
                c = community[at(shared[entry])]
                density += rate[at(c)]
                if rate[at(c)] > top:
                    top, best = rate[at(c)], c
            if count:
                lift = 1.0 + bare if weight is None else (1.0 + bare) * weight[stub]
                odds += lift * odds_of(pair * density)
                for entry in range(count):
                    others = pair * (density - rate[at(community[at(shared[entry])])])
                    less = bare + lift * odds_of(others) if others else bare
                    gain[at(shared[entry])] += on_grid(np.log(odds / less))
            total += on_grid(np.log(odds))
            label[stub], residual[stub] = best, background >= pair * density
        log_odds[node] = total
