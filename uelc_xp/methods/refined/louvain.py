"""Quick partitions of the nodes, by Louvain's moves and merges (Blondel et al., 2008).

They are proposals: the start of the search, births, groups to merge, and other scales. With a
`resolution` the score is modularity. With 0 it is a degree-corrected planted-partition likelihood
(Karrer and Newman, 2011) in which each community has its own rate, which finds small dense groups.
"""

from dataclasses import dataclass, replace
from typing import Self

from ...backends.arrays import Array, Floats, Indices, Mask
from ...backends.base import Backend
from ...kernels.constants import FIXED_POINT
from ...kernels.dispatch import elementwise, kernel
from ...kernels.partitions import AggregateGraph, Partition, Score, Statistics, take_statistics
from ...kernels.portable.covers import exact_sums
from ...kernels.portable.moves import swept
from ...kernels.portable.tallies import aggregate, label_statistics
from ...kernels.portable.walks import strengths
from ...kernels.scalars import By, Value, larger, smaller, vectorized
from ...kernels.subgraphs import SubgraphBatch
from ...lazy import lazy
from .constants import CONSTANTS


@dataclass(frozen=True)
class Louvain:
    backend: Backend
    graph: AggregateGraph
    seed: int
    totals: Floats  # the volume of each part that is searched as a graph of its own
    part: Indices  # per supernode

    @classmethod
    def on(cls, backend: Backend, graph: AggregateGraph, seed: int) -> Self:
        xp, totals = backend.xp, backend.xp.reshape(backend.xp.sum(graph.stats.volume), (1,))
        return cls(backend, graph, seed, totals, xp.zeros(graph.n_supernodes, dtype=xp.int32))

    @lazy
    def total(self) -> float:
        return float(self.backend.xp.sum(self.totals))

    def apart(self, part: Indices, count: int) -> Self:
        """With each of `count` unlinked parts as a graph of its own."""
        totals = exact_sums(self.backend, self.graph.stats.volume, part, count)
        return replace(self, totals=self.backend.xp.maximum(totals, 1 / FIXED_POINT), part=part)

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
        """Whole communities move as nodes do, then groups of them, and so on."""
        backend, xp, graph = self.backend, self.backend.xp, self.graph
        score, grouped, group = self.score(partition, resolution), partition, None
        while True:  # each round that goes on has fewer supernodes
            graph = aggregate(backend, graph, grouped.label, count := grouped.count)
            score = score._replace(part=per_label(backend, score.part, grouped))
            own, columns = (
                xp.arange(count, dtype=xp.int32),
                xp.zeros((3, 2 * count), dtype="float64"),
            )
            columns[:, :count] = xp.stack(graph.stats)
            stats = Statistics(columns[0], columns[1], columns[2])
            grouped = self._move(graph, Partition(own, stats), score, count)
            group = grouped.label if group is None else backend.take(grouped.label, group)
            if count - grouped.count <= CONSTANTS.few_movers * count:
                return Partition(backend.take(group, partition.label), grouped.stats)

    def of_labels(self, label: Indices) -> Partition:
        """Labels that no node has are left out."""
        backend = self.backend
        used = backend.offsets(backend.segment_count(label, int(backend.xp.max(label)) + 1) > 0)
        label = backend.take(used, label)
        return Partition(label, label_statistics(backend, self.graph, label, int(used[-1])))

    def score(self, partition: Partition, resolution: float) -> Score:
        """The background's rate is the stubs between communities, over a random graph's share."""
        backend, totals = self.backend, self.totals
        if resolution:
            return Score(self.part, resolution / totals, True)
        by = By(per_label(backend, self.part, partition), len(totals))
        sums = _within(backend, by, by.group, *partition.stats[:2], totals)
        return Score(self.part, _background_rates(backend, len(totals), *sums, totals), False)

    def move_nodes(self, partition: Partition, resolution: float) -> Partition:
        xp, score = self.backend.xp, self.score(partition, resolution)
        label, *columns = (xp.asarray(x, copy=True) for x in (partition.label, *partition.stats))
        return self._move(self.graph, Partition(label, Statistics(*columns)), score, 0)

    def _move(
        self, graph: AggregateGraph, partition: Partition, score: Score, alone_from: int
    ) -> Partition:
        """Sweep until few supernodes move. See `swept` for the arguments."""
        backend, few = self.backend, CONSTANTS.few_movers * graph.n_supernodes
        salts = range(first := self.seed * CONSTANTS.sweeps % 2**62, first + CONSTANTS.sweeps)
        partition = swept(backend, graph, partition, score, salts, alone_from, few)
        if backend.wraps_indices:
            _check_statistics(backend, graph, partition)
        number, used = backend.numbered(partition.stats.nodes > 0.5)
        stats = take_statistics(backend, partition.stats, used)
        return Partition(backend.take(number, partition.label), stats)


def per_label(backend: Backend, of_members: Array, partition: Partition) -> Array:
    """A value that all the members of a label share."""
    found = backend.xp.empty(partition.count, dtype=of_members.dtype)
    found[partition.label] = of_members
    return found


@vectorized(sums=2)
def _within(k: Value, part: Indices, inner: Floats, volume: Floats, totals: Floats) -> Value:
    return inner[k], volume[k] * volume[k] / totals[part[k]]


@vectorized("float64")
def _background_rates(k: Value, inner: Floats, by_chance: Floats, totals: Floats) -> Value:
    mixing = (larger(totals[k] - inner[k], 0.0) + 1) / (larger(totals[k] - by_chance[k], 0.0) + 1)
    return smaller(mixing, 1.0) / totals[k]


def louvain_on(backend: Backend, graph: SubgraphBatch, seed: int) -> Louvain:
    """The graph's weights, if it has some, must be multiples of 1/FIXED_POINT."""
    return Louvain.on(backend, nodes_of(backend, graph), seed)


def nodes_of(backend: Backend, graph: SubgraphBatch) -> AggregateGraph:
    xp, volume = backend.xp, strengths(backend, graph)
    weight = None if graph.weight is None else in_float64(backend, graph.weight)
    stats = Statistics(xp.zeros_like(volume), volume, xp.ones_like(volume))
    return AggregateGraph(graph.indptr, graph.indices, weight, stats)


def louvain_on_each(backend: Backend, batch: SubgraphBatch, seed: int) -> Louvain:
    """With each subgraph as a graph of its own."""
    subgraph = backend.segment_ids(batch.node_ptr, batch.n_local)
    return louvain_on(backend, batch, seed).apart(subgraph, batch.n_subgraphs)


@kernel
def in_float64(backend: Backend, weight: Floats) -> Floats:
    return backend.xp.astype(weight, backend.xp.float64)


def _check_statistics(backend: Backend, graph: AggregateGraph, partition: Partition) -> None:
    """A wrong label would go unnoticed."""
    xp, (inner, volume, _), label = backend.xp, partition.stats, partition.label % partition.count
    held = backend.segment_sum(graph.stats.volume, label, partition.count)
    fits = xp.all(label == partition.label) & xp.all(_agree(backend, held, volume, inner))
    backend.require_soon(fits, "each community has the volume of its nodes")


@elementwise
def _agree(backend: Backend, held: Floats, volume: Floats, inner: Floats) -> Mask:
    xp = backend.xp
    return xp.maximum(xp.abs(held - volume), xp.maximum(-inner, inner - held)) < 0.5 / FIXED_POINT
