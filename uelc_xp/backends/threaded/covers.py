"""Threaded twins of `portable.covers`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..blocks import Cover, Network, Odds
from ..constants import FIXED_POINT, MAX_VOTES
from ..level import Array
from .jit import at, kernel

if TYPE_CHECKING:
    from . import ThreadedBackend


def choose_memberships(
    backend: ThreadedBackend, network: Network, cover: Cover, odds: Odds
) -> Cover:
    counts = np.empty(network.n_units, np.int32)
    rows = (network.indptr, network.indices, network.weight, network.sums.volume)
    known = (cover.indptr, cover.community, *odds)
    shares = backend.pool.shares(network.indptr, 2)
    parts: dict[int, tuple[Array, Array]] = {}

    def choose(low: int, high: int) -> None:
        room = network.indptr[high] - network.indptr[low]
        community, support = np.empty(room, np.int32), np.empty(room)
        used = _choose(*rows, *known, counts, community, support, low, high)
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
    cover_ptr: Array,
    cover: Array,
    per_link: Array,
    per_degree: Array,
    naming: Array,
    count_cost: Array,
    counts: Array,
    chosen: Array,
    chosen_support: Array,
    low: int,
    high: int,
) -> int:
    size = len(per_link)
    votes, support, links = np.zeros(size), np.zeros(size), np.zeros(size, np.int32)
    near, ranked, worth = np.empty(size + 1, np.int32), np.empty(size, np.int32), np.empty(size)
    used = 0
    for node in range(low, high):
        count = 0
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            begin = cover_ptr[at(indices[stub])]
            for entry in range(
                at(begin), at(min(cover_ptr[at(indices[stub] + 1)], begin + MAX_VOTES))
            ):
                c = at(cover[entry])
                near[at(count)] = c
                count += votes[c] == 0
                votes[c] += 1.0 if weight is None else weight[stub]
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            begin = cover_ptr[at(indices[stub])]
            best = at(cover[at(begin)])
            for entry in range(
                at(begin + 1), at(min(cover_ptr[at(indices[stub] + 1)], begin + MAX_VOTES))
            ):
                c = at(cover[entry])
                lead = votes[c] * per_link[c] - votes[best] * per_link[best]
                if lead > 0 or (lead == 0 and c < best):
                    best = c
            support[best] += 1.0 if weight is None else weight[stub]
            links[best] += 1

        n_ranked = _rank(
            near, count, support, links, volume[node], per_link, per_degree, ranked, worth
        )
        keep = 1
        if n_ranked > 1:
            odds = (per_link, per_degree, naming, count_cost)
            keep = _best_prefix(ranked, n_ranked, support, volume[node], *odds)
        counts[node] = keep
        for rank in range(keep):
            chosen[used], chosen_support[used] = ranked[rank], support[at(ranked[rank])]
            used += 1
        for place in range(count):
            c = at(near[place])
            votes[c], support[c], links[c] = 0.0, 0.0, 0
    return used


@kernel
def _rank(
    near: Array,
    count: int,
    support: Array,
    links: Array,
    volume: float,
    per_link: Array,
    per_degree: Array,
    ranked: Array,
    worth: Array,
) -> int:
    """Order the candidates by insertion: the best of all, then those with several links."""
    n_ranked, top, first = 0, -np.inf, 0
    for place in range(count):
        c = near[place]
        if links[at(c)]:
            value = np.rint(support[at(c)] * per_link[at(c)] * FIXED_POINT)
            value -= np.rint(volume * per_degree[at(c)] * FIXED_POINT)
            if value > top or (value == top and c < first):
                top, first = value, c
            if links[at(c)] > 1:
                k = n_ranked
                while k and (value > worth[k - 1] or (value == worth[k - 1] and c < ranked[k - 1])):
                    ranked[k], worth[k] = ranked[k - 1], worth[k - 1]
                    k -= 1
                ranked[k], worth[k] = c, value
                n_ranked += 1
    if links[first] == 1:
        for k in range(n_ranked, 0, -1):
            ranked[k] = ranked[k - 1]
        ranked[0] = first
        n_ranked += 1
    return n_ranked


@kernel
def _best_prefix(
    ranked: Array,
    n_ranked: int,
    support: Array,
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
        covered += support[c]
        gained += np.rint(support[c] * per_link[c] * FIXED_POINT) / FIXED_POINT
        expected += np.rint(volume * per_degree[c] * FIXED_POINT) / FIXED_POINT
        named += np.rint(naming[c] * FIXED_POINT) / FIXED_POINT * (rank > 0)
        evidence = covered * np.log1p(np.expm1(gained / covered) * share) - expected * share
        evidence = evidence - named - count_cost[min(rank, len(count_cost) - 1)]
        if evidence > top:
            top, keep = evidence, rank + 1
    return keep


def shared_communities(
    backend: ThreadedBackend, pairs: Array, cover: Cover, volume: Array
) -> Array:
    label = np.empty(len(pairs), np.int32)
    ends = pairs.reshape(-1).view()
    ends.flags.writeable = False
    # Memberships in community order, so that a hub's long list can be searched by bisection.
    holder = np.repeat(np.arange(len(cover.indptr) - 1), np.diff(cover.indptr))
    order = backend.stable_order(holder * len(volume) + cover.community)
    lists = (cover.indptr, cover.community[order], cover.support[order])
    backend.pool.split(len(pairs), _share, ends, *lists, volume, label)
    return label


@kernel
def _share(
    ends: Array,
    indptr: Array,
    community: Array,
    support: Array,
    volume: Array,
    label: Array,
    low: int,
    high: int,
) -> None:
    for link in range(low, high):
        few, many = at(ends[2 * link]), at(ends[2 * link + 1])
        if indptr[few + 1] - indptr[few] > indptr[many + 1] - indptr[many]:
            few, many = many, few
        top, best = -1.0, -1
        for entry in range(at(indptr[few]), at(indptr[few + 1])):
            left, right = indptr[many], indptr[many + 1] - 1
            while left < right:
                middle = (left + right) >> 1
                if community[middle] < community[entry]:
                    left = middle + 1
                else:
                    right = middle
            if community[left] == community[entry]:
                rate = support[entry] * support[left] / volume[community[entry]]
                if rate > top:
                    top, best = rate, community[entry]
        label[link] = best
