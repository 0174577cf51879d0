import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux
from tests import reference
from tests.graphs import assert_valid, groups_of, planted, quietly, unusual
from tests.shapes import clustered_graphs

OPERATORS = pytest.mark.parametrize("operator", ["factored", "explicit"])


def numbered(graph):
    """The links among positions, which isolated nodes do not take."""
    return unusual(unusual(graph.pairs).pairs)


def assert_same_links(graph, number, **options):
    links = list(map(tuple, graph.pairs.tolist()))
    expected = reference.link_communities(links, options["seed"], options["steps"], number)
    with quietly():
        found = ux.link_communities(graph, method="paper", **options)
    assert groups_of(found.labels) == {frozenset(map(links.index, part)) for part in expected}
    assert len(found.tree.leaves) == len(expected)
    assert_valid(found)
    return found


def assert_same_nodes(graph, number, **options):
    plain = nx.Graph(graph.pairs.tolist())
    expected = reference.node_communities(plain, options["seed"], options["steps"], number)
    with quietly():
        found = ux.node_communities(graph, method="paper", **options)
    assert groups_of(found.labels) == set(map(frozenset, expected))
    assert_valid(found)
    return found


@OPERATORS
@pytest.mark.parametrize("check", [assert_same_links, assert_same_nodes])
@given(graph=clustered_graphs(), seed=st.integers(0, 2**63 - 1), steps=st.integers(1, 8))
def test_equals_the_plain_recursion(backend, check, operator, graph, seed, steps):
    options = {"seed": seed, "steps": steps, "operator": operator, "backend": backend}
    check(numbered(graph), reference.Fraction, **options)


@OPERATORS
@pytest.mark.parametrize("check", [assert_same_links, assert_same_nodes])
def test_equals_the_plain_recursion_at_100_steps(check, operator):
    options = {"steps": 100, "operator": operator}
    caves = nx.relaxed_caveman_graph(8, 7, 0.08, seed=1)
    for graph in (ux.example("karate"), ux.as_graph(caves)):
        counts = [check(numbered(graph), float, seed=s, **options).n_communities for s in range(3)]
        assert max(counts) > 1


def test_the_tree_holds_the_densities_of_equation_8():
    found = ux.link_communities(ux.example("karate"), method="paper")
    tree = found.tree
    for piece in range(len(tree)):
        links = found.edges[tree.members(piece)].tolist()
        assert tree.density[piece] == pytest.approx(float(reference.link_density(links)))
        assert not found.bridges.any()


def test_spectral_steps_mend_a_slow_graph(backend):
    ring = nx.ring_of_cliques(16, 5)
    with pytest.warns(ux.UelcWarning, match="too few"):
        ux.node_communities(ring, method="paper", steps=20, backend=backend)
    found = ux.node_communities(ring, method="paper", steps="spectral", backend=backend)
    assert_valid(found)
    assert ux.metrics.nmi(found.labels, found.nodes // 5) > 0.9


def test_stopping_at_the_root_points_to_the_default():
    with pytest.warns(ux.UelcWarning, match='refused the first split.*"refined"'):
        assert ux.link_communities(planted(mixing=0.4).edges, method="paper").n_communities == 1
