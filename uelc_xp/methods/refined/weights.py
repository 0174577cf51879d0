"""Weights as evidence of their own, beside a link's presence.

Only their ranks are used, so neither their scale nor a heavy tail matters. The ranks within
communities and between them are taken as normal with one variance, as in Fisher's linear
discriminant, and how far the two means lie apart is how much the weights tell.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from ...backends.arrays import Indices
from ...backends.base import Backend
from ...kernels.portable.links import fixed
from ...kernels.subgraphs import SubgraphBatch
from ..problem import weights_by_link

# No weight counts for more nats than this, for or against.
_STRONGEST = 6.0
# Means must be this many standard errors apart before the weights tell anything.
_SIGNIFICANT = 3.0
# Communities that were found with weights make even random ones seem to tell, but less than this.
TELLING = 0.5


class Discriminant(NamedTuple):
    middle: float  # the rank that speaks for neither side
    slope: float  # nats for each unit of rank
    effect: float  # the difference of the means, in standard deviations


def ranked(backend: Backend, graph: SubgraphBatch) -> SubgraphBatch:
    """With each weight's rank, between 0 and 1, in its place. Ties share their mean rank."""
    xp = backend.xp
    weight = weights_by_link(backend, graph)
    if weight is None:
        return graph
    order = xp.argsort(weight, stable=False)
    ordered, rank = weight[order], xp.empty_like(weight)
    low, high = (xp.searchsorted(ordered, ordered, side=side) for side in ("left", "right"))
    rank[order] = xp.astype((low + high) / graph.n_stubs, xp.float32)
    return replace(graph, weight=backend.take(rank, graph.link))


def _discriminant(backend: Backend, graph: SubgraphBatch, label: Indices) -> Discriminant | None:
    """What the ranks tell of these communities; None if no link runs between them."""
    xp = backend.xp
    within = label[backend.segment_ids(graph.indptr, graph.n_stubs)] == label[graph.indices]
    if (count := int(xp.sum(within))) in (0, graph.n_stubs):
        return None
    rank, others = xp.astype(graph.weight, xp.float64), graph.n_stubs - count
    sums = [backend.repeatable_sum(x) for x in (rank * within, rank * ~within, rank * rank)]
    inner, outer, squares = backend.download(xp.stack(sums)).tolist()
    variance = (squares - inner**2 / count - outer**2 / others) / graph.n_stubs + 1e-6
    gap, middle = inner / count - outer / others, (inner / count + outer / others) / 2
    # A link is two stubs.
    if gap * gap < _SIGNIFICANT**2 * variance * (2 / count + 2 / others):
        gap = 0.0
    return Discriminant(middle, gap / variance, gap / math.sqrt(variance))


def effect(backend: Backend, graph: SubgraphBatch, label: Indices) -> float:
    """By how many standard deviations the ranks within these communities are the higher."""
    told = _discriminant(backend, graph, label)
    return 0.0 if told is None else told.effect


def heavy_links(backend: Backend, graph: SubgraphBatch) -> SubgraphBatch:
    """Where most pairs are linked, presence says nothing, and a light link counts as none."""
    if graph.weight is None or 2 * graph.n_stubs <= graph.n_local**2:
        return graph
    stubs, indptr = backend.where_true(graph.weight > 1), backend.offsets(graph.weight > 1)
    rows = {"indptr": indptr[graph.indptr], "indices": graph.indices[stubs]}
    return replace(graph, **rows, link=graph.link[stubs], weight=None)


def as_likelihood_ratios(backend: Backend, graph: SubgraphBatch, label: Indices) -> SubgraphBatch:
    """Each weight as the factor by which it raises the odds that its link is in a community."""
    xp = backend.xp
    told = _discriminant(backend, graph, label)
    if told is None or not told.slope:
        return replace(graph, weight=None)
    nats = (xp.astype(graph.weight, xp.float64) - told.middle) * told.slope
    nats = xp.maximum(xp.minimum(nats, _STRONGEST), -_STRONGEST)
    return replace(graph, weight=xp.astype(xp.exp(fixed(backend, nats)), xp.float32))
