"""Divide each node's links where its neighbours fall into groups that do not know each other.

This is the walk of He et al. (2012) on the links of one node, where it steps only between two that
close a triangle. All nodes' walks are one block-diagonal sparse matrix, which is bisected
recursively. Each group is a *persona* (Epasto, Lattanzi and Paes Leme, 2017).
"""

from dataclasses import replace

from ...backends.arrays import Floats, Indices
from ...backends.base import Backend
from ...kernels.covers import Groups, TriangleWalk
from ...kernels.dispatch import kernel
from ...kernels.portable.labels import label_count, reconciled
from ...kernels.portable.personas import groups_of_links
from ...kernels.portable.triangles import closed_triangles
from ...kernels.subgraphs import SubgraphBatch
from .constants import CONSTANTS


def divided_links(backend: Backend, graph: SubgraphBatch, is_simple: Floats) -> Groups:
    """In a component whose links count once each, closure is that beyond chance.

    Two neighbours have about twice the usual chance of a link, since communities overlap anyway.
    """
    closed = closed_triangles(backend, graph.rows, CONSTANTS.links_compared)
    density = is_simple * 2 * graph.link_counts / (graph.node_counts * (graph.node_counts - 1.0))
    component = backend.segment_ids(graph.node_ptr, graph.n_local)
    walk = TriangleWalk(CONSTANTS.links_compared, CONSTANTS.leak)
    return groups_of_links(backend, graph, closed, (1 - (1 - density) ** 2)[component], walk)


def persona_graph(backend: Backend, graph: SubgraphBatch, division: Groups) -> SubgraphBatch:
    """The same links between personas, whose `node` is a row of the `graph`."""
    first = backend.offsets(division.counts)
    near, by_link = numbered_personas(backend, graph, division.place, first)
    return rows_by_persona(backend, graph, near, reconciled(backend, graph, by_link, "add"), first)


@kernel
def numbered_personas(
    backend: Backend, graph: SubgraphBatch, place: Indices, first: Indices
) -> tuple[Indices, Indices]:
    """The persona of each stub, and for each link the sum of those at its ends."""
    near = backend.take(first, backend.segment_ids(graph.indptr, graph.n_stubs)) + place
    return near, backend.segment_sum(near, graph.link, int(label_count(backend, graph.link)))


@kernel
def rows_by_persona(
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
