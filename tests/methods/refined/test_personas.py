"""A node's further lives, and overlap at the coarser levels."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import uelc_xp as ux
from tests.shapes import clustered_graphs
from uelc_xp.backends.numpy_backend import NumpyBackend
from uelc_xp.methods.refined import personas
from uelc_xp.methods.refined.division import of_partition

from .fits import search_of

SIZE, COUNT = 12, 30


def with_pairs(n_nodes):
    """A ring of cliques. Some nodes also know two members of a distant one."""
    graph = nx.ring_of_cliques(COUNT, SIZE)
    double = [SIZE * (k % COUNT) + 2 + k // COUNT for k in range(n_nodes)]
    for k, node in enumerate(double):
        first = SIZE * ((node // SIZE + 5 + 3 * (k // COUNT)) % COUNT) + 6 + 2 * (k // COUNT)
        graph.add_edges_from([(node, first), (node, first + 1)])
    return graph, set(double)


def members_at(graph, main, weight=None):
    """Each node's communities, once the partition `main` has its personas."""
    search = search_of(ux.as_graph(list(graph.edges), weight=weight))
    backend, main = search.problem.backend, np.array(main, np.int32)
    division = of_partition(backend, search._hierarchy.graph, main, main.max() + 1)
    label = personas.with_personas(backend, division, 0 * main).label
    held = {node: set() for node in graph}
    for (u, v), community in zip(search.problem.pairs.tolist(), label.tolist(), strict=True):
        for node in (u, v) * (community >= 0):
            held[node].add(community)
    return held


def overlapping(graph, weight=None):
    held = members_at(graph, np.arange(len(graph)) // SIZE, weight)
    return {node for node, own in held.items() if len(own) > 1}


def test_two_linked_neighbours_far_away_are_a_second_life():
    graph, double = with_pairs(60)
    assert overlapping(graph) == double


@pytest.mark.parametrize(("across", "expected"), [(3, COUNT), (9, 0)])
def test_four_that_know_each_other_are_none_if_they_know_more_at_home(across, expected):
    size = 30
    graph = nx.ring_of_cliques(COUNT, size)
    for home in range(0, COUNT * size, size):
        far = (home + 5 * size) % (COUNT * size) + 20
        graph.add_edges_from((home + 2, far + k) for k in range(4))
        graph.add_edges_from((home + 3 + k, far + k % 4) for k in range(across))
    held = members_at(graph, np.arange(len(graph)) // size)
    assert sum(len(held[node]) > 1 for node in range(2, len(graph), size)) == expected


def test_they_are_none_if_their_links_are_light():
    graph, double = with_pairs(60)
    inside = np.array([u // SIZE == v // SIZE for u, v in graph.edges])
    noise = np.random.default_rng(0).random(len(inside))
    assert overlapping(graph, noise + inside) == set()
    assert overlapping(graph, noise + ~inside) == double


@pytest.mark.parametrize("seed", range(3))
def test_pairs_that_chance_explains_are_none(seed):
    graph = nx.planted_partition_graph(COUNT, SIZE, 0.9, 0.012, seed=seed)
    bundles = [
        np.bincount([v // SIZE for v in graph[u] if v // SIZE != u // SIZE] or [0]) for u in graph
    ]
    assert sum(own.max() > 1 for own in bundles) > 40
    assert len(overlapping(graph)) < 0.01 * len(graph)


def test_a_large_part_without_personas_does_not_hide_those_of_another():
    graph, double = with_pairs(60)
    other = nx.fast_gnp_random_graph(600 * SIZE, 1 / 2000, seed=0)
    other.add_edges_from(nx.ring_of_cliques(600, SIZE).edges)
    joined = nx.disjoint_union(graph, other)
    joined.add_edge(0, len(graph))
    assert overlapping(joined) & set(graph) == double


@given(clustered_graphs())
def test_the_ties_of_a_bundle_are_those_that_a_loop_counts(links):
    problem, backend = search_of(ux.as_graph(links)).problem, NumpyBackend()
    graph, main = nx.Graph(problem.pairs.tolist()), np.arange(problem.n_nodes, dtype=np.int32) % 3
    known = problem.batch, of_partition(backend, problem.batch, main, 3).label, main
    bundles = personas._bundles(backend, *known, 3)[0]
    if len(bundles.node) and max(degree for _, degree in graph.degree) <= 16:
        expected = []
        for node, there in zip(*bundles[:2], strict=True):
            ends, home = ([v for v in graph[node] if main[v] == c] for c in (there, main[node]))
            within = sum(graph.has_edge(*pair) for pair in combinations(ends, 2))
            expected.append([within, nx.cut_size(graph, ends, home)])
        keys = backend.pair_keys(*bundles[:2])
        assert personas._ties(backend, *known, keys, problem.batch.rows).T.tolist() == expected


def test_a_hubs_ties_are_estimated_from_a_sample():
    graph = nx.barbell_graph(60, 0)
    graph.add_edges_from((0, node) for node in range(60, 110))
    assert members_at(graph, np.arange(120) // 60)[0] == {0, 1}


def test_marius_is_with_his_family_and_with_the_students():
    communities = ux.link_communities(ux.example("les-miserables")).communities()
    for other in ("Gillenormand", "Enjolras"):
        assert any({"Marius", other} <= nodes for nodes in communities)


def test_merging_a_few_communities_keeps_the_overlap_and_every_node():
    links = ux.generators.crowded_cover(500, memberships=2).edges
    found = ux.link_communities(links)
    coarser = found.recut(resolution=0.9)
    assert coarser.n_communities < found.n_communities
    assert len(coarser.overlapping_nodes) > 0.9 * len(found.overlapping_nodes) > 200
    assert set().union(*coarser.communities()) == set(found.nodes.tolist())
