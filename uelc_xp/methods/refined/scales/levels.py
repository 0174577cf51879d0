"""Pick a few scales that are well apart, and that the graph supports.

A coarser one must pass a cross-validation. The ladder is built again on a random half of the
ties, and its rung must predict the other half: better than chance, given the levels above and
below it. A finer one must be more than noise, unless the links come in bunches.
"""

import math
from itertools import islice, pairwise
from typing import NamedTuple

from ....backends.arrays import Indices
from ....options import MOST_LEVELS
from ..constants import CONSTANTS
from .axis import Axis
from .coarser import Ties, community_graph, ladder

# Positions on the axis. The first has the parts that are more than noise.
_FINER = (2.0, 2.75, 3.5)


class Scale(NamedTuple):
    position: float
    communities: int  # but for those that are components from the start


def other_levels(axis: Axis, count: int, bunched: bool) -> list[float]:
    """The resolutions of the levels that go with a result of `count` communities."""
    alone = int(axis.backend.xp.sum(next(axis.ladder()).graph.degrees == 0))
    scales = [
        s for s in _supported(axis, alone, bunched) if _apart(s.communities, max(count - alone, 1))
    ]
    return [float(f"{s.position / axis.default_position:.4g}") for s in scales[: MOST_LEVELS - 1]]


def _supported(axis: Axis, alone: int, bunched: bool) -> list[Scale]:
    """The default first, and then the best supported."""
    counts = [max(rung.graph.n_supernodes - alone, 1) for rung in axis.ladder()]
    rungs = [default := axis.default[0], *[0] * _apart(counts[0], counts[default])]
    rungs += _validated_rungs(axis, counts, rungs)
    scales = [Scale(axis.position_of(rung), counts[rung]) for rung in rungs]
    scales[3:3] = _finer(axis, alone, bunched)
    return scales


def _apart(first: int, second: int) -> bool:
    return max(first, second) >= CONSTANTS.levels_apart * min(first, second)


def _validated_rungs(axis: Axis, counts: list[int], taken: list[int]) -> list[int]:
    backend, xp, ties = axis.backend, axis.backend.xp, axis.ties
    heads = (backend.hashed(ties.source, axis.seed) & 1) == 0
    seen, held = (backend.where_true(half & (ties.near != ties.far)) for half in (heads, ~heads))
    if not (seen.shape[0] and held.shape[0]):
        return []
    half = Ties(ties.near[seen], ties.far[seen], 2 * ties.weight[seen], seen, ties.volume)
    held_out = Ties(ties.near[held], ties.far[held], ties.weight[held], held, ties.volume)
    groups = [r.group for r in islice(ladder(backend, community_graph(backend, half)), len(counts))]
    # Rungs that the half's ladder does not reach are as its last. Above them all is the graph.
    groups = [*groups, *groups[-1:] * (len(counts) - len(groups)), xp.zeros_like(groups[0])]
    counts, new = [*counts, counts[-1]], list[int]()
    while len(taken) + len(new) < MOST_LEVELS:
        supports = {
            rung: _support(axis, held_out, groups[finer], groups[rung], groups[coarser])
            for finer, coarser in pairwise(sorted({0, *taken, *new, len(groups) - 1}))
            for rung in range(finer + 1, coarser)
            if counts[rung] != counts[rung - 1]
            and _apart(counts[finer], counts[rung])
            and _apart(counts[rung], counts[coarser])
        }
        if max(supports.values(), default=0) < CONSTANTS.much:
            break
        new.append(max(supports, key=supports.__getitem__))
    return new


def _support(axis: Axis, ties: Ties, finer: Indices, group: Indices, coarser: Indices) -> float:
    """The modularity of the ties that `finer` cuts and `coarser` does not; 0 if insignificant."""
    backend, xp, size = axis.backend, axis.backend.xp, group.shape[0]
    near, far = ties.near, ties.far
    weight = ties.weight * ((finer[near] != finer[far]) & (coarser[near] == coarser[far]))
    ends = backend.segment_sum(weight, near, size) + backend.segment_sum(weight, far, size)
    mine, ours, all_of_ours = (
        backend.segment_sum(ends, label, size)[label] for label in (finer, group, coarser)
    )
    chance = (ours - mine) / xp.maximum(all_of_ours - mine, 1e-9)
    excess = weight * ((group[near] == group[far]) - (chance[near] + chance[far]) / 2)
    variance = weight * (chance[near] * (1 - chance[near]) + chance[far] * (1 - chance[far]))
    sums = [backend.repeatable_sum(values) for values in (excess, weight, variance)]
    gained, total, spread = backend.download(xp.stack(sums)).round(6).tolist()
    return gained / total if gained > CONSTANTS.deviations * math.sqrt(spread / 2) + 1 else 0.0


def _finer(axis: Axis, alone: int, bunched: bool) -> list[Scale]:
    """The parts that are more than noise. Where links come in bunches, weaker ones will do."""
    for position in _FINER if bunched else _FINER[:1]:
        count = max(axis.at(position / axis.default_position).count - alone, 1)
        if _apart(max(axis.likeliest.count - alone, 1), count):
            return [Scale(position, count)]
    return []
