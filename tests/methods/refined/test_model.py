"""The model against its equations in plain loops."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import uelc_xp as ux
from tests.graphs import cliques, crowded, unusual
from tests.shapes import clustered_graphs, maybe_weighted
from uelc_xp.methods.problem import Problem
from uelc_xp.methods.refined.descent import optimise_parameters
from uelc_xp.methods.refined.model.model import Fit
from uelc_xp.methods.refined.model.weights import weight_classes

from . import loops
from .fits import CPU, blocks, fitted, search_of, total


def by_loops(fit):
    """The length of each component."""
    state, graph, network = fit.state, fit.model.graph, fit.model.network
    name, lengths = graph.node.tolist(), []
    near = [[name[v] for v in row] for row in np.split(graph.indices, graph.indptr[1:-1])]
    own = [set(row.tolist()) for row in np.split(state.cover.community, state.cover.indptr[1:-1])]
    for part in range(graph.n_subgraphs):
        nodes, weights = range(*graph.node_ptr[part : part + 2]), None
        if fit.model.weights is not None:
            kind = {
                (name[u], v): network.weight_class[graph.indptr[u] + place]
                for u in nodes
                for place, v in enumerate(near[u])
                if name[u] < v
            }
            weights = kind, network.class_score, state.weight_offset[part], state.weight_slope[part]
        by_node = ({name[u]: column[u] for u in nodes} for column in (near, own, state.propensity))
        rates = {c: state.rate[c] for u in nodes for c in own[u]}
        parameters = rates, state.background[part], state.closure[part], weights
        lengths.append(loops.description_length(*by_node, *parameters))
    return lengths


@st.composite
def fits(draw):
    """Any cover with any parameters, on a graph with several components. One has two modes."""
    graph = draw(clustered_graphs())
    ring = nx.relabel_nodes(nx.watts_strogatz_graph(14, 4, 0.2, seed=0), lambda u: u + 100)
    table = [(u, v) for u in range(200, 204) for v in range(210, 216) if (u + v) % 5]
    graph = draw(maybe_weighted(st.just(unusual([*graph.edges.tolist(), *ring.edges, *table]))))
    model, rng = search_of(graph)._model, np.random.default_rng(draw(st.integers(0, 99)))
    node, community = np.nonzero(rng.random((model.graph.n_local, 3)) < draw(st.floats(0, 0.8)))
    community += 3 * model.network.component[node]
    count, parts = 3 * model.graph.n_subgraphs, model.graph.n_subgraphs
    state = model.empty().with_memberships(node, community, np.ones(count))
    state = state.changed(
        rate=rng.integers(1, 30, count) / 16,
        background=rng.integers(1, 9, parts) / 32,
        closure=rng.integers(1, 9, parts) / 8,
        weight_offset=rng.normal(size=parts),
        weight_slope=rng.integers(-1, 3, parts) * 0.7,
    )
    return Fit(
        model, state.with_propensities(rng.uniform(0.5, 1.5, len(state.counts))).without_tiny()
    )


@given(fit=fits())
@settings(max_examples=60)
def test_the_description_length_of_any_state(fit):
    assert fit.lengths == pytest.approx(by_loops(fit), abs=2e-3)


@pytest.mark.parametrize("name", ["karate", "les-miserables"])
@pytest.mark.parametrize("weight", [False, True])
def test_a_result_has_the_length_of_its_state(name, weight):
    source = {"karate": nx.karate_club_graph, "les-miserables": nx.les_miserables_graph}[name]()
    graph = ux.as_graph(source, weight=weight)
    found = ux.link_communities(graph)
    assert found.description_length == pytest.approx(sum(by_loops(search_of(graph)._fit)), abs=0.01)


@pytest.mark.parametrize("part", ["rate", "propensity", "background", "closure"])
def test_the_fitted_parameters_are_the_best(part):
    network = crowded(200, mixing=0.2)
    fit = fitted(network.edges, network.communities())
    for _ in range(30):
        fit = fit.of(fit.refit())
    for factor in (0.8, 1.25):
        other = fit.state.changed(**{part: getattr(fit.state, part) * factor})
        assert total(fit.of(other)) > total(fit) - 0.2


def test_the_fit_finds_the_rates_that_made_the_graph():
    graph, truth = blocks(3, 100, 0.5, 0.05)
    state = fitted(graph, truth).state
    assert 1 - np.exp(-state.background) == pytest.approx(0.05, rel=0.1)
    assert 1 - np.exp(-state.rate - state.background) == pytest.approx([0.5] * 3, rel=0.1)


def test_a_dense_fit_does_not_crawl():
    graph, truth = blocks(2, 60, 0.97, 0.6)
    fit = best = fitted(graph, truth)
    for _ in range(200):
        best = best.of(best.refit())
    assert total(fit) < total(best) + 5


def test_closure_is_fitted_where_triangles_were_closed():
    def closure(triangles):
        model = search_of(nx.powerlaw_cluster_graph(1500, 4, triangles, seed=0))._model
        return optimise_parameters(Fit(model, model.empty())).state.closure[0]

    assert closure(0.9) > 0.5 > 0.05 > closure(0)


def test_a_node_introduces_a_bounded_number():
    """Else a dense graph would take time in the cube of its nodes."""
    model = search_of(nx.random_regular_graph(100, 400, seed=0))._model
    assert 0.5 < model.introductions[0] / (400 * 32 * 31 / 2 / 99) < 1.1


def test_a_component_has_its_length_whatever_lies_beside_it():
    groups = [range(6), range(4, 10)]
    beside = [(u + 10, v + 10) for u, v in combinations(range(30), 2) if (u * v) % 3]
    alone, joined = fitted(cliques(groups), groups), fitted([*cliques(groups), *beside], groups)
    assert joined.lengths[0] == pytest.approx(alone.lengths[0], abs=1.5)


@given(st.lists(st.integers(1, 50), min_size=2, max_size=200).filter(lambda x: min(x) < max(x)))
def test_classes_of_weights_keep_their_order_and_their_ties(values):
    weights = np.array(values, float)
    noisy = weights * (1 + 1e-7 * np.random.default_rng(0).normal(size=len(weights)))

    def classes(given):
        pairs = np.zeros((len(given), 2), np.int32)
        return weight_classes(Problem(CPU, pairs, None, 1, given_weights=given)).of_link

    kind = classes(weights)
    assert (np.diff(kind[np.argsort(weights)]) >= 0).all()
    assert kind.max() > 0
    for same in (noisy, weights * 1e15, weights + 1e9):
        assert np.array_equal(classes(same), kind)
