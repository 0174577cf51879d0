"""The levels of a graph, and where `resolution` leads."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from ...backends.arrays import Indices
from ...kernels.subgraphs import SubgraphBatch
from ...lazy import lazy
from ...options import MOST_LEVELS
from .constants import CONSTANTS
from .division import Division
from .finer import subdivisions
from .groups import supported_groups
from .ladder import Ladder
from .model import State
from .moves import Step, shorter
from .refinement import split


@dataclass(frozen=True)
class Levels:
    ladder: Ladder
    whole: Callable[[], SubgraphBatch]  # with any weights
    divide: Callable[[State], Division]
    merge: Callable[[Division, int], Division]  # down to a count
    count_components: Callable[[], int]

    @lazy
    def default(self) -> Division:
        return self.divide(self.ladder.default)

    @lazy
    def n_components(self) -> int:
        return self.count_components()

    def at(self, resolution: float) -> Division:
        """With `resolution` times the default's communities; above 1, as nearly as there is."""
        if resolution == 1:
            return self.default
        beyond = self._beyond(self.default.count)
        if resolution < 1:
            # A level's resolution is rounded to six digits.
            wanted = self.default.count - beyond + math.ceil(beyond * resolution * (1 - 5e-6))
            start = min((d for d in self._offers if d.count >= wanted), key=lambda d: d.count)
            return self.merge(start, wanted)
        finer = [division for division in self._offers if division.count >= self.default.count]
        if self._resolution(max(finer, key=lambda d: d.count)) < resolution:
            for division in self._finer():
                finer.append(division)
                if self._resolution(division) >= resolution:
                    break
        return min(finer, key=lambda d: abs(math.log(self._resolution(d) / resolution)))

    def around(self, count: int) -> dict[float, Division]:
        """By resolution, those that go with a result of `count` communities. All are well apart."""
        chosen: list[Division] = []
        for division in self._offers:
            counts = count, *(other.count for other in chosen)
            if len(counts) < MOST_LEVELS and all(
                self._are_apart(division.count, c) for c in counts
            ):
                chosen.append(division)
        return {float(f"{self._resolution(d):.6g}"): d for d in chosen}

    @lazy
    def _offers(self) -> list[Division]:
        """The default, the likeliest cover, and other levels that the graph supports."""
        ladder, likeliest, everyone = self.ladder, self.ladder.likeliest, self.ladder.everyone
        offers = [self.default]

        def offer(division: Division) -> None:
            offers.extend([division] * all(division.count != other.count for other in offers))

        parts = split(Step(likeliest, everyone), everyone, ladder.seed).state
        if (best := shorter(likeliest, parts)) is not likeliest:  # the search stops a little early
            offer(self.divide(best))
        offer(self._likeliest)
        beside = self._likeliest.count - likeliest.count
        for label, count in self._coarser():
            is_new = all(self._are_apart(count + beside, other.count) for other in offers)
            if is_new and self._beyond(count + beside) > 1:
                offer(self.divide(ladder.state_at(label)))
            if len(offers) == MOST_LEVELS:
                break
        if parts is not best and parts is not likeliest and self._beyond(self._likeliest.count) > 1:
            offer(self.divide(parts))
        return offers

    def _coarser(self) -> Iterator[tuple[Indices, int]]:
        """The nodes' labels, with their counts: the default's near rivals, groups, and others."""
        ladder, backend = self.ladder, self.ladder.louvain.backend
        if ladder.default is not ladder.likeliest:
            rungs = [(float(backend.repeatable_sum(r.support)), r) for r in ladder.rungs()]
            rungs.sort(key=lambda pair: -pair[0])
            for support, (partition, is_open, *_) in rungs[:2]:
                if support > CONSTANTS.least_support * rungs[0][0]:
                    yield backend.xp.where(is_open, partition.label, -1), partition.count
        for groups in supported_groups(ladder.likeliest, ladder.seed, self._are_apart):
            yield groups.label[ladder.likeliest.main], groups.count
        for partition, is_open, *_ in ladder.finer_rungs():
            yield backend.xp.where(is_open, partition.label, -1), partition.count

    @lazy
    def _likeliest(self) -> Division:
        is_default = self.ladder.default is self.ladder.likeliest
        return self.default if is_default else self.divide(self.ladder.likeliest)

    def _finer(self) -> Iterator[Division]:
        backend, start = self.ladder.louvain.backend, replace(self._likeliest, graph=self.whole())
        return subdivisions(backend, start, self.ladder.seed)

    def _resolution(self, division: Division) -> float:
        return self._beyond(division.count) / self._beyond(self.default.count)

    def _beyond(self, count: int) -> int:
        """Each component needs a community anyway, so only one of those is counted."""
        return max(count - self.n_components, 0) + 1

    def _are_apart(self, first: int, second: int) -> bool:
        fewer, more = sorted(map(self._beyond, (first, second)))
        return more >= CONSTANTS.levels_apart * fewer
