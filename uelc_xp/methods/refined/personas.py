"""Divide each node's links where its neighbours fall into groups that do not know each other.

This is the walk of He et al. (2012) on the links of one node, where it steps only between two that
close a triangle. All nodes' walks are one block-diagonal sparse matrix, which is bisected
recursively. Each group is a *persona* (Epasto, Lattanzi and Paes Leme, 2017).
"""

from dataclasses import replace
from typing import Any, NamedTuple

from ...backends.arrays import Counts, Floats, Indices, Keys
from ...backends.base import Backend
from ...kernels.portable.labels import label_count, reconciled
from ...kernels.portable.ranges import row_ranges, stubs_of
from ...kernels.portable.subgraphs import connected_components, regroup, whole_graph
from ...kernels.portable.tallies import row_best
from ...kernels.portable.triangles import closed_triangles, later_link
from ...kernels.portable.walks import chebyshev_filter, neighbour_sums
from ...kernels.subgraphs import BATCH, SubgraphBatch
from ...slices import KEPT, SUM, each_in_turn, over_rows
from .constants import CONSTANTS

_STEPS = 8  # the degree of the filter that damps the walk's faster modes
CLOSURE_UNIT = 2.0**-7


class Groups(NamedTuple):
    place: Indices  # per stub, like the next: which of its node's personas has it
    closure: Indices  # the squared share of its triangles that close, in CLOSURE_UNIT
    counts: Counts  # per node: its personas


def divided_links(backend: Backend, graph: SubgraphBatch, is_simple: Floats) -> Groups:
    """In a component whose links count once each, closure is that beyond its density."""
    closed: Any = None
    for theirs in each_in_turn(graph.rows):
        closed = closed_triangles(backend, graph.rows, theirs, CONSTANTS.links_compared, closed)
    density = is_simple * 2 * graph.link_counts / (graph.node_counts * (graph.node_counts - 1.0))
    component = backend.segment_ids(graph.node_ptr, graph.n_local)
    return _divided(backend, graph, closed, density[component])


def persona_graph(backend: Backend, graph: SubgraphBatch, division: Groups) -> SubgraphBatch:
    """The same links between personas, whose `node` is a row of the `graph`."""
    first = backend.offsets(division.counts)
    near, by_link = _numbered(backend, graph, division.place, first)
    return _by_persona(backend, graph, near, reconciled(backend, graph, by_link, "add"), first)


@over_rows(Groups(KEPT, KEPT, SUM))
def _divided(backend: Backend, graph: SubgraphBatch, closed: Indices, density: Floats) -> Groups:
    """A link that closes no triangle goes with its node's largest persona."""
    xp = backend.xp

    def of_rows(backend: Backend, rows: slice) -> Groups:
        near, stubs = stubs_of(backend, graph.indptr, rows)
        own, size = xp.arange(near.shape[0], dtype=xp.int32), rows.stop - rows.start
        steps = _steps(backend, graph, near, closed[stubs], own + stubs.start) - stubs.start
        names = backend.pair_keys(graph.node[near], graph.node[graph.indices[stubs]])
        group = _groups(backend, steps, backend.hashed(names, 0))
        links, near = backend.segment_count(group, own.shape[0]), near - rows.start
        largest = row_best(backend, near, 1.0 * links, own, size)[1]
        triangles = backend.segment_count(xp.reshape(steps, (-1,)), own.shape[0])
        compared = xp.minimum(xp.maximum(degrees[rows][near] - 1, 1), 2 * CONSTANTS.links_compared)
        chance = density[rows][near]
        closure = xp.maximum(triangles / compared - chance, 0.0) / (1 + CLOSURE_UNIT - chance)
        closure = xp.astype(closure * closure * (group == largest[near]) / CLOSURE_UNIT, xp.uint8)
        group = xp.where(links[group] > 1, group, largest[near])
        before, starts = backend.offsets(group == own), graph.indptr[rows.start : rows.stop + 1]
        starts = before[starts - stubs.start]
        return Groups(before[group] - starts[near], closure, starts[1:] - starts[:-1])

    degrees = graph.indptr[1:] - graph.indptr[:-1]
    parts = backend.each_apart(of_rows, list(row_ranges(backend, 4 * degrees, graph.n_stubs)))
    return Groups(*(xp.concat(list(column)) for column in zip(*parts, strict=True)))


def _steps(
    backend: Backend, graph: SubgraphBatch, near: Indices, closed: Indices, stubs: Indices
) -> Indices:
    """The pairs of stubs between which the walk can step, in order."""
    xp, keys, most = backend.xp, [], CONSTANTS.links_compared
    for number in range(most):
        found = backend.where_true(closed >> number & 1 > 0)
        first, own = graph.indptr[near[found]], stubs[found]
        other = first + later_link(backend, own - first, graph.degrees[near[found]], number, most)
        keys.append(backend.pair_keys(xp.minimum(own, other), xp.maximum(own, other)))
    pairs = backend.distinct(xp.concat(keys))
    return xp.astype(xp.stack([pairs >> 31, pairs & (2**31 - 1)], axis=1), xp.int32)


def _groups(backend: Backend, steps: Indices, draws: Keys) -> Indices:
    """For each stub, the first of its group."""
    xp, count = backend.xp, draws.shape[0]
    group, start = xp.arange(count, dtype=xp.int32), xp.astype(draws >> 39, xp.float32) / 2**24
    batch = whole_graph(backend, steps, count, None) if steps.shape[0] else None
    while batch is not None:
        root = connected_components(backend, batch)
        group[batch.node] = batch.node[root]
        size, volume = (
            backend.segment_sum(x, root, batch.n_local) for x in (0 * root + 1, batch.degrees)
        )
        # Two pairs are the least that can be divided, and a near clique cannot be.
        number, due = backend.numbered((size > 3) & (volume < 0.75 * size * (size - 1.0)))
        if not due.shape[0]:
            break
        part = xp.where(number[root + 1] > number[root], number[root], -1)
        batch = _bisected(backend, regroup(backend, batch, part, due.shape[0]), start)
    return group


def _bisected(backend: Backend, batch: SubgraphBatch, start: Any) -> SubgraphBatch | None:
    """The halves of those subgraphs whose slowest mode finds a cut that leaks little."""
    xp, count = backend.xp, batch.n_subgraphs
    steps = xp.full(count, _STEPS, dtype=xp.int32)
    part = backend.segment_ids(batch.node_ptr, batch.n_local)
    slowest = chebyshev_filter(backend, batch, start[batch.node], steps, 1 - 2 * CONSTANTS.leak)
    side = 1.0 * (slowest > 1e-3)
    of_nodes = side * neighbour_sums(backend, batch, 1 - side), side * batch.degrees, side
    cut, volume, size = (backend.segment_sum(x, part, count) for x in of_nodes)
    is_apart = cut < CONSTANTS.leak * xp.minimum(volume, 2 * batch.link_counts - volume)
    number, apart = backend.numbered(is_apart & (xp.minimum(size, batch.node_counts - size) > 1))
    if not apart.shape[0]:
        return None
    half = xp.where(number[part + 1] > number[part], 2 * number[part] + (side > 0), -1)
    return regroup(backend, batch, half, 2 * apart.shape[0])


@over_rows(KEPT)
def _numbered(
    backend: Backend, graph: SubgraphBatch, place: Indices, first: Indices
) -> tuple[Indices, Indices]:
    """The persona of each stub, and for each link the sum of those at its ends."""
    near = backend.take(first, backend.segment_ids(graph.indptr, graph.n_stubs)) + place
    return near, backend.segment_sum(near, graph.link, int(label_count(backend, graph.link)))


@over_rows(BATCH)
def _by_persona(
    backend: Backend, graph: SubgraphBatch, near: Indices, by_link: Indices, first: Indices
) -> SubgraphBatch:
    order, count = backend.stable_order(near), int(first[-1])
    far = backend.take(backend.take(by_link, graph.link) - near, order)
    return replace(
        graph,
        node_ptr=first[graph.node_ptr],
        indptr=backend.offsets(backend.segment_count(near, count)),
        indices=far,
        link=far,
        weight=None if graph.weight is None else backend.take(graph.weight, order),
        node=backend.segment_ids(first, count),
    )
