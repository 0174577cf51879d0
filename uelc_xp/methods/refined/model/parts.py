"""Some components as a model of their own, so that work on them does not pass over the others."""

from collections.abc import Callable
from dataclasses import replace

from ....backends.arrays import Array, Floats, Indices, Mask, Offsets
from ....backends.base import Backend
from ....kernels.covers import Cover, Network
from ....kernels.subgraphs import SubgraphBatch
from ....slices import KEPT, OFFSETS, over_rows
from .model import Fit, Model
from .priors import cover_prior
from .state import PER_COMPONENT, PER_NODE, State


def within(fit: Fit, components: Mask, work: Callable[[Fit], Fit]) -> Fit:
    """After some `work` on these components. If they have most of the links, it gets all."""
    backend, graph = fit.model.backend, fit.model.graph
    links = int(backend.xp.sum(graph.link_counts * components))
    if not links or 4 * links > graph.n_stubs:
        return work(fit) if links else fit
    listed = backend.where_true(components)
    nodes = backend.where_true(components[fit.model.network.component])
    model = _model_of_part(fit.model, listed, nodes)
    part = Fit(model, _state_of_part(fit.state, model, components, listed, nodes))
    if (done := work(part)) is part:
        return fit
    return fit.of(fit.state.mixed_with(_spread(done.state, fit.state, listed, nodes), components))


def _model_of_part(whole: Model, listed: Indices, nodes: Indices) -> Model:
    backend, old, network = whole.backend, whole.graph, whole.network
    node_ptr = backend.offsets(old.node_counts[listed])
    indptr, far, link, closure, kind = _rows_of_part(backend, network, old.link, nodes)
    graph = SubgraphBatch(node_ptr, indptr, far, link, None, old.node[nodes])
    network = Network(
        *graph.rows,
        backend.segment_ids(node_ptr, graph.n_local),
        network.side[nodes],
        closure,
        kind,
        network.class_score,
    )
    per_component = ("noise", "noise_pairs", "introductions", "unclosed")
    return replace(
        whole,
        graph=graph,
        network=network,
        shape=whole.shape[nodes],
        rate=whole.rate[nodes],
        weights=None if whole.weights is None else whole.weights.of(listed),
        prior=cover_prior(backend, graph, network),
        awake=None if whole.awake is None else whole.awake[nodes],
        **{name: vars(whole)[name][listed] for name in per_component},
    )


@over_rows((OFFSETS, KEPT, KEPT, KEPT, KEPT))
def _rows_of_part(
    backend: Backend, network: Network, link: Indices, nodes: Indices
) -> tuple[Offsets, Indices, Indices, Floats, Indices]:
    first, kind = network.indptr[nodes], network.weight_class
    row, stubs = backend.expand(first, degrees := network.indptr[nodes + 1] - first)
    # A component's nodes lie side by side, so they all move by the same amount.
    far = network.indices[stubs] - backend.xp.astype(nodes, backend.xp.int32)[row] + row
    kind = kind[stubs] if kind.shape[0] else kind
    return backend.offsets(degrees), far, link[stubs], network.closure[stubs], kind


def _state_of_part(
    whole: State, model: Model, components: Mask, listed: Indices, nodes: Indices
) -> State:
    backend, counts, kept = whole.backend, whole.counts[nodes], components[whole.component]
    community = whole.cover.community[backend.expand(whole.cover.indptr[nodes], counts)[1]]
    return model.empty().changed(
        cover=Cover(backend.offsets(counts), backend.offsets(kept)[community]),
        rate=whole.rate[backend.where_true(kept)],
        **{name: vars(whole)[name][nodes] for name in PER_NODE},
        **{name: vars(whole)[name][listed] for name in PER_COMPONENT},
    )


def _spread(part: State, whole: State, listed: Indices, nodes: Indices) -> State:
    """In the numbering of the whole, with no communities elsewhere."""
    backend, xp = whole.backend, whole.backend.xp

    def placed(values: Array, places: Indices, like: Array) -> Array:
        spread = xp.zeros_like(like)
        spread[places] = values
        return spread

    return whole.changed(
        cover=part.cover._replace(indptr=backend.offsets(placed(part.counts, nodes, whole.counts))),
        rate=part.rate,
        **{name: placed(vars(part)[name], nodes, vars(whole)[name]) for name in PER_NODE},
        **{name: placed(vars(part)[name], listed, vars(whole)[name]) for name in PER_COMPONENT},
    )
