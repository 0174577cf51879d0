"""Weights count by their order at each node, and only where they tell more than the links alone."""

from dataclasses import replace
from typing import cast

import numpy as np

from ...backends.arrays import Floats, Indices, Mask
from ...backends.base import Backend
from ...kernels.dispatch import kernel
from ...kernels.portable.covers import exact_sums, fixed
from ...kernels.portable.labels import reconciled
from ...kernels.portable.tallies import tally
from ...kernels.portable.walks import strengths
from ...kernels.scalars import on_arrays
from ...kernels.subgraphs import SubgraphBatch
from ..problem import Problem, extreme_weights
from .constants import CONSTANTS
from .distribution import at_ranks, before_clear_gaps, distribution, standard_deviation
from .lengths import surprise
from .louvain import louvain_on_each, per_label

# Weights are multiples of one over this, so that their sums are exact.
_GRID = 2**12


def weight_classes(problem: Problem) -> Indices | None:
    """Per link. They are of about equal size and end at clear gaps, so noise breaks no ties."""
    if (weights := problem.given_weights) is None:
        return None
    backend, unit = problem.backend, extreme_weights(problem.backend, weights)[1]
    ordered = distribution(backend, problem.to_count(weights), unit)
    count = min(CONSTANTS.weight_classes, ordered.size)
    ranks = np.linspace(0, ordered.size - 1, count, dtype=np.int64)
    bounds, spread = at_ranks(backend, ordered, ranks), standard_deviation(backend, ordered)
    is_wide = np.diff(bounds) > CONSTANTS.weight_precision * np.minimum(bounds[1:], spread)
    return classified(backend, weights, unit, before_clear_gaps(backend, ordered, bounds)[is_wide])


@kernel
def classified(backend: Backend, weights: Floats, unit: float, cuts: Floats) -> Indices:
    return cast(Indices, backend.upload(np.searchsorted(cuts, weights / unit).astype(np.int16)))


def with_local_ranks(
    backend: Backend, graph: SubgraphBatch, classes: Indices | None
) -> SubgraphBatch:
    """A link that is the i-th heaviest of one end and the j-th of the other weighs 1 / √(i j).

    So each node's few strongest links lead, even in a complete graph and for a node whose links
    are all weak.
    """
    if classes is None:
        return graph
    product = reconciled(backend, graph, rank_products(backend, graph, classes), "multiply")
    return replace(graph, weight=inverse_roots(backend, graph, product))


def with_telling_weights(backend: Backend, graph: SubgraphBatch) -> tuple[SubgraphBatch, Floats]:
    """And for each component, 1 if its links are left to count once each, or else 0.

    The weights are scaled so that their variance over all pairs is their mean, like a count's.
    They tell if a quick partition then saves more for each link's worth of evidence.
    """
    xp, count, plain = backend.xp, graph.n_subgraphs, replace(graph, weight=None)
    if graph.weight is None:
        return graph, xp.ones(count, dtype=xp.float64)
    part, pairs = (
        backend.segment_ids(graph.node_ptr, graph.n_local),
        graph.node_counts * (graph.node_counts - 1.0),
    )
    graph = replace(graph, weight=flattened(backend, graph, graph.link_counts / graph.node_counts))
    squared = replace(graph, weight=squared_weights(backend, graph))
    mean, square = (
        exact_sums(backend, strengths(backend, x), part, count) / pairs for x in (graph, squared)
    )
    unit = mean / xp.maximum(square - mean * mean, 1e-3 * mean * mean)
    scaled = replace(graph, weight=scaled_weights(backend, graph, unit, unit > 0))
    worth = xp.minimum(unit * mean * pairs / (2 * graph.link_counts), 1.0)
    tells = fixed(backend, _saving(backend, scaled) / worth) > xp.maximum(
        _saving(backend, plain), 1.0
    )
    if not backend.count_true(tells):
        return plain, 1.0 * ~tells
    return replace(graph, weight=scaled_weights(backend, graph, unit, tells)), 1.0 * ~tells


def _saving(backend: Backend, graph: SubgraphBatch) -> Floats:
    """For each component: the nats that modularity's partition saves on its links."""
    xp, louvain = backend.xp, louvain_on_each(backend, graph, 0)
    component = per_label(backend, louvain.part, found := louvain.partition(1.0))

    def total(values: Floats) -> Floats:
        return exact_sums(backend, values, component, graph.n_subgraphs)

    nats = on_arrays(xp)(surprise)
    (inner, volume, size), whole = found.stats, total(found.stats.volume)
    expected = volume * volume / whole[component]
    gain = total(nats(inner, expected)) + nats(whole - total(inner), whole - total(expected))
    return fixed(backend, gain / 2 + total(nats(size, 1.0 * graph.node_counts[component])))


@kernel
def rank_products(backend: Backend, graph: SubgraphBatch, classes: Indices) -> Floats:
    xp, row = backend.xp, backend.segment_ids(graph.indptr, graph.n_stubs)
    own = backend.take(xp.astype(classes, xp.int32), graph.link)
    alike = tally(backend, row, own, None, CONSTANTS.weight_classes)
    rank = graph.indptr[alike.row + 1] - xp.cumulative_sum(alike.total) + (alike.total + 1) / 2
    rank, product = rank[alike.place], xp.ones(classes.shape[0], dtype=xp.float64)
    for stubs in map(backend.where_true, (row < graph.indices, row > graph.indices)):
        product[graph.link[stubs]] = product[graph.link[stubs]] * rank[stubs]
    return product


@kernel
def inverse_roots(backend: Backend, graph: SubgraphBatch, product: Floats) -> Floats:
    return backend.take(_on_grid(backend, 1 / backend.xp.sqrt(product)), graph.link)


@kernel
def flattened(backend: Backend, graph: SubgraphBatch, links_a_node: Floats) -> Floats:
    """Among very many links the first few weigh alike, or they would pass for communities."""
    offset = 2 * links_a_node * CONSTANTS.rank_offset
    part = backend.segment_ids(graph.stub_ptr, graph.n_stubs)
    return _on_grid(backend, (1 + offset[part]) / (1 / cast(Floats, graph.weight) + offset[part]))


@kernel
def squared_weights(backend: Backend, graph: SubgraphBatch) -> Floats:
    return cast(Floats, graph.weight) ** 2


@kernel
def scaled_weights(backend: Backend, graph: SubgraphBatch, unit: Floats, tells: Mask) -> Floats:
    part = backend.segment_ids(graph.stub_ptr, graph.n_stubs)
    return _on_grid(
        backend, backend.xp.where(tells[part], unit[part] * cast(Floats, graph.weight), 1.0)
    )


def _on_grid(backend: Backend, weight: Floats) -> Floats:
    return backend.xp.astype(backend.xp.ceil(weight * _GRID) / _GRID, backend.xp.float32)
