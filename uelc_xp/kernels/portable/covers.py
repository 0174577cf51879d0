"""Choose each node's communities."""

from itertools import pairwise

from ...backends.arrays import Array, Counts, Indices
from ...backends.base import Backend
from ..constants import FIXED_POINT, MAX_VOTES
from ..dispatch import Twinned
from ..partitions import AggregateGraph, Cover, LogOdds, Statistics
from .tallies import row_best, tally


@Twinned
def choose_memberships(
    backend: Backend, graph: AggregateGraph, cover: Cover, log_odds: LogOdds
) -> Cover:
    """Give every node the set of communities that best explains its links, all at once."""
    xp, n_stubs = backend.xp, graph.indices.shape[0]
    votes = xp.minimum(cover.indptr[1:] - cover.indptr[:-1], MAX_VOTES)
    # Overlaps multiply the work, up to `MAX_VOTES` times; in parts, they add no memory.
    n_parts = int(xp.sum(votes * graph.degrees)) // n_stubs + 1
    targets = xp.astype(xp.arange(n_parts + 1) * n_stubs // n_parts, xp.int32)
    rows = xp.searchsorted(graph.indptr, targets)
    bounds = zip(backend.download(rows), backend.download(graph.indptr[rows]), strict=True)
    parts = []
    for (low, first), (high, last) in pairwise(bounds):
        if low < high:
            part = AggregateGraph(
                graph.indptr[low : high + 1] - first,
                graph.indices[first:last],
                None if graph.weight is None else graph.weight[first:last],
                Statistics(*(column[low:high] for column in graph.stats)),
            )
            parts.append(_choose(backend, part, cover, votes, log_odds))
    counts, community, support = (xp.concat(list(column)) for column in zip(*parts, strict=True))
    return Cover(backend.offsets(counts), community, support)


def _choose(
    backend: Backend, graph: AggregateGraph, cover: Cover, votes: Counts, log_odds: LogOdds
) -> tuple[Array, Array, Array]:
    xp, n_nodes = backend.xp, graph.n_supernodes
    node, community, support, links = _candidates(backend, graph, cover, votes, log_odds)

    def fixed(nats: Array) -> Array:
        return xp.astype(xp.round(nats * FIXED_POINT), xp.int64)

    gained = fixed(support * log_odds.per_link[community])
    expected = fixed(graph.stats.volume[node] * log_odds.per_degree[community])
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
    log_ratio = covered * xp.log1p(xp.expm1(so_far(gained[order]) / covered) * share)
    log_ratio = log_ratio - so_far(expected[order]) * share
    log_ratio = log_ratio - so_far(fixed(log_odds.naming[community]) * (rank > 0))
    log_ratio = log_ratio - log_odds.plurality[xp.minimum(rank, log_odds.plurality.shape[0] - 1)]
    last = row_best(backend, node, log_ratio, rank, n_nodes)[1]
    kept = backend.where_true(rank <= last[node])
    return last + 1, community[kept], support[kept]


def _ranks(backend: Backend, node: Indices, n_nodes: int) -> Indices:
    starts = backend.offsets(backend.segment_count(node, n_nodes))
    return backend.xp.arange(node.shape[0], dtype=backend.xp.int32) - starts[node]


def _candidates(
    backend: Backend, graph: AggregateGraph, cover: Cover, votes: Counts, log_odds: LogOdds
) -> tuple[Array, Array, Array, Array]:
    """Each node's neighbouring communities, with the weight and number of its links there.

    A link to a neighbour in several communities counts for one: that with most evidence.
    """
    xp, n_stubs = backend.xp, graph.indices.shape[0]
    stub, entry = backend.expand(cover.indptr[graph.indices], votes[graph.indices])
    row = backend.segment_ids(graph.indptr, n_stubs)
    weight = None if graph.weight is None else graph.weight[stub]
    near = tally(backend, row[stub], cover.community[entry], weight, log_odds.per_link.shape[0])
    appeal = near.total * log_odds.per_link[near.label]
    choice = row_best(backend, stub, appeal[near.place], near.place, n_stubs)[1]
    links = backend.segment_count(choice, appeal.shape[0])
    if graph.weight is None:
        support = xp.astype(links, xp.float64)
    else:
        support = backend.segment_sum(graph.weight, choice, appeal.shape[0])
    used = backend.where_true(links > 0)
    return near.row[used], near.label[used], support[used], links[used]
