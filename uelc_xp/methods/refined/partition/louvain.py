"""Raise the likelihood of a partition by Louvain's cycle of local moves and aggregation.

The cycle is that of Blondel et al. (2008), with the score of `likelihood.py` for modularity. As
in Leiden (Traag, Waltman and van Eck, 2019), communities are taken apart before they are
aggregated: here into their connected parts, and in two by a walk where that raises the score.
"""

from ....backends.arrays import Indices, Mask
from ....kernels.constants import LEAST_GAIN
from ....kernels.partitions import Model, Partition, Statistics
from ....kernels.portable.moves import community_scores
from ....kernels.portable.subgraphs import connected_components, regroup
from ....kernels.portable.tallies import aggregate
from ....kernels.portable.walks import neighbour_sums, strengths
from ....kernels.subgraphs import SubgraphBatch
from ....walks.bisection import approximate_fiedler_vector
from .likelihood import Prior, Search, fitted_model
from .moves import FEW_MERGES, merge, move

_HALVING_STEPS = 6
# Large communities grow out of scraps slowly, so a search under a penalty may take more cycles.
_CYCLES, _STRICT_CYCLES = 2, 4


def louvain_cycles(search: Search, partition: Partition, prior: Prior) -> Partition:
    return later_cycles(search, first_cycle(search, partition, prior), prior)


def first_cycle(search: Search, partition: Partition, prior: Prior) -> Partition:
    """It has fragments, which are not worth halving."""
    moved = move_nodes(search, partition, prior, 0, partition.label >= 0)
    return merge_parts(search, *_parts(search, moved, prior, None), prior)


def later_cycles(search: Search, partition: Partition, prior: Prior) -> Partition:
    backend, unsettled = search.backend, partition.label >= 0
    for cycle in range(1, _STRICT_CYCLES if prior.penalty else _CYCLES):
        before = move_nodes(search, partition, prior, cycle, unsettled)
        label, count = _parts(search, before, prior, search.seed + cycle)
        partition = merge_parts(search, label, count, prior, cycle)
        old, new = (backend.take(b.stats.nodes, b.label) for b in (before, partition))
        unsettled = unsettled | (old != new)
        if count - partition.count <= FEW_MERGES * count:
            break
    return move_nodes(search, partition, prior, _CYCLES, unsettled)


def move_nodes(
    search: Search, partition: Partition, prior: Prior, cycle: int, unsettled: Mask
) -> Partition:
    model = fitted_model(search, prior, partition.stats)
    return move(search.backend, search.graph, partition, model, search.seed + cycle, unsettled)


def merge_parts(
    search: Search, label: Indices, count: int, prior: Prior, cycle: int = 0
) -> Partition:
    supernodes = aggregate(search.backend, search.graph, label, count)
    model = fitted_model(search, prior, supernodes.stats)
    merged = merge(search.backend, supernodes, model, search.seed + cycle)
    return Partition(search.backend.take(merged.label, label), merged.stats)


def _parts(
    search: Search, partition: Partition, prior: Prior, seed: int | None
) -> tuple[Indices, int]:
    """Label the connected parts of the communities; with a seed, halve those that gain by it."""
    backend, xp = search.backend, search.backend.xp
    batch = regroup(backend, search.whole, partition.label, partition.count)
    part = 2 * connected_components(backend, batch)
    if seed is not None:
        model = fitted_model(search, prior, partition.stats)
        part = part + _second_half(search, batch, partition, model, seed)
    used = xp.zeros(2 * batch.n_local, dtype=xp.bool)
    used[part] = True
    before = backend.offsets(used)
    label = xp.empty(batch.n_local, dtype=xp.int32)
    label[batch.node] = backend.take(before, part)
    return label, int(before[-1])


def _second_half(
    search: Search,
    batch: SubgraphBatch,
    partition: Partition,
    model: Model,
    seed: int,
) -> Mask:
    """The local nodes that a walk splits off their community, where that raises the score."""
    backend, xp = search.backend, search.backend.xp
    steps = xp.astype(batch.link_counts > 2, xp.int32) * _HALVING_STEPS
    side = approximate_fiedler_vector(backend, batch, steps, seed) > 0
    on_side = xp.astype(side, xp.float64)
    side_sum = backend.segment_summer(batch.node_ptr, on_side)
    inner = side_sum @ neighbour_sums(backend, batch, on_side)
    volume, nodes = (
        side_sum @ backend.take(column, batch.node) for column in search.graph.stats[1:]
    )
    both = partition.stats
    other_inner = both.inner + inner - 2 * (side_sum @ strengths(backend, batch))
    gain = (
        community_scores(backend, Statistics(inner, volume, nodes), model)
        + community_scores(
            backend, Statistics(other_inner, both.volume - volume, both.nodes - nodes), model
        )
        - community_scores(backend, both, model)
    )
    return (
        side & (gain > LEAST_GAIN * both.volume)[backend.segment_ids(batch.node_ptr, batch.n_local)]
    )
