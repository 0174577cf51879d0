"""How well a community holds a random walker: the criterion that picks the default level.

A walker crosses a community at one rate, and leaves it at the rate of its conductance. Its
*persistence* is high if crossing comes first. That is low for a patch of something larger, which
leaks, and for a union of unrelated groups, which is not crossed. The idea of a scale as the
lifetime of a walk is from Delvenne, Yaliraki and Barahona (2010).
"""

from typing import cast

from ...backends.arrays import Floats
from ...kernels.partitions import Partition
from ...kernels.portable.covers import fixed
from ...kernels.portable.subgraphs import connected_components, regroup
from ...kernels.subgraphs import SubgraphBatch
from ...walks.bisection import gaps_and_bottlenecks
from .constants import CONSTANTS
from .louvain import Louvain


def persistence(
    louvain: Louvain, graph: SubgraphBatch, partition: Partition, spatial: Floats | float = 0.0
) -> Floats:
    """For each community. One more link is imagined to leave it.

    A long community mixes slowly for its mere length, so the more `spatial` its surroundings are,
    the more its bottleneck alone counts.
    """
    backend, label, (inner, volume, _) = louvain.backend, partition.label, partition.stats
    link = volume / backend.segment_sum(graph.degrees, label, partition.count)
    inside = regroup(backend, graph, label, partition.count)
    own, root = (
        backend.segment_ids(inside.node_ptr, inside.n_local),
        connected_components(backend, inside),
    )
    # A few nodes that hang loose do not make it a union of unrelated groups.
    is_loose = (
        backend.segment_count(root, inside.n_local)[root]
        < CONSTANTS.loose_share * inside.node_counts[own]
    )
    if backend.count_true(is_loose):
        inside = regroup(backend, inside, backend.xp.where(is_loose, -1, own), partition.count)
    gap, bottleneck = gaps_and_bottlenecks(backend, inside, spatial * volume > 0)
    crossing = gap ** ((1 - spatial) / 2) * bottleneck ** ((1 + spatial) / 2) * (inner > 0)
    leaving = CONSTANTS.leak_weight * (volume - inner + link) / volume
    return fixed(backend, crossing / (crossing + leaving))


def say(
    louvain: Louvain, share: Floats, largest: float = 1.0, spatial: Floats | float = 0.0
) -> Floats:
    """A community says the less, the larger its `share` of the graph is, up to `largest`.

    In a space that sets in sooner, since there any large region leaks little.
    """
    share = louvain.backend.xp.minimum(share, largest)
    return cast(Floats, 1 - share ** (2 - spatial))


def mean_support(louvain: Louvain, graph: SubgraphBatch, partition: Partition) -> float:
    volume = partition.stats.volume
    each = persistence(louvain, graph, partition) * say(louvain, volume / louvain.total) * volume
    return float(louvain.backend.repeatable_sum(each)) / louvain.total
