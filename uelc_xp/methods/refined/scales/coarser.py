"""Coarser levels: communities merge and move by modularity, at a resolution γ that falls by √2.

Modularity is the planted-partition likelihood with its rates held (Newman, 2016). The ladder is
built on the graph of the communities, and nodes move only on the rungs that are asked for.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from ....backends.arrays import Floats, Indices, Mask
from ....backends.base import Backend
from ....guards import require
from ....kernels.partitions import AggregateGraph, Partition
from ....kernels.portable.covers import fixed
from ....kernels.portable.labels import renamed
from ....kernels.portable.subgraphs import count_stubs, stubs_where
from ....kernels.portable.tallies import aggregate, tally
from ....kernels.subgraphs import SubgraphBatch
from ....lazy import lazy
from ....options import MOST_LEVELS
from ....slices import KEPT, MOST, SUM, over_rows
from ..attachment import with_every_node
from ..constants import CONSTANTS
from ..division import Division, of_partition
from ..louvain import Louvain
from .count import merged_down


class Rung(NamedTuple):
    resolution: float
    group: Indices  # for each of the first rung's communities
    size: int  # the number of groups


@dataclass(frozen=True)
class Ladder:
    louvain: Louvain
    division: Division  # the first rung

    @lazy
    def rungs(self) -> list[Rung]:
        """Each has fewer groups than the last, and the final one has no ties left."""
        backend, louvain = self.louvain.backend, replace(self.louvain, graph=self._communities)
        own = backend.xp.arange(self.start.count, dtype=backend.xp.int32)
        partition = Partition(own, self._communities.stats)
        rungs = [Rung(resolution := 2.0 ** partition.count.bit_length(), own, partition.count)]
        while backend.count_true(partition.stats.inner < partition.stats.volume):
            louvain, resolution = replace(louvain, seed=louvain.seed + 2), resolution / 2**0.5
            require(resolution > 2.0**-60, "any tie makes a merge in the end")
            if (merged := louvain.improve(partition, resolution)).count < partition.count:
                rungs.append(Rung(resolution, (partition := merged).label, merged.count))
        return rungs

    def down_to(self, count: int) -> Rung:
        """Between two rungs, the merges that lose least make up the difference."""
        rung = [self.rungs[0], *(rung for rung in self.rungs if rung.size >= count)][-1]
        if rung.size <= count:
            return rung
        louvain = replace(self.louvain, graph=self._communities)
        merged = merged_down(louvain, louvain.of_labels(rung.group), count)
        return Rung(rung.resolution, merged.label, merged.count)

    def at(self, rung: Rung) -> Division:
        """A node that is in several communities stays in them all. The others may move."""
        louvain, first, label = self.louvain, self.division, rung.group[self.start.label]
        backend, xp, graph = louvain.backend, louvain.backend.xp, self.division.graph
        moved = louvain.move_nodes(louvain.of_labels(label), rung.resolution)
        if moved.count == rung.size:
            stays = _are_shared(backend, graph, first.label, first.main)
            moved = louvain.of_labels(xp.where(stays, label, moved.label))
        is_whole = moved.count == rung.size and not backend.count_true(moved.stats.inner == 0)
        main = moved.label if is_whole else label
        (group := xp.full(first.count, -1, dtype=xp.int32))[first.main] = label
        by_link = of_partition(backend, graph, main, rung.size).label
        by_link = _with_kept(
            backend, graph, by_link, renamed(backend, first.label, group), main == label
        )
        return with_every_node(backend, graph, by_link, rung.size)

    def supported_rungs(self, are_apart: Callable[[int, int], bool], trusted: bool) -> list[int]:
        """The best first. Each is judged between the nearest ones that were taken before it.

        Ties that are `trusted` are known to be more than noise.
        """
        rungs, taken, support = self.rungs, list[int](), dict[tuple[int, int, int], float]()
        bunch = 0.0 if trusted or len(rungs) < 3 else bunch_size(self.louvain, self.start)
        while len(taken) < MOST_LEVELS - 1:
            between = [
                (finer, rung, coarser)
                for finer, coarser in pairwise(sorted({0, *taken, len(rungs) - 1}))
                for rung in range(finer + 1, coarser)
                if all(are_apart(rungs[rung].size, rungs[end].size) for end in (finer, *taken))
            ]
            for three in set(between) - set(support):
                groups = tuple(rungs[rung].group for rung in three)
                support[three] = tie_modularity(
                    self.louvain.backend, self._communities, groups, bunch
                )
            if not (between := [three for three in between if support[three]]):
                break
            taken.append(max(between, key=support.__getitem__)[1])
        return taken

    @lazy
    def start(self) -> Partition:
        return self.louvain.of_labels(self.division.main)

    @lazy
    def _communities(self) -> AggregateGraph:
        start = self.start
        return aggregate(self.louvain.backend, self.louvain.graph, start.label, start.count)


@over_rows(MOST)
def _are_shared(backend: Backend, graph: SubgraphBatch, by_link: Indices, main: Indices) -> Mask:
    label, row = backend.take(by_link, graph.link), backend.segment_ids(graph.indptr, graph.n_stubs)
    return count_stubs(backend, graph, (label >= 0) & (label != backend.take(main, row))) > 0


@over_rows(KEPT)
def _with_kept(
    backend: Backend, graph: SubgraphBatch, by_link: Indices, earlier: Indices, stays: Mask
) -> Indices:
    """A link between two nodes that stay keeps its `earlier` label, if it had one."""
    near, stubs = stubs_where(backend, graph, backend.take(earlier >= 0, graph.link))
    kept = graph.link[stubs[backend.where_true(stays[near] & stays[graph.indices[stubs]])]]
    by_link = backend.xp.asarray(by_link, copy=True)
    by_link[kept] = earlier[kept]
    return by_link


def bunch_size(louvain: Louvain, partition: Partition) -> float:
    """A node's ties to one other community are one piece of evidence. This is its usual weight.

    Ties that only chance sends to the same community do not count as a bunch.
    """
    backend = louvain.backend
    of_node, *squares = _bunches(backend, louvain.graph, partition.label, partition.count)
    of_community = partition.stats.volume - partition.stats.inner
    single, together, by_node, by_community = (
        float(backend.repeatable_sum(x)) for x in (*squares, of_node**2, of_community**2)
    )
    ties = float(backend.xp.sum(of_node))
    # A link is in a bunch at each of its ends.
    return (2 * max(together - (by_node - single) * by_community / ties**2, single) - single) / ties


@over_rows(SUM)
def _bunches(
    backend: Backend, graph: AggregateGraph, label: Indices, count: int
) -> tuple[Floats, Floats, Floats]:
    """For each node: the sum of its ties, of their squares, and of the squares of its bunches."""
    xp, size = backend.xp, graph.n_supernodes
    row = backend.segment_ids(graph.indptr, graph.indices.shape[0])
    cut = backend.where_true(label[row] != (far := backend.take(label, graph.indices)))
    weight = xp.ones(cut.shape[0], dtype=xp.float64) if graph.weight is None else graph.weight[cut]
    row, _, bunches, place = tally(backend, row[cut], far[cut], weight, count)
    singles = backend.segment_sum(weight * weight, row[place], size)
    ties, squares = (backend.segment_sum(x, row, size) for x in (bunches, bunches * bunches))
    return ties, singles, squares


@over_rows(SUM)
def _ties_between(
    backend: Backend, communities: AggregateGraph, groups: tuple[Indices, ...]
) -> tuple[Floats, Floats]:
    """For each community: the ties that `tie_modularity` goes by, and those within its group."""
    size, (finer, group, coarser) = communities.n_supernodes, groups
    near = backend.segment_ids(communities.indptr, (far := communities.indices).shape[0])
    weight = communities.weight * ((finer[near] != finer[far]) & (coarser[near] == coarser[far]))
    within = weight * (group[near] == group[far])
    return backend.segment_sum(weight, near, size), backend.segment_sum(within, near, size)


def tie_modularity(
    backend: Backend, communities: AggregateGraph, groups: tuple[Indices, ...], bunch: float
) -> float:
    """That of a grouping, on the ties that a finer one cuts and a coarser one does not.

    It is 0 unless the grouping saves more nats on those ties than it takes to name.
    """
    xp, size = backend.xp, communities.n_supernodes
    ends, inner = _ties_between(backend, communities, groups)
    mine, ours, all_of_ours = (
        xp.maximum(backend.segment_sum(ends, label, size), 1e-9)[label] for label in groups
    )

    def total(values: Floats) -> float:
        return float(xp.sum(fixed(backend, values)))

    if not (ties := total(ends)):
        return 0.0
    within = min(total(inner) / ties, 1 - 1e-9)
    chance = total(ends * (ours - mine) / xp.maximum(all_of_ours - mine, 1e-9)) / ties
    if within - chance < CONSTANTS.much or chance <= 0:
        return 0.0
    gain = within * math.log(within / chance) + (1 - within) * math.log((1 - within) / (1 - chance))
    naming = total(ends / mine * xp.log(all_of_ours / ours))
    return within - chance if gain * ties / 2 > bunch * (naming + 1) else 0.0
