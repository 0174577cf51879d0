"""Louvain's local moves, in batches: a supernode goes to the community that gains most.

The gain is the change in the score of `likelihood.py`. As in Leiden, only supernodes next to a
change are visited again.
"""

from functools import partial

from ....backends.arrays import Floats, Indices, Mask
from ....backends.base import Backend
from ....guards import require
from ....kernels.constants import FIXED_POINT, LEAST_GAIN
from ....kernels.partitions import AggregateGraph, Model, Partition, Statistics, take_statistics
from ....kernels.portable.moves import after_moves, best_moves
from ....kernels.portable.tallies import aggregate

_SWEEPS = 8
# Sweeps stop once this share of the supernodes moves, and merging once this share merges.
_FEW_MOVES, FEW_MERGES = 0.002, 0.02


def move(
    backend: Backend,
    graph: AggregateGraph,
    partition: Partition,
    model: Model,
    seed: int,
    unsettled: Mask,
    spare: Indices | None = None,
) -> Partition:
    """Move unsettled supernodes to their best labels; `spare` has a label for each to be alone in.

    A random half moves at a time: if all did, neighbours would trade places for ever.
    """
    xp = backend.xp
    partition = Partition(
        partition.label, Statistics(*(xp.asarray(column, copy=True) for column in partition.stats))
    )
    for sweep in range(_SWEEPS):
        waiting = backend.where_true(unsettled)
        heads = (backend.hashed(waiting, (seed * _SWEEPS + sweep) % 2**63) & 1) == 0
        n_moved = 0
        for half in (heads, ~heads):
            supernodes = waiting[backend.where_true(half)]
            if not supernodes.shape[0]:
                continue
            unsettled[supernodes] = False
            target, join, stay = best_moves(backend, graph, supernodes, partition, model)
            if spare is not None:
                target, join = xp.where(join > 0, target, spare[supernodes]), xp.maximum(join, 0.0)
            going = backend.mapped(
                partial(_leaves, graph, partition), supernodes, target, join, stay
            )
            going = backend.where_true(going)
            if going.shape[0]:
                partition = _moved(
                    backend, graph, partition, supernodes[going], target[going], unsettled
                )
                n_moved += going.shape[0]
        if n_moved <= _FEW_MOVES * graph.n_supernodes:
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


def _leaves(
    graph: AggregateGraph,
    partition: Partition,
    supernodes: Indices,
    target: Indices,
    join: Floats,
    stay: Floats,
) -> Mask:
    return (join > stay + LEAST_GAIN * graph.stats.volume[supernodes]) & (
        target != partition.label[supernodes]
    )


def _moved(
    backend: Backend,
    graph: AggregateGraph,
    partition: Partition,
    supernodes: Indices,
    target: Indices,
    unsettled: Mask,
) -> Partition:
    label = backend.xp.asarray(partition.label, copy=True)
    label[supernodes] = target
    taken, brought = after_moves(backend, graph, supernodes, partition.label, label, unsettled)
    source, volume, nodes = (
        backend.take(v, supernodes) for v in (partition.label, *graph.stats[1:])
    )
    changes = ((taken, brought), (volume, volume), (nodes, nodes))
    for column, (lost, gained) in zip(partition.stats, changes, strict=True):
        backend.add_at(column, source, -lost)
        backend.add_at(column, target, gained)
    return Partition(label, partition.stats)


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
        grouped = move(backend, supernodes, apart, model, seed, own >= 0, own + count)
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
