"""Modularity's partitions at the resolutions 1, ½ and ¼, which compete for the default level.

In each component the most persistent of them replaces the likeliest cover, if it is clearly more
persistent than that. A cloud of points falls into patches at every scale. So there all coarser
partitions compete, and only by what they gain on a patch.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from ....backends.arrays import Floats, Indices
from ....kernels.partitions import Partition
from ....kernels.portable.covers import exact_sums
from ....kernels.subgraphs import SubgraphBatch
from ....lazy import lazy
from ..constants import CONSTANTS
from ..louvain import Louvain
from .components import Components
from .persistence import persistence


@dataclass(frozen=True)
class Rivals:
    louvain: Louvain
    graph: SubgraphBatch  # with the weights that `louvain` has
    likeliest: Partition  # by each node's main community
    components: Components
    of_points: bool

    def labels(self) -> Iterator[Indices]:
        """With -1 where they have no say. Of two with about one count, the better supported."""
        xp, is_open = self.louvain.backend.xp, self.components.is_open
        for (rival, support), (coarser, its) in pairwise([*self._supported, self._supported[-1]]):
            is_near = rival.count < CONSTANTS.levels_apart * coarser.count
            if not (is_near and xp.sum((its - support)[is_open]) > 0):
                yield xp.where(is_open[self.components.of_node], rival.label, -1)

    def winners(self) -> Indices:
        """A label for each node, or -1 where the likeliest cover stands.

        A near tie is left to the model, unless the rivals lead clearly in the graph as a whole.
        """
        backend, xp, parts = self.louvain.backend, self.louvain.backend.xp, self.components
        best, chosen = parts.divided - math.inf, xp.full_like(parts.of_node, -1)
        for partition, support in self._supported:
            part = xp.zeros(partition.count, dtype=xp.int32)
            part[partition.label] = parts.of_node
            several = backend.segment_count(part, best.shape[0]) > 1
            wins = (support > best) & parts.is_open & (parts.patchy | several)
            chosen = xp.where(wins[parts.of_node], partition.label, chosen)
            best = xp.where(wins, support, best)
        margin = 1 + CONSTANTS.much
        margin = 1.0 if self._leads(xp.maximum(best, self._to_beat) / margin) else margin
        return xp.where((best > margin * self._to_beat)[parts.of_node], chosen, -1)

    def support(self, partition: Partition, largest: float = 1.0) -> Floats:
        """Persistence, summed over each component's volume.

        A community says the less, the larger its share of the graph is, up to `largest`.
        """
        backend, (component, divided, *_) = self.louvain.backend, self.components
        chance, volume, node = persistence(backend, self.graph, partition, self.of_points)
        share = backend.xp.minimum(volume / self.louvain.total, largest)
        if self.of_points:
            each = volume * -backend.xp.log(share / 2) * (chance - CONSTANTS.patch_persistence)
        else:
            each = volume * (1 - share) * chance
        return exact_sums(backend, each, component[node], divided.shape[0])

    @lazy
    def _supported(self) -> list[tuple[Partition, Floats]]:
        first = self._first
        return [first if p is first[0] else (p, self.support(p)) for p in self.partitions()]

    @lazy
    def _to_beat(self) -> Floats:
        """The model has vouched for a community of the likeliest cover, however large."""
        if self.of_points:
            return self.components.divided - math.inf
        return self.support(self.likeliest, largest=1 / 2)

    @lazy
    def _rough(self) -> Partition:
        return self.louvain.improve(self.likeliest, 1.0)

    @lazy
    def _attempts(self) -> Iterator[Partition]:
        return self.louvain.consensus(self._rough, 1.0)

    @lazy
    def are_hopeless(self) -> bool:
        """Whether a quick attempt has not even half the persistence that it needs, anywhere."""
        hopeful = self.components.is_open & (2 * self.support(self._rough) > self._to_beat)
        return not self.louvain.backend.count_true(hopeful)

    @lazy
    def _first(self) -> tuple[Partition, Floats]:
        return (partition := next(self._attempts)), self.support(partition)

    def _leads(self, support: Floats) -> bool:
        xp, is_open = self.louvain.backend.xp, self.components.is_open
        return self.of_points or bool(xp.sum((support - self._to_beat)[is_open]) > 0)

    @lazy
    def _is_close(self) -> bool:
        """Whether the first attempt comes near enough for more effort to pay."""
        return self._leads(self._first[1] * (1 + CONSTANTS.much))

    @lazy
    def _finest(self) -> Partition:
        rounds = CONSTANTS.consensus_rounds * self._is_close
        return [self._first[0], *islice(self._attempts, rounds)][-1]

    def partitions(self) -> Iterator[Partition]:
        louvain = self.louvain
        yield (partition := self._finest)
        for rung in range(1, int(math.log2(louvain.total)) if self.of_points else CONSTANTS.rivals):
            coarser = replace(louvain, seed=louvain.seed + rung).improve(partition, 2.0**-rung)
            if coarser.count < partition.count:
                yield (partition := coarser)
