"""The threaded twin of `portable.covers`."""

from functools import partial

import numpy as np

from ...backends.arrays import Array, Counts, Floats, Indices, Offsets, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..constants import FIXED_POINT, MAX_VOTES
from ..jit import AHEAD, at, kernel, prefetch, subroutine, wide
from ..partitions import AggregateGraph, Cover, LogOdds
from ..portable import covers as portable

# What a node has seen of a community: the weight that could go there, and what did go.
_VOTES, _SUPPORT, _LINKS = range(3)


@portable.choose_memberships.twin
def choose_memberships(
    backend: ThreadedBackend, graph: AggregateGraph, cover: Cover, log_odds: LogOdds
) -> Cover:
    counts = np.empty(graph.n_supernodes, np.int32)
    rows = (graph.indptr, graph.indices, graph.weight, graph.stats.volume)
    # A neighbour in one community, as most are, then costs a single look-up.
    first = cover.community[cover.indptr[:-1]]
    known = (
        np.where(np.diff(cover.indptr) == 1, first, -1),
        cover.indptr,
        cover.community,
        *log_odds,
    )
    shares = backend.pool.shares(graph.indptr, 4)
    parts: dict[int, tuple[Array, Array]] = {}

    def choose(low: int, high: int) -> None:
        room = graph.indptr[high] - graph.indptr[low]
        community, support = np.empty(room, np.int32), np.empty(room)
        size, longest = len(log_odds.per_link), np.diff(graph.indptr[low : high + 1]).max()
        near, undecided, ranked = (np.empty(k + 1, np.int32) for k in (size, longest, size))
        scratch = (np.zeros((size, 3)), near, undecided, ranked, np.empty(size + 1))
        used = _choose(*rows, *known, *scratch, counts, community, support, low, high)
        parts[low] = community[:used], support[:used]

    backend.pool.run([partial(choose, *share) for share in shares])
    community, support = (np.concatenate([parts[low][k] for low, _ in shares]) for k in (0, 1))
    return Cover(backend.offsets(counts), community, support)


@kernel
def _choose(
    indptr: Offsets,
    indices: Indices,
    weight: Weights | None,
    volume: Weights,
    only: Indices,
    cover_ptr: Offsets,
    cover: Indices,
    per_link: Floats,
    per_degree: Floats,
    naming: Floats,
    count_cost: Floats,
    seen: Array,
    near: Indices,
    undecided: Indices,
    ranked: Indices,
    worth: Floats,
    counts: Counts,
    chosen: Array,
    chosen_support: Weights,
    low: int,
    high: int,
) -> int:
    used = 0
    for node in range(low, high):
        count = n_undecided = 0
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            prefetch(only, indices[at(min(stub + 4 * AHEAD, len(indices) - 1))])
            other, amount = at(indices[stub]), 1.0 if weight is None else weight[stub]
            if only[other] >= 0:
                c = at(only[other])
                near[at(count)] = c
                count += seen[c, _VOTES] == 0
                seen[c, _VOTES] += amount
                seen[c, _SUPPORT] += amount
                seen[c, _LINKS] += 1
            else:
                prefetch(cover_ptr, other)
                undecided[n_undecided] = stub
                n_undecided += 1
        for stub in undecided[:n_undecided]:
            begin, end = cover_ptr[at(indices[stub])], cover_ptr[at(indices[stub] + 1)]
            for entry in range(at(begin), at(min(end, begin + MAX_VOTES))):
                c = at(cover[entry])
                near[at(count)] = c
                count += seen[c, _VOTES] == 0
                seen[c, _VOTES] += 1.0 if weight is None else weight[stub]
        for stub in undecided[:n_undecided]:
            begin, end = cover_ptr[at(indices[stub])], cover_ptr[at(indices[stub] + 1)]
            best, top = at(0), -np.inf
            for entry in range(at(begin), at(min(end, begin + MAX_VOTES))):
                c = at(cover[entry])
                appeal = seen[c, _VOTES] * per_link[c]
                if appeal > top or (appeal == top and c < best):
                    best, top = c, appeal
            seen[best, _SUPPORT] += 1.0 if weight is None else weight[stub]
            seen[best, _LINKS] += 1

        keep = _rank(near, wide(count), seen, volume[node], per_link, per_degree, ranked, worth)
        if keep > 1:
            log_odds = (per_link, per_degree, naming, count_cost)
            keep = _best_prefix(ranked, keep, seen, volume[node], *log_odds)
        counts[node] = keep
        for rank in range(keep):
            chosen[used], chosen_support[used] = ranked[rank], seen[at(ranked[rank]), _SUPPORT]
            used += 1
        for place in range(count):
            c = at(near[place])
            seen[c, _VOTES] = seen[c, _SUPPORT] = seen[c, _LINKS] = 0.0
    return used


@subroutine
def _rank(
    near: Indices,
    count: int,
    seen: Array,
    volume: float,
    per_link: Floats,
    per_degree: Floats,
    ranked: Indices,
    worth: Floats,
) -> int:
    """Order the candidates: the best of all, then those with several links."""
    n_ranked, top, first = 0, -np.inf, 0
    for place in range(count):
        c = at(near[place])
        if seen[c, _LINKS]:
            value = np.rint(seen[c, _SUPPORT] * per_link[c] * FIXED_POINT)
            value -= np.rint(volume * per_degree[c] * FIXED_POINT)
            if value > top or (value == top and c < first):
                top, first = value, c
            ranked[at(n_ranked)], worth[at(n_ranked)] = c, value
            n_ranked += seen[c, _LINKS] > 1
    if seen[first, _LINKS] == 1:
        ranked[n_ranked], worth[n_ranked] = first, top
        n_ranked += 1
    # Shell's sort: as quick as insertion on a few, and not quadratic on a hub's thousands.
    gap = n_ranked
    while gap > 1:
        gap = gap // 3 | 1
        for place in range(gap, n_ranked):
            moving, value, k = ranked[place], worth[place], place - gap
            while k >= 0 and (value > worth[k] or (value == worth[k] and moving < ranked[k])):
                ranked[k + gap], worth[k + gap] = ranked[k], worth[k]
                k -= gap
            ranked[k + gap], worth[k + gap] = moving, value
    return n_ranked


@subroutine
def _best_prefix(
    ranked: Indices,
    n_ranked: int,
    seen: Array,
    volume: float,
    per_link: Floats,
    per_degree: Floats,
    naming: Floats,
    count_cost: Floats,
) -> int:
    covered = gained = expected = named = 0.0
    top, keep = -np.inf, 1
    for rank in range(n_ranked):
        c, share = at(ranked[rank]), 1.0 / (rank + 1.0)
        covered += seen[c, _SUPPORT]
        gained += np.rint(seen[c, _SUPPORT] * per_link[c] * FIXED_POINT) / FIXED_POINT
        expected += np.rint(volume * per_degree[c] * FIXED_POINT) / FIXED_POINT
        named += np.rint(naming[c] * FIXED_POINT) / FIXED_POINT * (rank > 0)
        log_ratio = covered * np.log1p(np.expm1(gained / covered) * share) - expected * share
        log_ratio = log_ratio - named - count_cost[min(rank, len(count_cost) - 1)]
        if log_ratio > top:
            top, keep = log_ratio, rank + 1
    return keep
