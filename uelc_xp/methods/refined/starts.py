"""Where a search can begin."""

from dataclasses import replace

from ...backends.arrays import Counts, Floats
from ...backends.base import Backend
from ...kernels.covers import Groups
from ...kernels.dispatch import kernel
from ...kernels.portable.subgraphs import count_stubs, threshold_links
from ...kernels.subgraphs import SubgraphBatch
from ...walks.bisection import slowest_mode
from .louvain import louvain_on_each
from .model import Model, State
from .personas import persona_graph


def first_state(model: Model, groups: Groups, seed: int) -> State:
    """Small, dense groups of the personas that the walk across triangles finds."""
    backend, xp = model.backend, model.backend.xp
    graph = replace(model.graph, node=xp.arange(model.graph.n_local, dtype=xp.int32))
    if model.overlaps:
        graph = persona_graph(backend, model.graph, groups)
    return model.state_of(graph.node, louvain_on_each(backend, graph, seed).partition(0.0).label)


def without_overlaps(state: State, seed: int) -> State:
    """Modularity's partition, since scraps that only share nodes have no ties to merge by."""
    model = state.model
    louvain = louvain_on_each(model.backend, model.graph, seed)
    found = louvain.improve(louvain.of_labels(state.main), resolution=1.0)
    return model.state_of(model.backend.xp.arange(model.graph.n_local), found.label)


def bisected(model: Model, seed: int) -> State:
    """The paper's two halves of each component's links. A node with a third in each is in both."""
    backend, xp, graph = model.backend, model.backend.xp, model.graph
    second = links_beyond_zero(backend, graph, slowest_mode(backend, graph, seed)) / graph.degrees
    least = 1 / 3 if model.overlaps else 1 / 2
    halves = backend.where_true(second < 1 - least), backend.where_true(second >= least)
    label = xp.concat([2 * model.component[nodes] + k for k, nodes in enumerate(halves)])
    return model.state_of(xp.concat(halves), label)


@kernel
def links_beyond_zero(backend: Backend, graph: SubgraphBatch, mode: Floats) -> Counts:
    """Each node's links at whose ends the `mode` sums to more than 0."""
    zeros = backend.xp.zeros(graph.n_subgraphs, dtype=backend.xp.float32)
    return count_stubs(backend, graph, threshold_links(backend, graph, mode, zeros))
