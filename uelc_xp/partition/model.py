"""The model behind the refined method: communities of their own density over a background."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..backends import Array, Backend, Level
from ..backends.blocks import Blocks, Model, Network, Sums
from ..backends.constants import FIXED_POINT

_MOST_MIXING = 0.95


class Prior(NamedTuple):
    """What leans the score towards smaller or larger communities; see `Model`."""

    bonus: float = 0.0
    charge: float = 0.0


@dataclass(frozen=True)
class Search:
    """What stays fixed while partitions of the nodes are tried."""

    backend: Backend
    whole: Level
    network: Network  # the same graph, renumbered so that a community's nodes are close in memory
    place: Array  # for each node of `whole`, its number in `network`
    total: float
    seed: int


def counted(backend: Backend, whole: Level) -> tuple[Level, Network]:
    """The graph in both forms, its weights as counts of links: with mean 1, and exact sums."""
    xp, weight = backend.xp, None
    if whole.weight is not None:
        weight = xp.astype(whole.weight, xp.float64)
        scale = _rounded(whole.n_stubs / float(backend.repeatable_sum(weight)), 6)
        weight = xp.maximum(xp.round(weight * (scale * FIXED_POINT)), 1.0) / FIXED_POINT
        whole = replace(whole, weight=xp.astype(weight, xp.float32))
        weight = xp.astype(whole.weight, xp.float64)
    volume = backend.strengths(whole)
    sums = Sums(xp.zeros_like(volume), volume, xp.ones_like(volume))
    return whole, Network(whole.indptr, whole.indices, weight, sums)


def fitted(search: Search, prior: Prior, sums: Sums) -> Model:
    """The background's rate is the stubs between communities, over a random graph's share."""
    xp, total = search.backend.xp, search.total
    within, squares = search.backend.download(
        xp.stack([xp.sum(sums.inner), search.backend.repeatable_sum(sums.volume * sums.volume)])
    )
    mixing = (total - within + 1) / (total - squares / total + 1)
    return Model(total, _rounded(min(mixing, _MOST_MIXING), 3), *prior)


def evidence(search: Search, prior: Prior, blocks: Blocks) -> float:
    """A partition's whole score at its own best background. One community scores 0."""
    backend, model = search.backend, fitted(search, prior, blocks.sums)
    gained = float(backend.repeatable_sum(backend.block_scores(blocks.sums, model)))
    return round(gained / search.total + math.log(model.mixing) - model.mixing + 1, 9)


def _rounded(value: float, digits: int) -> float:
    """Few digits, so that the rounding of the weights, which varies with their scale, is lost."""
    return float(f"{value:.{digits}g}")
