"""The scales of a graph: its default level, the others, and where `resolution` leads."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from ....backends.base import Backend
from ....kernels.subgraphs import SubgraphBatch
from ....lazy import lazy
from ....options import MOST_LEVELS
from ...problem import Problem
from ..constants import CONSTANTS
from ..division import Division
from ..labels import connected_division
from ..louvain import Louvain, louvain_on
from ..model.weights import with_local_ranks
from .coarser import Ladder, Rung
from .components import Components
from .finer import subdivisions
from .persistence import has_parts
from .rivals import Rivals


class Scale(NamedTuple):
    communities: int
    division: Callable[[], Division]


@dataclass(frozen=True)
class Hierarchy:
    problem: Problem
    likeliest: Division
    components: Components
    seed: int

    @lazy
    def default(self) -> Division:
        if not self._backend.count_true(self.components.is_open) or self.rivals.are_hopeless:
            return self.likeliest
        return connected_division(self._backend, self.likeliest, self.rivals.winners())

    def at(self, resolution: float) -> Division:
        """The scale that comes nearest to `resolution` times the default's communities."""
        if resolution == 1:
            return self.default
        if resolution < 1:
            # A level's resolution is rounded to six digits.
            beyond = self._beyond(self.default.count)
            fewer = beyond - math.ceil(beyond * resolution * (1 - 5e-6))
            if not fewer or self.default.count - fewer >= self._ladder.start.count:
                return self.default
            return self._of_rung(self._ladder.down_to(self.default.count - fewer)).division()
        scales = [scale for scale in self._landmarks if self._resolution(scale) >= 1]
        for scale in self._finer():
            scales.append(scale)
            if self._resolution(scale) >= resolution:
                break
        return self._nearest(scales, resolution).division()

    def levels(self, count: int) -> dict[float, Division]:
        """By resolution, those that go with a result of `count` communities. All are well apart."""
        chosen = [Scale(count, lambda: self.default)]
        for scale in self._offers():
            if all(self._are_apart(scale.communities, s.communities) for s in chosen):
                chosen.append(scale)
            if len(chosen) == MOST_LEVELS:
                break
        return {float(f"{self._resolution(s):.6g}"): s.division() for s in chosen[1:]}

    def _offers(self) -> Iterator[Scale]:
        """The scales that the graph supports, the most useful first."""
        yield from (first := self._landmarks[:3])
        low, *_, high = sorted(map(self._resolution, first))
        if low < CONSTANTS.much * high and high == 1:
            yield self._nearest(self._coarser(), math.sqrt(low))
        yield from islice(finer := self._parts(), 1)
        yield from self._landmarks[3:]
        for rung in self._ladder.supported_rungs(self._are_apart, self.has_patches):
            yield self._coarser()[rung - 1]
        yield from islice(finer, 1)

    def _parts(self) -> Iterator[Scale]:
        """Finer and finer, for as long as the last has communities with parts."""
        last, finer = self.default, self._finer()
        while has_parts(self._backend, self.graph, self.louvain.of_labels(last.main)):
            scale = next((s for s in finer if self._are_apart(s.communities, last.count)), None)
            if scale is None:
                return
            yield scale
            last = scale.division()

    @lazy
    def rivals(self) -> Rivals:
        start = self.louvain.of_labels(self.likeliest.main)
        return Rivals(self.louvain, self.graph, start, self.components, self.problem.of_points)

    @lazy
    def graph(self) -> SubgraphBatch:
        return with_local_ranks(self.problem, self.likeliest.graph)

    @property
    def _backend(self) -> Backend:
        return self.problem.backend

    @lazy
    def louvain(self) -> Louvain:
        """A component that is one community has no say in the scale of the others."""
        louvain, parts = louvain_on(self._backend, self.graph, self.seed), self.components
        total = self._backend.xp.sum(louvain.graph.stats.volume * parts.divided[parts.of_node])
        return replace(louvain, total=float(total) or louvain.total)

    @lazy
    def has_patches(self) -> bool:
        """Whether the graph has structure that the model lacks, and so has some at every scale."""
        return self.is_patchy or self.default is not self.likeliest

    @property
    def is_patchy(self) -> bool:
        return self._backend.count_true(self.components.patchy) > 0

    @lazy
    def _landmarks(self) -> list[Scale]:
        """The default, the likeliest cover and its rivals. No other scale has their counts."""
        found = [self.default, self.likeliest]
        if self.has_patches:
            divide = partial(connected_division, self._backend, self.likeliest)
            found += [d for d in map(divide, self.rivals.labels()) if self._beyond(d.count) > 1]
        by_count = {division.count: division for division in reversed(found)}
        return [_scale_of(by_count[division.count]) for division in found]

    @lazy
    def _ladder(self) -> Ladder:
        return Ladder(self.louvain, self.default)

    def _coarser(self) -> list[Scale]:
        return list(map(self._of_rung, self._ladder.rungs[1:]))

    def _of_rung(self, rung: Rung) -> Scale:
        return self._or_landmark(Scale(rung.size, partial(self._ladder.at, rung)))

    def _finer(self) -> Iterator[Scale]:
        divisions = subdivisions(self._backend, replace(self.default, graph=self.graph), self.seed)
        return (self._or_landmark(_scale_of(division)) for division in divisions)

    def _nearest(self, scales: list[Scale], resolution: float) -> Scale:
        return min(scales, key=lambda scale: abs(math.log(self._resolution(scale) / resolution)))

    def _or_landmark(self, scale: Scale) -> Scale:
        return next((s for s in self._landmarks if s.communities == scale.communities), scale)

    def _resolution(self, scale: Scale) -> float:
        return self._beyond(scale.communities) / self._beyond(self.default.count)

    def _beyond(self, count: int) -> int:
        """Each component needs a community anyway, so only one of those is counted."""
        return max(count - int(self.components.divided.shape[0]), 0) + 1

    def _are_apart(self, first: int, second: int) -> bool:
        fewer, more = sorted(map(self._beyond, (first, second)))
        return more >= CONSTANTS.levels_apart * fewer


def _scale_of(division: Division) -> Scale:
    return Scale(division.count, lambda: division)
