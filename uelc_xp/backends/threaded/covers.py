"""The threaded twin of `portable.covers.choose_memberships`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..blocks import Cover, Network, Odds
from ..constants import FIXED_POINT, MAX_VOTES
from ..level import Array
from .jit import AHEAD, at, kernel, prefetch, subroutine, wide

if TYPE_CHECKING:
    from . import ThreadedBackend

# What a node has seen of a community: the weight that could go there, and what did go.
_VOTES, _SUPPORT, _LINKS = range(3)


def choose_memberships(
    backend: ThreadedBackend, network: Network, cover: Cover, odds: Odds
) -> Cover:
    counts = np.empty(network.n_units, np.int32)
    rows = (network.indptr, network.indices, network.weight, network.sums.volume)
    # A neighbour in one community, as most are, then costs a single look-up.
    first = cover.community[cover.indptr[:-1]]
    known = (np.where(np.diff(cover.indptr) == 1, first, -1), cover.indptr, cover.community, *odds)
    shares = backend.pool.shares(network.indptr, 4)
    parts: dict[int, tuple[Array, Array]] = {}

    def choose(low: int, high: int) -> None:
        room = network.indptr[high] - network.indptr[low]
        community, support = np.empty(room, np.int32), np.empty(room)
        size, longest = len(odds.per_link), np.diff(network.indptr[low : high + 1]).max()
        near, undecided, ranked = (np.empty(k + 1, np.int32) for k in (size, longest, size))
        scratch = (np.zeros((size, 3)), near, undecided, ranked, np.empty(size + 1))
        used = _choose(*rows, *known, *scratch, counts, community, support, low, high)
        parts[low] = community[:used], support[:used]

    backend.pool.run([partial(choose, *share) for share in shares])
    community, support = (np.concatenate([parts[low][k] for low, _ in shares]) for k in (0, 1))
    return Cover(backend.offsets(counts), community, support)


@kernel
def _choose(
    indptr: Array,
    indices: Array,
    weight: Array | None,
    volume: Array,
    only: Array,
    cover_ptr: Array,
    cover: Array,
    per_link: Array,
    per_degree: Array,
    naming: Array,
    count_cost: Array,
    seen: Array,
    near: Array,
    undecided: Array,
    ranked: Array,
    worth: Array,
    counts: Array,
    chosen: Array,
    chosen_support: Array,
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
            odds = (per_link, per_degree, naming, count_cost)
            keep = _best_prefix(ranked, keep, seen, volume[node], *odds)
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
    near: Array,
    count: int,
    seen: Array,
    volume: float,
    per_link: Array,
    per_degree: Array,
    ranked: Array,
    worth: Array,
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
    ranked: Array,
    n_ranked: int,
    seen: Array,
    volume: float,
    per_link: Array,
    per_degree: Array,
    naming: Array,
    count_cost: Array,
) -> int:
    covered = gained = expected = named = 0.0
    top, keep = -np.inf, 1
    for rank in range(n_ranked):
        c, share = at(ranked[rank]), 1.0 / (rank + 1.0)
        covered += seen[c, _SUPPORT]
        gained += np.rint(seen[c, _SUPPORT] * per_link[c] * FIXED_POINT) / FIXED_POINT
        expected += np.rint(volume * per_degree[c] * FIXED_POINT) / FIXED_POINT
        named += np.rint(naming[c] * FIXED_POINT) / FIXED_POINT * (rank > 0)
        evidence = covered * np.log1p(np.expm1(gained / covered) * share) - expected * share
        evidence = evidence - named - count_cost[min(rank, len(count_cost) - 1)]
        if evidence > top:
            top, keep = evidence, rank + 1
    return keep
