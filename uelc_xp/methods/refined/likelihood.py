"""What the refined method maximises: a degree-corrected planted-partition likelihood.

As in the block model of Karrer and Newman (2011), nodes u and v have a Poisson number of links
with mean ω k_u k_v / 2m. Here each community has its own ω, and all other pairs share a lower
background rate μ. Let a community's degrees sum to v, with k stubs inside it. The background
alone would put e = μ v² / 2m there, so twice the log-likelihood ratio is the sum of

    k ln(k / e) - k + e        (0 if k < e)

With one ω for all communities this would be modularity with a resolution (Newman, 2016). A
`Prior` adds (bonus · v - penalty · nodes) · ln(2m / v) for each community: the logarithm is the
description length of one membership.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...backends.arrays import Indices
from ...backends.base import Backend
from ...kernels.constants import FIXED_POINT
from ...kernels.partitions import AggregateGraph, Model, Partition, Statistics
from ...kernels.portable.moves import community_scores
from ...kernels.portable.walks import strengths
from ...kernels.subgraphs import SubgraphBatch

_MOST_MIXING = 0.95


class Prior(NamedTuple):
    """What leans the score towards smaller or larger communities; see `Model`."""

    bonus: float = 0.0
    penalty: float = 0.0


@dataclass(frozen=True)
class Search:
    """What stays fixed while partitions of the nodes are tried."""

    backend: Backend
    whole: SubgraphBatch
    graph: AggregateGraph  # the same, renumbered so that a community's nodes are close in memory
    place: Indices  # for each node of `whole`, its number in `graph`
    total: float
    seed: int


def as_aggregate_graph(
    backend: Backend, whole: SubgraphBatch
) -> tuple[SubgraphBatch, AggregateGraph]:
    """The graph in both forms, its weights as counts of links: with mean 1, and exact sums."""
    xp, weight = backend.xp, None
    if whole.weight is not None:
        weight = xp.astype(whole.weight, xp.float64)
        scale = _rounded(whole.n_stubs / float(backend.repeatable_sum(weight)), 6)
        weight = xp.maximum(xp.round(weight * (scale * FIXED_POINT)), 1.0) / FIXED_POINT
        whole = replace(whole, weight=xp.astype(weight, xp.float32))
        weight = xp.astype(whole.weight, xp.float64)
    volume = strengths(backend, whole)
    stats = Statistics(xp.zeros_like(volume), volume, xp.ones_like(volume))
    return whole, AggregateGraph(whole.indptr, whole.indices, weight, stats)


def fitted_model(search: Search, prior: Prior, stats: Statistics) -> Model:
    """The background's rate is the stubs between communities, over a random graph's share."""
    xp, total = search.backend.xp, search.total
    within, squares = search.backend.download(
        xp.stack([xp.sum(stats.inner), search.backend.repeatable_sum(stats.volume * stats.volume)])
    )
    mixing = (total - within + 1) / (total - squares / total + 1)
    return Model(total, _rounded(min(mixing, _MOST_MIXING), 3), *prior)


def log_likelihood_ratio(search: Search, prior: Prior, partition: Partition) -> float:
    """A partition's whole score at its own best background. One community scores 0."""
    backend, model = search.backend, fitted_model(search, prior, partition.stats)
    gained = float(backend.repeatable_sum(community_scores(backend, partition.stats, model)))
    return round(gained / search.total + math.log(model.mixing) - model.mixing + 1, 9)


def _rounded(value: float, digits: int) -> float:
    """Few digits, so that the rounding of the weights, which varies with their scale, is lost."""
    return float(f"{value:.{digits}g}")
