"""The part of a graph that the model describes, in an order that suits the search.

The degrees are given, so two kinds of node say nothing about communities: a leaf, and a universal
hub, which is linked to nearly all of a sparse component. Both follow their neighbours afterwards.
The nodes of a component lie side by side, and so do those of a rough partition: a link is compared
with the next ones in its row, and so meets more of its triangles.
"""

from dataclasses import replace

from ...backends.arrays import Floats, Indices, Mask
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
    graph = replace(problem.batch, weight=None)
    problem.release_batch()
    root, degrees = connected_components(backend, graph), _without_leaves(backend, graph)
    size, volume = (
        backend.segment_sum(x, root, graph.n_local)[root] for x in (1.0 * (degrees > 0), degrees)
    )
    is_hub = (degrees >= CONSTANTS.universal * (size - 1)) & (degrees * size > 2 * volume)
    if (hubs := graph.node[backend.where_true(is_hub)]).shape[0]:
        if not (graph := induced(backend, graph, (degrees > 0) & ~is_hub)).n_stubs:
            return None, hubs
        root, degrees = connected_components(backend, graph), _without_leaves(backend, graph)
    number = backend.offsets(backend.segment_sum(degrees, root, graph.n_local) > 0)
    if not (count := int(number[-1])):
        return None, hubs
    if count > 1 or backend.count_true(degrees == 0):
        graph = regroup(backend, graph, xp.where(degrees > 0, number[root], -1), count)
    return _in_order(backend, graph), hubs


def _without_leaves(backend: Backend, graph: SubgraphBatch) -> Floats:
    """The degrees that are left."""
    stays = 1.0 * (graph.degrees > 1)
    return stays * neighbour_sums(backend, graph, stays)


def _in_order(backend: Backend, graph: SubgraphBatch) -> SubgraphBatch:
    rough = louvain_on(backend, graph, 0).rough_partition(0.0).label
    component = backend.segment_ids(graph.node_ptr, graph.n_local)
    order = backend.xp.astype(backend.stable_order(backend.pair_keys(component, rough)), "int32")
    return replace(reordered(backend, graph, order), node=graph.node[order])


def induced(
    backend: Backend, graph: SubgraphBatch, kept: Mask, names: Indices | None = None
) -> SubgraphBatch:
    """The links among the nodes that are `kept`, with their ends, which may get other `names`."""
    xp, graph = backend.xp, graph if names is None else replace(graph, node=names)
    if backend.count_true(kept) == graph.n_local:
        return graph
    linked = neighbour_sums(backend, graph, xp.astype(kept, xp.float64)) > 0
    return regroup(backend, graph, xp.astype(kept & linked, xp.int32) - 1, 1)
