"""A partition into a given number of communities, by greedy agglomeration.

As Clauset, Newman and Moore (2004) do for modularity, it makes the merges that lose least of
the planted-partition score of `louvain.py`.
"""

from typing import cast

from ...backends.arrays import Floats, Indices
from ...backends.base import Backend
from ...errors import InputError
from ...guards import countdown
from ...kernels import formulas
from ...kernels.dispatch import kernel
from ...kernels.partitions import AggregateGraph, Partition, Score
from ...kernels.portable.labels import renamed
from ...kernels.portable.subgraphs import connected_components, lowest_connected
from ...kernels.portable.tallies import aggregate, row_best
from ...kernels.scalars import on_arrays
from .division import Division, of_partition
from .louvain import Louvain


def counted_partition(louvain: Louvain, start: Division, wanted: int, isolated: int) -> Partition:
    """`wanted` counts `isolated` nodes that are communities already; each other has a link."""
    backend, xp = louvain.backend, louvain.backend.xp
    root = connected_components(backend, start.graph)
    fewest = backend.count_true(root == xp.arange(root.shape[0], dtype=xp.int32)) + isolated
    if wanted < fewest:
        raise InputError(
            f"n_communities={wanted} is too few: the graph has {fewest:,} connected components, "
            "and a community lies within one; ask for more, or pass the largest component"
        )
    wanted -= isolated
    partition = merged_down(louvain, louvain.of_labels(start.main), wanted)
    most, resolution = partition.count, 0.5
    while partition.count < wanted:
        if (resolution := resolution * 2) > louvain.total:
            raise InputError(
                f"n_communities={wanted + isolated} is too many: this graph divides into "
                f"{most + isolated:,} at most"
            )
        partition = merged_down(louvain, louvain.partition(resolution), wanted)
        most = max(most, partition.count)
    moved = louvain.move_nodes(partition, 0.0)
    return moved if moved.count == wanted and bool(xp.all(moved.stats.inner > 0)) else partition


def merged_division(louvain: Louvain, division: Division, wanted: int) -> Division:
    """Every overlap stays, unless its two communities have become one."""
    backend, graph = louvain.backend, division.graph
    merged = merged_down(louvain, louvain.of_labels(division.main), wanted)
    # A community that is no node's main one goes with one of its members.
    members, group = division.subgraphs(backend), backend.xp.zeros(division.count, dtype="int32")
    group[:] = merged.label[members.node[members.node_ptr[:-1]]]
    group[division.main] = merged.label
    inside = of_partition(backend, graph, merged.label, merged.count).label
    label = either(backend, renamed(backend, division.label, group), inside)
    return Division(graph, label, merged.label, merged.count)


@kernel
def either(backend: Backend, first: Indices, second: Indices) -> Indices:
    return backend.xp.where(first < 0, second, first)


def merged_down(louvain: Louvain, partition: Partition, wanted: int) -> Partition:
    """Absorb communities without links, then make the merges that lose least."""
    backend, xp, label = louvain.backend, louvain.backend.xp, partition.label
    supernodes = aggregate(backend, louvain.graph, label, partition.count)
    left = countdown("merging communities")
    while True:
        count, hollow = supernodes.n_supernodes, backend.where_true(supernodes.stats.inner == 0)
        left(count)
        if count <= wanted and not hollow.shape[0]:
            return Partition(label, supernodes.stats)
        own = xp.arange(count, dtype=xp.int32)
        score = louvain.score(Partition(label, supernodes.stats), 0.0)
        target, gain = best_merges(backend, supernodes, score)
        movers = hollow
        if not movers.shape[0]:
            # A few at a time, since each merge changes what the next would lose.
            movers = xp.argsort(-gain, stable=True)[: max(1, (count - wanted) // 4)]
            movers = movers[backend.where_true(target[movers] < count)]
        group, n_groups = _joined(backend, supernodes, own[movers], target[movers])
        label, supernodes = group[label], aggregate(backend, supernodes, group, n_groups)


@kernel
def best_merges(
    backend: Backend, supernodes: AggregateGraph, score: Score
) -> tuple[Indices, Floats]:
    """In a graph of one part: the neighbour with which each would gain most, and that gain."""
    (inner, volume, _), far, count = supernodes.stats, supernodes.indices, supernodes.n_supernodes
    near, formula = backend.segment_ids(supernodes.indptr, len(far)), on_arrays(backend.xp)
    links = inner[near] + 2 * cast(Floats, supernodes.weight)
    gains = formula(formulas.gain)(inner[far], volume[far], links, volume[near], score.rate, False)
    top, target = row_best(backend, near, gains, far, count)
    return target, top - formula(formulas.score)(inner, volume, score.rate, False)


def _joined(
    backend: Backend, supernodes: AggregateGraph, u: Indices, v: Indices
) -> tuple[Indices, int]:
    """Label the supernodes so that each u is with its v."""
    xp = backend.xp
    root = lowest_connected(backend, supernodes.n_supernodes, xp.maximum(u, v), xp.minimum(u, v))
    before = backend.offsets(root == xp.arange(supernodes.n_supernodes, dtype=xp.int32))
    return before[root], int(before[-1])
