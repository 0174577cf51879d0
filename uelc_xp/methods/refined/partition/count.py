"""A partition into a given number of communities, by greedy agglomeration.

As Clauset, Newman and Moore (2004) do for modularity, it makes the merges that lose least of
the score in `likelihood.py`.
"""

from ....backends.arrays import Indices
from ....backends.base import Backend
from ....errors import InputError
from ....guards import countdown
from ....kernels.partitions import AggregateGraph, Partition
from ....kernels.portable.moves import best_moves
from ....kernels.portable.subgraphs import connected_components, lowest_connected
from ....kernels.portable.tallies import aggregate
from .likelihood import Prior, Search, fitted_model
from .louvain import move_nodes
from .scale import fine_partition

_BONUSES = (0.0, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 64.0)


def counted_partition(search: Search, start: Partition, wanted: int, isolated: int) -> Partition:
    """`wanted` counts `isolated` nodes that are communities already; each other has a link."""
    xp = search.backend.xp
    if wanted < (fewest := _count_components(search) + isolated):
        raise InputError(
            f"n_communities={wanted} is too few: the graph has {fewest:,} connected components, "
            "and a community lies within one; ask for more, or pass the largest component"
        )
    wanted -= isolated
    partition = _merged_down(search, start, wanted)
    most = partition.count
    for bonus in _BONUSES:
        if partition.count < wanted:
            partition = _merged_down(search, fine_partition(search, bonus), wanted)
            most = max(most, partition.count)
    if partition.count < wanted:
        raise InputError(
            f"n_communities={wanted + isolated} is too many: this graph divides into "
            f"{most + isolated:,} at most"
        )
    moved = move_nodes(search, partition, Prior(), 0, xp.ones_like(partition.label, dtype=xp.bool))
    return moved if moved.count == wanted and bool(xp.all(moved.stats.inner > 0)) else partition


def _count_components(search: Search) -> int:
    xp, root = search.backend.xp, connected_components(search.backend, search.whole)
    return int(xp.sum(root == xp.arange(root.shape[0], dtype=xp.int32)))


def _merged_down(search: Search, partition: Partition, wanted: int) -> Partition:
    """Absorb communities without links, then make the merges that lose least."""
    backend, xp = search.backend, search.backend.xp
    label, supernodes = (
        partition.label,
        aggregate(backend, search.graph, partition.label, partition.count),
    )
    left = countdown("merging communities")
    while True:
        count, hollow = supernodes.n_supernodes, backend.where_true(supernodes.stats.inner == 0)
        left(count)
        if count <= wanted and not hollow.shape[0]:
            return Partition(label, supernodes.stats)
        own = xp.arange(count, dtype=xp.int32)
        model = fitted_model(search, Prior(), supernodes.stats)
        apart = Partition(own, supernodes.stats)
        target, gain, _ = best_moves(backend, supernodes, xp.astype(own, xp.int64), apart, model)
        movers = hollow
        if not movers.shape[0]:
            # A few at a time, since each merge changes what the next would lose.
            movers = xp.argsort(-gain, stable=True)[: max(1, (count - wanted) // 4)]
            movers = movers[backend.where_true(target[movers] < count)]
        group, n_groups = _joined(backend, supernodes, own[movers], target[movers])
        label, supernodes = group[label], aggregate(backend, supernodes, group, n_groups)


def _joined(
    backend: Backend, supernodes: AggregateGraph, u: Indices, v: Indices
) -> tuple[Indices, int]:
    """Label the supernodes so that each u is with its v."""
    xp = backend.xp
    root = lowest_connected(backend, supernodes.n_supernodes, xp.maximum(u, v), xp.minimum(u, v))
    before = backend.offsets(root == xp.arange(supernodes.n_supernodes, dtype=xp.int32))
    return before[root], int(before[-1])
