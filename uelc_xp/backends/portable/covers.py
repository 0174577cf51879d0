"""Choose each node's communities, and give each link to one that its ends share."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

from ..blocks import Cover, Network, Odds, Sums
from ..constants import FIXED_POINT, MAX_VOTES
from ..level import Array
from .tallies import row_best, tally

if TYPE_CHECKING:
    from ..base import Backend


def choose_memberships(backend: Backend, network: Network, cover: Cover, odds: Odds) -> Cover:
    """Give every node the set of communities that best explains its links, all at once."""
    xp, n_stubs = backend.xp, network.indices.shape[0]
    votes = xp.minimum(cover.indptr[1:] - cover.indptr[:-1], MAX_VOTES)
    # Overlaps multiply the work, up to `MAX_VOTES` times; in parts, they add no memory.
    n_parts = int(xp.sum(votes * network.degrees)) // n_stubs + 1
    targets = xp.astype(xp.arange(n_parts + 1) * n_stubs // n_parts, xp.int32)
    rows = xp.searchsorted(network.indptr, targets)
    bounds = zip(backend.download(rows), backend.download(network.indptr[rows]), strict=True)
    parts = []
    for (low, first), (high, last) in pairwise(bounds):
        if low < high:
            part = Network(
                network.indptr[low : high + 1] - first,
                network.indices[first:last],
                None if network.weight is None else network.weight[first:last],
                Sums(*(column[low:high] for column in network.sums)),
            )
            parts.append(_choose(backend, part, cover, votes, odds))
    counts, community, support = (xp.concat(list(column)) for column in zip(*parts, strict=True))
    return Cover(backend.offsets(counts), community, support)


def _choose(
    backend: Backend, network: Network, cover: Cover, votes: Array, odds: Odds
) -> tuple[Array, Array, Array]:
    xp, n_nodes = backend.xp, network.n_units
    node, community, support, links = _candidates(backend, network, cover, votes, odds)

    def fixed(nats: Array) -> Array:
        return xp.astype(xp.round(nats * FIXED_POINT), xp.int64)

    gained = fixed(support * odds.per_link[community])
    expected = fixed(network.sums.volume[node] * odds.per_degree[community])
    order = xp.argsort(expected - gained, stable=True)
    order = order[backend.stable_order(node[order])]
    rank = _ranks(backend, node, n_nodes)
    # One link is never enough for a second membership.
    order = order[backend.where_true((rank == 0) | (links[order] > 1))]
    node, community, support = node[order], community[order], support[order]
    rank = _ranks(backend, node, n_nodes)
    start = xp.arange(rank.shape[0], dtype=xp.int32) - rank

    def so_far(values: Array) -> Array:
        sums = xp.cumulative_sum(values, include_initial=True)
        return xp.astype(sums[1:] - sums[start], xp.float64) / FIXED_POINT

    # A node in q communities has a q-th of its links to offer to each.
    share, covered = 1.0 / (rank + 1.0), so_far(fixed(support))
    evidence = covered * xp.log1p(xp.expm1(so_far(gained[order]) / covered) * share)
    evidence = evidence - so_far(expected[order]) * share
    evidence = evidence - so_far(fixed(odds.naming[community]) * (rank > 0))
    evidence = evidence - odds.plurality[xp.minimum(rank, odds.plurality.shape[0] - 1)]
    last = row_best(backend, node, evidence, rank, n_nodes)[1]
    kept = backend.where_true(rank <= last[node])
    return last + 1, community[kept], support[kept]


def _ranks(backend: Backend, node: Array, n_nodes: int) -> Array:
    starts = backend.offsets(backend.segment_count(node, n_nodes))
    return backend.xp.arange(node.shape[0], dtype=backend.xp.int32) - starts[node]


def _candidates(
    backend: Backend, network: Network, cover: Cover, votes: Array, odds: Odds
) -> tuple[Array, Array, Array, Array]:
    """Each node's neighbouring communities, with the weight and number of its links there.

    A link to a neighbour in several communities counts for one: that with most evidence.
    """
    xp, n_stubs = backend.xp, network.indices.shape[0]
    stub, entry = backend.expand(cover.indptr[network.indices], votes[network.indices])
    row = backend.owners(network.indptr, n_stubs)
    weight = None if network.weight is None else network.weight[stub]
    near = tally(backend, row[stub], cover.community[entry], weight, odds.per_link.shape[0])
    appeal = near.total * odds.per_link[near.label]
    choice = row_best(backend, stub, appeal[near.place], near.place, n_stubs)[1]
    links = backend.segment_count(choice, appeal.shape[0])
    if network.weight is None:
        support = xp.astype(links, xp.float64)
    else:
        support = backend.segment_sum(network.weight, choice, appeal.shape[0])
    used = backend.where_true(links > 0)
    return near.row[used], near.label[used], support[used], links[used]


def label_links(
    backend: Backend, pairs: Array, cover: Cover, volume: Array, strength: Array
) -> tuple[Array, Array, Array]:
    """Give each link to the community of both its ends that best explains it.

    If they share none it is a bridge, and goes with the main community of the end that has
    less `strength`. Returns the labels, the bridges, and the memberships that got a link.
    """
    xp, n_communities = backend.xp, volume.shape[0]
    counts = cover.indptr[1:] - cover.indptr[:-1]
    u, v = pairs[:, 0], pairs[:, 1]
    swap = counts[u] > counts[v]
    few, many = xp.where(swap, v, u), xp.where(swap, u, v)
    link, entry = backend.expand(cover.indptr[few], counts[few])
    community = cover.community[entry]

    holder = backend.owners(cover.indptr, cover.community.shape[0])
    keys = xp.astype(holder, xp.int64) * n_communities + cover.community
    order = backend.stable_order(keys)
    wanted = xp.astype(many[link], xp.int64) * n_communities + community
    match = order[xp.minimum(xp.searchsorted(keys[order], wanted), keys.shape[0] - 1)]
    rate = cover.support[entry] * cover.support[match] / volume[community]
    rate = xp.where(keys[match] == wanted, rate, -1.0)
    top, best = row_best(backend, link, rate, community, pairs.shape[0])

    won, used = backend.where_true((rate >= 0) & (community == best[link])), holder < 0
    used[entry[won]] = used[match[won]] = True
    lighter = xp.where(strength[u] <= strength[v], u, v)
    return xp.where(top < 0, cover.community[cover.indptr[lighter]], best), top < 0, used
