"""Weights as evidence of their own, beside a link's presence.

Only a weight's class of rank is used, so scale, shift and a heavy tail do not matter. The log-odds
that a link was made by a community rise along a line in its class's normal score, as in Fisher's
linear discriminant. The line is fitted, and is flat unless its slope pays for itself.
"""

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ....backends.arrays import Counts, Floats, Indices, Mask
from ....backends.base import Backend
from ....kernels.constants import CERTAIN_RATE
from ....kernels.covers import INSIDE, SCORE
from ....kernels.portable.covers import exact_sums, fixed
from ....kernels.portable.labels import reconciled
from ....kernels.portable.tallies import tally
from ....kernels.subgraphs import SubgraphBatch
from ....slices import KEPT, SUM, over_rows
from ...problem import Problem, extreme_weights, only_counted
from ..constants import CONSTANTS
from .arithmetic import clip, single_precision
from .distribution import at_ranks, before_clear_gaps, distribution, standard_deviation
from .state import State


class WeightClasses(NamedTuple):
    of_link: Indices  # of the narrowest type
    rank: Floats  # per class, between 0 and 1
    score: Floats  # per class: the normal quantile of its rank


def weight_classes(problem: Problem, count: int = CONSTANTS.weight_classes) -> WeightClasses | None:
    """Classes of about equal size. They end at clear gaps, so that noise does not break ties."""
    if (weights := problem.given_weights) is None:
        return None
    backend, unit = problem.backend, extreme_weights(problem.backend, weights)[1]
    ordered = distribution(backend, weights, problem.counted, unit)
    ranks = np.linspace(0, ordered.size - 1, min(count, ordered.size), dtype=np.int64)
    bounds, spread = at_ranks(backend, ordered, ranks), standard_deviation(backend, ordered)
    is_wide = np.diff(bounds) > CONSTANTS.weight_precision * np.minimum(bounds[1:], spread)
    cuts = before_clear_gaps(backend, ordered, bounds)[is_wide]
    of_link, counts = _classified(backend, weights, problem.counted, unit, cuts, count)
    rank = (np.cumsum(counts) - counts / 2) / ordered.size
    score = np.array([NormalDist().inv_cdf(share) for share in rank.tolist()])
    return WeightClasses(of_link, backend.upload(rank), backend.upload(score))


@over_rows((KEPT, SUM), on_host=True)
def _classified(
    backend: Backend, weights: Floats, counted: Mask | None, unit: float, cuts: Floats, most: int
) -> tuple[Indices, Counts]:
    of_link = np.searchsorted(cuts, weights / unit).astype(np.min_scalar_type(-most))
    counts = np.bincount(only_counted(of_link, counted), minlength=len(cuts) + 1)
    return backend.upload(of_link), counts


def with_ranks(backend: Backend, graph: SubgraphBatch, classes: WeightClasses) -> SubgraphBatch:
    """With the square of each weight's rank in its place."""
    rank = backend.xp.astype(backend.xp.ceil(classes.rank**2 * 2**10) / 2**10, backend.xp.float32)
    return replace(graph, weight=_of_classes(backend, graph, classes.of_link, rank))


@over_rows(KEPT)
def _of_classes(backend: Backend, graph: SubgraphBatch, of_link: Indices, values: Floats) -> Floats:
    return backend.take(values[of_link], graph.link)


def with_local_ranks(problem: Problem, graph: SubgraphBatch) -> SubgraphBatch:
    """A link that is the i-th heaviest of one end and the j-th of the other weighs 1 / √(i j).

    So each node's few strongest links lead, even in a complete graph and for a node whose links
    are all weak.
    """
    backend, count = problem.backend, CONSTANTS.weight_classes**2
    if (classes := weight_classes(problem, count)) is None:
        return graph
    product = _rank_products(backend, graph, classes.of_link, count)
    product = reconciled(backend, graph, product, "multiply")
    return replace(graph, weight=_inverse_roots(backend, graph, product))


@over_rows(KEPT)
def _rank_products(backend: Backend, graph: SubgraphBatch, of_link: Indices, count: int) -> Floats:
    xp, row = backend.xp, backend.segment_ids(graph.indptr, graph.n_stubs)
    alike = tally(backend, row, backend.take(xp.astype(of_link, xp.int32), graph.link), None, count)
    rank = graph.indptr[alike.row + 1] - xp.cumulative_sum(alike.total) + (alike.total + 1) / 2
    rank, product = rank[alike.place], xp.ones(of_link.shape[0], dtype=xp.float64)
    for stubs in map(backend.where_true, (row < graph.indices, row > graph.indices)):
        product[graph.link[stubs]] = product[graph.link[stubs]] * rank[stubs]
    return product


@over_rows(KEPT)
def _inverse_roots(backend: Backend, graph: SubgraphBatch, product: Floats) -> Floats:
    xp = backend.xp
    return backend.take(
        xp.astype(xp.ceil(2**12 / xp.sqrt(product)) / 2**12, xp.float32), graph.link
    )


@dataclass(frozen=True)
class WeightModel:
    backend: Backend
    score: Floats  # per class
    counts: Floats  # of links: per component, then class

    def of(self, components: Indices) -> "WeightModel":
        """With a copy of each of these components' counts."""
        xp = self.backend.xp
        table = xp.reshape(self.counts, (-1, self.score.shape[0]))[components]
        return WeightModel(self.backend, self.score, xp.reshape(table, (-1,)))

    def lifts_and_lengths(self, state: State) -> tuple[Floats, Floats]:
        """How much likelier each class is in a community, and the weights' cost if none were."""
        backend, xp, (component, score) = self.backend, self.backend.xp, self._entries()
        line = state.weight_offset[component] + state.weight_slope[component] * score
        odds, links = xp.exp(clip(backend, line, -CERTAIN_RATE / 4, CERTAIN_RATE / 4)), self._sum(1)
        outside, inside = (self._sum(x / (1 + odds)) + 1e-6 for x in (1.0, odds))
        tells, share = state.weight_slope != 0, outside / (inside + outside)
        lift = xp.where(tells[component], odds * (outside / inside)[component], 1.0)
        tilted = self._sum(xp.log((1 + odds) * share[component])) + xp.log(links + 1)
        plain = self._sum(xp.log(links[component] / xp.maximum(self.counts, 1.0)))
        return single_precision(backend, lift), plain + xp.where(tells, tilted, 0.0)

    def refit(self, state: State, evidence: Floats) -> State:
        """From the links that the communities made, and the sum of their scores."""
        backend, xp, score, links = self.backend, self.backend.xp, self._entries()[1], self._sum(1)
        mean, share = self._sum(score) / links, (evidence[INSIDE] + 0.5) / (links + 1)
        balance, variance = share * (1 - share), self._sum(score * score) / links - mean * mean
        gap = fixed(backend, (evidence[SCORE] - evidence[INSIDE] * mean) / (links * balance))
        # The classes' own width is left, however well the weights tell.
        within = xp.maximum(variance - balance * gap * gap, 1 / CONSTANTS.weight_classes)
        slope: Floats = xp.where(
            links * balance * gap * gap / within / 2 > xp.log(links + 1), gap, 0.0
        )
        slope = fixed(backend, slope / within)
        offset = xp.log(share / (1 - share)) - slope * (mean + gap * (0.5 - share))
        return state.changed(weight_offset=fixed(backend, offset), weight_slope=slope)

    def _entries(self) -> tuple[Indices, Floats]:
        """The component and the score of each count."""
        xp, size = self.backend.xp, self.score.shape[0]
        entry = xp.arange(self.counts.shape[0], dtype=xp.int32)
        return entry // size, self.score[entry % size]

    def _sum(self, per_link: Floats | float) -> Floats:
        count = self.counts.shape[0] // self.score.shape[0]
        return exact_sums(self.backend, self.counts * per_link, self._entries()[0], count)
