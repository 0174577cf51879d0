"""One axis of scales, on which `resolution` moves, and the default's place on it.

The likelihood's communities stand at position 1. Above it they are divided, and below it they
merge, with the optimum of modularity at about ½. A result's position is its resolution times the
default's position, so the number of communities never falls as the resolution rises.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from ....backends.base import Backend
from ....kernels.partitions import AggregateGraph
from ....walks.bisection import least_cuts
from ..constants import CONSTANTS
from ..division import Division
from .coarser import (
    Rung,
    Ties,
    community_graph,
    ladder,
    rung_of_modularity,
    second_eigenvalue,
    tied_volume,
    ties_of,
    united,
)
from .finer import divided

# The default is no coarser than γ = ¼.
_RUNGS_BEYOND = 4
# A level's resolution is rounded, and must still lead back to position 1.
_NEAR_ONE = 1.001


@dataclass(frozen=True)
class Axis:
    backend: Backend
    likeliest: Division
    seed: int

    @cached_property
    def ties(self) -> Ties:
        return ties_of(self.backend, self.likeliest)

    @cached_property
    def _graph(self) -> AggregateGraph:
        return community_graph(self.backend, self.ties)

    @property
    def unit(self) -> int:
        return rung_of_modularity(self.likeliest.count)

    def ladder(self) -> Iterator[Rung]:
        return ladder(self.backend, self._graph)

    def at(self, resolution: float) -> Division:
        if (position := resolution * self.default_position) > _NEAR_ONE:
            return divided(
                self.backend, self.likeliest, max(1 / (position - 1), 1e-3) ** 2, self.seed
            )
        octaves = -math.log2(min(max(position, 1e-30), 1.0))
        number = math.floor(self.unit + (octaves - 1) * (self.unit if octaves < 1 else 4))
        default, rung = self.default
        if number != default:
            (rung,) = deque(islice(self.ladder(), number + 1), 1)
        return united(self.backend, self.likeliest, rung)

    def position_of(self, rung: int) -> float:
        """The middle of the positions that give a rung; but the first has 1."""
        beyond = rung + 0.5 - self.unit
        return float(2 ** -(1 + beyond / (self.unit if beyond < 0 else 4))) if rung else 1.0

    @property
    def default_position(self) -> float:
        return self.position_of(self.default[0])

    @cached_property
    def default(self) -> tuple[int, Rung]:
        """The first rung, unless its communities are mere patches of those of a later one."""
        backend, xp = self.backend, self.backend.xp
        if (
            not self._graph.indices.shape[0]
            or second_eigenvalue(backend, self._graph, self.seed) < CONSTANTS.modular_ties
        ):
            return 0, next(self.ladder())
        rungs = list(islice(self.ladder(), self.unit + _RUNGS_BEYOND + 1))
        total, sums = tied_volume(backend, self._graph), []
        alone = xp.sum(self.ties.volume) - total
        for inner, volume, _ in (rung.graph.stats for rung in rungs):
            sums += [xp.sum(inner) - alone, backend.repeatable_sum(volume * volume) / total]
        within, by_chance = backend.download(xp.stack(sums) / total).round(9).reshape(-1, 2).T
        absorbed = (within - within[0]) / max(1 - within[0], 1e-9)
        modularity = absorbed - (by_chance - by_chance[0])
        best = int(modularity.argmax())
        if (
            absorbed[: self.unit + 1][-1] < CONSTANTS.absorbed_ties
            or modularity[best] < CONSTANTS.modular_ties
        ):
            return 0, rungs[0]
        group = rungs[best].group
        merged = backend.segment_count(group, self.likeliest.count)[group] > 1
        gap = least_cuts(backend, self.likeliest.subgraphs(backend), self.seed)
        crossed = float(backend.repeatable_sum(merged * self.ties.volume * gap) / total)
        patches = within[best] - within[0] > CONSTANTS.no_bottleneck * crossed
        return (best, rungs[best]) if patches else (0, rungs[0])
