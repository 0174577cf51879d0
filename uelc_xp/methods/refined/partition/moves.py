"""Louvain's local moves, in batches: a supernode goes to the community that gains most.

The gain is the change in the score of `likelihood.py`. As in Leiden, only supernodes next to a
change are visited again.
"""

from ....backends.arrays import Mask
from ....backends.base import Backend
from ....guards import require
from ....kernels.constants import FIXED_POINT
from ....kernels.partitions import AggregateGraph, Model, Partition, Statistics, take_statistics
from ....kernels.portable.moves import sweep
from ....kernels.portable.tallies import aggregate

_SWEEPS = 8
# Moving ends once this share of the nodes moves, and merging with this share of the supernodes.
_FEW_MOVES, FEW_MERGES = 0.002, 0.03


def move(
    backend: Backend,
    graph: AggregateGraph,
    partition: Partition,
    model: Model,
    seed: int,
    unsettled: Mask,
    alone_from: int = 0,
) -> Partition:
    """Sweep until few supernodes move. `alone_from` is as in `sweep`."""
    label, *stats = (backend.xp.asarray(x, copy=True) for x in (partition.label, *partition.stats))
    partition = Partition(label, Statistics(*stats))
    for number in range(_SWEEPS):
        salt = (seed * _SWEEPS + number) % 2**63
        n_moved = sweep(backend, graph, partition, model, salt, unsettled, alone_from)
        if n_moved <= (FEW_MERGES if alone_from else _FEW_MOVES) * graph.n_supernodes:
            break
    _check_statistics(backend, graph, partition)
    return compacted(backend, partition)


def _check_statistics(backend: Backend, graph: AggregateGraph, partition: Partition) -> None:
    """A GPU wraps an index that is out of range, so a wrong label would go unnoticed."""
    xp, (inner, volume, _) = backend.xp, partition.stats
    label = xp.maximum(xp.minimum(partition.label, partition.count - 1), 0)
    held = backend.segment_sum(graph.stats.volume, label, partition.count)
    excess = xp.maximum(xp.abs(held - volume), xp.maximum(-inner, inner - held))
    fits = xp.all(label == partition.label) & xp.all(excess < 0.5 / FIXED_POINT)
    require(fits, "each community has the volume of its nodes")


def merge(backend: Backend, supernodes: AggregateGraph, model: Model, seed: int) -> Partition:
    """Group whole communities by the same moves, then groups of them, and so on."""
    xp = backend.xp
    label = xp.arange(supernodes.n_supernodes, dtype=xp.int32)
    while True:  # each round that goes on has fewer supernodes
        count = supernodes.n_supernodes
        own, empty = xp.arange(count, dtype=xp.int32), xp.zeros(count, dtype=xp.float64)
        apart = Partition(
            own, Statistics(*(xp.concat([column, empty]) for column in supernodes.stats))
        )
        grouped = move(backend, supernodes, apart, model, seed, own >= 0, count)
        label = grouped.label[label]
        if count - grouped.count <= FEW_MERGES * count:
            return Partition(label, grouped.stats)
        supernodes = aggregate(backend, supernodes, grouped.label, grouped.count)


def compacted(backend: Backend, partition: Partition) -> Partition:
    """Without the labels that no supernode has."""
    used = partition.stats.nodes > 0.5
    kept = backend.where_true(used)
    return Partition(
        backend.take(backend.offsets(used), partition.label),
        take_statistics(backend, partition.stats, kept),
    )
