"""How well a community holds a random walker: the criterion that picks the default level.

A walker mixes within a community at the rate of its spectral gap, and leaves at the rate of its
conductance. Its *persistence* is the chance that mixing comes first. That is low for a patch of
something larger, which leaks, and for a union of unrelated groups, which does not mix. The idea of
a scale as the lifetime of a walk is from Delvenne, Yaliraki and Barahona (2010).
"""

from dataclasses import replace
from typing import NamedTuple, cast

from ....backends.arrays import Floats, Indices
from ....backends.base import Backend
from ....kernels.partitions import AggregateGraph, Partition
from ....kernels.portable.covers import exact_sums, fixed
from ....kernels.portable.subgraphs import regroup
from ....kernels.portable.tallies import aggregate
from ....kernels.portable.walks import strengths
from ....kernels.subgraphs import SubgraphBatch
from ....slices import SUM, over_rows
from ....walks.bisection import bottlenecks, spectral_gap_bounds
from ..constants import CONSTANTS
from ..louvain import Louvain, louvain_on


class Persistence(NamedTuple):
    """For each community of a partition."""

    chance: Floats
    volume: Floats
    node: Indices  # one of its members


def persistence(
    backend: Backend, graph: SubgraphBatch, partition: Partition, of_points: bool = False
) -> Persistence:
    """One more link is imagined to leave each, so that a whole component must mix too.

    Among points, a long cluster mixes slowly for its length alone, and one with many neighbours
    leaks for their number. So there its bottleneck is set against its strongest ties.
    """
    label, count = partition.label, partition.count
    inside, (inner, volume, _) = regroup(backend, graph, label, count), partition.stats
    link, leaving = volume / backend.segment_sum(graph.degrees, label, count), volume - inner
    if of_points:
        ties = aggregate(backend, louvain_on(backend, graph, 0).graph, label, count)
        leaving = backend.xp.sqrt(_squared_ties(backend, ties))
    gap = (bottlenecks if of_points else spectral_gap_bounds)(backend, inside) * (inner > 0)
    chance = gap / (gap + (leaving + link) / volume)
    return Persistence(fixed(backend, chance), volume, inside.node[inside.node_ptr[:-1]])


def mean_persistence(louvain: Louvain, graph: SubgraphBatch, label: Indices) -> float:
    """Over the volume. A community says the less, the larger its share of the graph is."""
    chance, volume, _ = persistence(louvain.backend, graph, louvain.of_labels(label))
    share = volume / louvain.total
    return float(louvain.backend.repeatable_sum(share * (1 - share) * chance))


def has_parts(backend: Backend, graph: SubgraphBatch, partition: Partition) -> bool:
    """Whether many links lie in communities that mix more slowly than random graphs, or hardly.

    A sparse random graph of degree d has the second eigenvalue 2 √(d - 1) / d (Friedman, 2008).
    """
    xp, (inner, volume, nodes), much = backend.xp, partition.stats, CONSTANTS.much
    inside = regroup(backend, graph, partition.label, partition.count)
    own = partition.label[inside.node]
    squares = exact_sums(backend, _squared_weights(backend, inside), own, partition.count)
    degree = xp.maximum(inner * inner / xp.maximum(squares * nodes, 1e-9), 2.0)
    random = 1 - 2 * xp.sqrt((degree - 1) * xp.maximum(1 - degree / nodes, 0.0)) / degree
    slow = spectral_gap_bounds(backend, inside) < xp.maximum((1 - much) * random, much)
    return bool(xp.sum(volume * slow) > much * xp.sum(volume))


@over_rows(SUM)
def _squared_ties(backend: Backend, ties: AggregateGraph) -> Floats:
    row = backend.segment_ids(ties.indptr, ties.indices.shape[0])
    return exact_sums(backend, cast(Floats, ties.weight) ** 2, row, ties.n_supernodes)


@over_rows(SUM)
def _squared_weights(backend: Backend, batch: SubgraphBatch) -> Floats:
    weight = None if batch.weight is None else batch.weight**2
    return strengths(backend, replace(batch, weight=weight))
