"""What a partition maximises: a degree-corrected planted-partition likelihood.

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

from ....backends.arrays import Floats
from ....backends.base import Backend
from ....kernels.constants import FIXED_POINT
from ....kernels.partitions import AggregateGraph, Model, Partition, Statistics
from ....kernels.portable.moves import community_scores
from ....kernels.portable.walks import strengths
from ....kernels.subgraphs import SubgraphBatch
from ....options import Settings

# The best bisection of a large random graph gains P*²/ln 2 = 0.84 of the cost of naming the
# sides, where P* = 0.7632 is Parisi's constant. A penalty just above that leaves it whole.
NAMING_SHARE = 0.85
_MOST_MIXING = 0.95
_EACH_VOLUME = 2.0**16


class Prior(NamedTuple):
    """What leans the score towards smaller or larger communities; see `Model`."""

    bonus: float = 0.0
    penalty: float = 0.0


@dataclass(frozen=True)
class Search:
    """What stays fixed while partitions of the nodes are tried."""

    backend: Backend
    whole: SubgraphBatch
    graph: AggregateGraph  # the same, with single nodes as its supernodes
    settings: Settings
    total: float  # the volume of the whole graph
    copies: int = 1  # how many separate graphs of that volume are searched at once

    @property
    def seed(self) -> int:
        return self.settings.seed


def search_on(backend: Backend, whole: SubgraphBatch, settings: Settings) -> Search:
    whole, graph = _with_counts(backend, whole, _as_counts(backend, whole))
    return Search(backend, whole, graph, settings, float(backend.xp.sum(graph.stats.volume)))


def search_on_each(backend: Backend, batch: SubgraphBatch, settings: Settings) -> Search:
    """Each subgraph as a graph of its own: its weights are scaled to one volume for all."""
    count = batch.n_subgraphs
    subgraph = backend.segment_ids(batch.node_ptr, batch.n_local)
    volume = backend.segment_sum(strengths(backend, batch), subgraph, count)
    weight = _EACH_VOLUME / volume[backend.segment_ids(batch.stub_ptr, batch.n_stubs)]
    whole, graph = _with_counts(
        backend, batch, weight if batch.weight is None else weight * batch.weight
    )
    return Search(backend, whole, graph, settings, _EACH_VOLUME, count)


def _as_counts(backend: Backend, whole: SubgraphBatch) -> Floats | None:
    """The weights as counts of links, scaled so that they vary no more than counts would.

    In a sparse graph the heaviest is one link. In a complete one only their own spread is noise.
    """
    xp = backend.xp
    if whole.weight is None:
        return None
    weight = xp.astype(whole.weight, xp.float64)
    sums = [backend.repeatable_sum(weight), backend.repeatable_sum(weight * weight)]
    total, squares, top = backend.download(xp.stack([*sums, xp.max(weight)])).tolist()
    density = whole.n_stubs / (whole.n_local * (whole.n_local - 1))
    spread = squares / total - total / whole.n_stubs
    return weight / _rounded(max((1 - density) * top + density * spread, 0.02), 6)


def _with_counts(
    backend: Backend, whole: SubgraphBatch, weight: Floats | None
) -> tuple[SubgraphBatch, AggregateGraph]:
    """The graph in both forms, with these weights rounded so that their sums are exact."""
    xp = backend.xp
    if weight is not None:
        weight = xp.maximum(xp.round(weight * FIXED_POINT), 1.0) / FIXED_POINT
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
    stubs = search.copies * total
    mixing = (max(stubs - within, 0) + 1) / (max(stubs - squares / total, 0) + 1)
    return Model(total, _rounded(min(mixing, _MOST_MIXING), 3), *prior)


def log_likelihood_ratio(search: Search, prior: Prior, partition: Partition) -> float:
    """A partition's whole score at its own best background. One community scores 0."""
    backend, model = search.backend, fitted_model(search, prior, partition.stats)
    gained = float(backend.repeatable_sum(community_scores(backend, partition.stats, model)))
    return round(gained / search.total + math.log(model.mixing) - model.mixing + 1, 9)


def _rounded(value: float, digits: int) -> float:
    """Few digits, so that the rounding of the weights, which varies with their scale, is lost."""
    return float(f"{value:.{digits}g}")
