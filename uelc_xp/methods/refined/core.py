"""The part of a graph that the model describes, in an order that suits the search.

The degrees are given, so two kinds of node say nothing about communities: a leaf, and a universal
hub, which is linked to nearly all of a sparse component. Both follow their neighbours afterwards.
The nodes of a component, and of a rough partition within it, lie side by side, so that
most links stay in the cache.
"""

from dataclasses import replace

from ...backends.arrays import Indices, Mask
from ...backends.base import Backend
from ...kernels.portable.subgraphs import connected_components, regroup, reordered
from ...kernels.portable.walks import neighbour_sums
from ...kernels.subgraphs import SubgraphBatch
from ..problem import Problem
from .constants import CONSTANTS
from .louvain import louvain_on


def core_of(problem: Problem) -> tuple[SubgraphBatch | None, Indices]:
    """The core, with a subgraph for each component, and the universal hubs. A star has no core."""
    backend, xp = problem.backend, problem.backend.xp
    graph = _without_leaves(backend, replace(problem.batch, weight=None))
    problem.release_batch()
    if not graph.n_stubs:
        return None, graph.node
    root = connected_components(backend, graph)
    size, volume = (
        backend.segment_sum(x, root, graph.n_local)[root]
        for x in (xp.ones_like(root), graph.degrees)
    )
    is_hub = (graph.degrees >= CONSTANTS.universal * (size - 1)) & (
        graph.degrees > 2 * (volume / size)
    )
    if (hubs := graph.node[backend.where_true(is_hub)]).shape[0]:
        if not (graph := _without_leaves(backend, induced(backend, graph, ~is_hub))).n_stubs:
            return None, hubs
        root = connected_components(backend, graph)

    number = backend.offsets(root == xp.arange(graph.n_local, dtype=xp.int32))
    louvain = louvain_on(backend, graph, 0).apart(number[root], int(number[-1]))
    rough = louvain.rough_partition(0.0)
    order = backend.stable_order(xp.astype(root, xp.int64) * rough.count + rough.label)
    order = xp.astype(order, xp.int32)
    starts = backend.offsets(backend.segment_count(number[root], int(number[-1])))
    graph = replace(reordered(backend, graph, order), node=graph.node[order], node_ptr=starts)
    return graph, hubs


def induced(
    backend: Backend, graph: SubgraphBatch, kept: Mask, names: Indices | None = None
) -> SubgraphBatch:
    """The links among the nodes that are `kept`, with their ends, which may get other `names`."""
    xp, graph = backend.xp, graph if names is None else replace(graph, node=names)
    if backend.count_true(kept) == graph.n_local:
        return graph
    linked = neighbour_sums(backend, graph, xp.astype(kept, xp.float64)) > 0
    return regroup(backend, graph, xp.astype(kept & linked, xp.int32) - 1, 1)


def _without_leaves(backend: Backend, graph: SubgraphBatch) -> SubgraphBatch:
    return induced(backend, graph, graph.degrees > 1) if graph.n_stubs else graph
