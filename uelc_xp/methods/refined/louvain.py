"""Quick partitions of the nodes, by Louvain's moves and merges (Blondel et al., 2008).

They are proposals: the start of the search, births, groups to merge, and other scales. With a
`resolution` the score is modularity. With 0 it is a degree-corrected planted-partition likelihood
(Karrer and Newman, 2011) in which each community has its own rate, which finds small dense groups.
"""

from dataclasses import dataclass, replace

from ...backends.arrays import Floats, Indices, Mask
from ...backends.base import Backend
from ...kernels.constants import FIXED_POINT, MOST_SWEEPS
from ...kernels.dispatch import elementwise, kernel
from ...kernels.partitions import AggregateGraph, Partition, Score, Statistics, take_statistics
from ...kernels.portable.covers import fixed
from ...kernels.portable.moves import swept
from ...kernels.portable.tallies import aggregate, label_statistics
from ...kernels.portable.walks import strengths
from ...kernels.subgraphs import SubgraphBatch
from .constants import CONSTANTS


@dataclass(frozen=True)
class Louvain:
    backend: Backend
    graph: AggregateGraph
    seed: int
    total: float  # the volume of the whole graph
    copies: int = 1  # how many separate graphs of that volume are searched at once

    def apart(self, part: Indices, count: int) -> "Louvain":
        """With each of `count` unlinked parts as a graph of its own: all get the same volume."""
        if count == 1:
            return self
        backend, xp, graph = self.backend, self.backend.xp, self.graph
        volume = backend.segment_sum(graph.stats.volume, part, count)
        total = 2.0**16
        factor = (total / xp.maximum(volume, 1e-9))[part]
        (weight, cut), inner = (
            scaled_rows(backend, graph, factor),
            fixed(backend, graph.stats.inner * factor),
        )
        graph = replace(
            graph, weight=weight, stats=Statistics(inner, inner + cut, graph.stats.nodes)
        )
        return Louvain(backend, graph, self.seed, total, backend.count_true(volume > 0))

    def partition(self, resolution: float) -> Partition:
        return self.improve(self.rough_partition(resolution), resolution)

    def rough_partition(self, resolution: float) -> Partition:
        own = self.backend.xp.arange(self.graph.n_supernodes, dtype=self.backend.xp.int32)
        return self.move_nodes(Partition(own, self.graph.stats), resolution)

    def improve(self, partition: Partition, resolution: float) -> Partition:
        """Merge whole communities, and then move nodes again."""
        merged = self.merged(partition, resolution)
        return replace(self, seed=self.seed + 1).move_nodes(merged, resolution)

    def merged(self, partition: Partition, resolution: float) -> Partition:
        supernodes = aggregate(self.backend, self.graph, partition.label, partition.count)
        merged = self.merge_supernodes(supernodes, resolution)
        return replace(merged, label=self.backend.take(merged.label, partition.label))

    def of_labels(self, label: Indices) -> Partition:
        """Labels that no node has are left out."""
        backend = self.backend
        used = backend.offsets(backend.segment_count(label, int(backend.xp.max(label)) + 1) > 0)
        label = backend.take(used, label)
        return Partition(label, label_statistics(backend, self.graph, label, int(used[-1])))

    def score(self, stats: Statistics, resolution: float) -> Score:
        """The background's rate is the stubs between communities, over a random graph's share."""
        if resolution:
            return Score(self.total, 1.0, resolution)
        backend, stubs = self.backend, self.copies * self.total
        sums = [backend.xp.sum(stats.inner), backend.repeatable_sum(stats.volume * stats.volume)]
        within, squares = backend.download(backend.xp.stack(sums))
        mixing = (max(stubs - within, 0) + 1) / (max(stubs - squares / self.total, 0) + 1)
        return Score(self.total, float(f"{min(mixing, 1):.3g}"), resolution)

    def move_nodes(
        self, partition: Partition, resolution: float, waiting: Mask | None = None
    ) -> Partition:
        """All, or those that are `waiting` and then the neighbours of any that move."""
        xp, score = self.backend.xp, self.score(partition.stats, resolution)
        label, *columns = (xp.asarray(x, copy=True) for x in (partition.label, *partition.stats))
        waiting = label >= 0 if waiting is None else waiting
        return self._move(self.graph, Partition(label, Statistics(*columns)), score, waiting, 0)

    def merge_supernodes(self, supernodes: AggregateGraph, resolution: float) -> Partition:
        """Whole communities move as nodes do, then groups of them, and so on."""
        xp, count = self.backend.xp, supernodes.n_supernodes
        score = self.score(supernodes.stats, resolution)
        group: Indices = xp.arange(count, dtype=xp.int32)
        while True:  # each round that goes on has fewer supernodes
            own = xp.arange(count, dtype=xp.int32)
            stats = Statistics(*(xp.zeros(2 * count, dtype=xp.float64) for _ in supernodes.stats))
            for column, alone in zip(stats, supernodes.stats, strict=True):
                column[:count] = alone
            grouped = self._move(supernodes, Partition(own, stats), score, own >= 0, count)
            group = grouped.label[group]
            if count - grouped.count <= CONSTANTS.few_movers * count:
                return Partition(group, grouped.stats)
            count = grouped.count
            supernodes = aggregate(self.backend, supernodes, grouped.label, count)

    def _move(
        self,
        graph: AggregateGraph,
        partition: Partition,
        score: Score,
        waiting: Mask,
        alone_from: int,
    ) -> Partition:
        """Sweep until few supernodes move. See `swept` for the arguments."""
        backend, few = self.backend, CONSTANTS.few_movers * graph.n_supernodes
        salts = range(first := self.seed * MOST_SWEEPS % 2**62, first + MOST_SWEEPS)
        partition = swept(backend, graph, partition, score, salts, waiting, alone_from, few)
        _check_statistics(backend, graph, partition)
        number, used = backend.numbered(partition.stats.nodes > 0.5)
        stats = take_statistics(backend, partition.stats, used)
        return Partition(backend.take(number, partition.label), stats)


def louvain_on(backend: Backend, graph: SubgraphBatch, seed: int) -> Louvain:
    """The graph's weights, if it has some, must be multiples of 1/FIXED_POINT."""
    xp, volume = backend.xp, strengths(backend, graph)
    weight = None if graph.weight is None else in_float64(backend, graph.weight)
    stats = Statistics(xp.zeros_like(volume), volume, xp.ones_like(volume))
    nodes = AggregateGraph(graph.indptr, graph.indices, weight, stats)
    return Louvain(backend, nodes, seed, float(xp.sum(volume)))


def louvain_on_each(backend: Backend, batch: SubgraphBatch, seed: int) -> Louvain:
    """With each subgraph as a graph of its own."""
    subgraph = backend.segment_ids(batch.node_ptr, batch.n_local)
    return louvain_on(backend, batch, seed).apart(subgraph, batch.n_subgraphs)


@kernel
def in_float64(backend: Backend, weight: Floats) -> Floats:
    return backend.xp.astype(weight, backend.xp.float64)


@kernel
def scaled_rows(backend: Backend, graph: AggregateGraph, factor: Floats) -> tuple[Floats, Floats]:
    """The weights and the volumes, with a factor for each row."""
    row = backend.segment_ids(graph.indptr, graph.indices.shape[0])
    weight = backend.take(factor, row)
    weight = weight if graph.weight is None else weight * graph.weight
    weight = backend.xp.maximum(fixed(backend, weight), 1 / FIXED_POINT)
    return weight, backend.segment_sum(weight, row, graph.n_supernodes)


def _check_statistics(backend: Backend, graph: AggregateGraph, partition: Partition) -> None:
    """A GPU wraps an index that is out of range, so a wrong label would go unnoticed."""
    xp, (inner, volume, _) = backend.xp, partition.stats
    label = _nearest_label(backend, partition.label, partition.count - 1)
    held = backend.segment_sum(graph.stats.volume, label, partition.count)
    fits = xp.all(label == partition.label) & xp.all(_agree(backend, held, volume, inner))
    backend.require_soon(fits, "each community has the volume of its nodes")


@elementwise
def _nearest_label(backend: Backend, label: Indices, last: int) -> Indices:
    return backend.xp.maximum(backend.xp.minimum(label, last), 0)


@elementwise
def _agree(backend: Backend, held: Floats, volume: Floats, inner: Floats) -> Mask:
    xp = backend.xp
    return xp.maximum(xp.abs(held - volume), xp.maximum(-inner, inner - held)) < 0.5 / FIXED_POINT
