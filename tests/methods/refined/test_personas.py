"""The walk across triangles, and the overlaps that come of it."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import uelc_xp as ux
from tests.graphs import cliques
from tests.shapes import clustered_graphs, small_graphs
from uelc_xp.methods.refined import personas

from .fits import CPU, search_of

SIZE, COUNT = 12, 30


def groups_of(links):
    """For each node, its neighbours by persona."""
    graph = search_of(links).problem.batch
    place, found = personas.divided_links(CPU, graph, np.ones(1)).place, []
    for low, high in zip(graph.indptr, graph.indptr[1:], strict=False):
        far, own = graph.indices[low:high], place[low:high]
        found.append(sorted((set(far[own == k].tolist()) for k in set(own)), key=min))
    return found


@given(small_graphs() | clustered_graphs())
def test_no_persona_spans_two_groups_that_do_not_know_each_other(links):
    graph = nx.Graph(search_of(links).problem.pairs.tolist())
    for node, groups in enumerate(groups_of(links)):
        assert set().union(*groups) == set(graph[node])
        if graph.degree[node] < 10:  # then all its pairs are compared
            parts = [
                part
                for part in nx.connected_components(graph.subgraph(graph[node]))
                if len(part) > 1
            ]
            assert all(sum(bool(group & part) for part in parts) <= 1 for group in groups)
            assert len(groups) >= len(parts)


@pytest.mark.parametrize(("across", "count"), [(0, 2), (1, 2), (10, 1)])
def test_two_groups_are_apart_while_few_links_join_them(across, count):
    joins = [(u, v) for v in range(5, 9) for u in range(1, 5)][:across]
    found = groups_of(cliques([range(5), [0, *range(5, 9)]]) + joins)[0]
    assert len(found) == count


def test_the_bisection_is_recursive():
    parts = [set(range(first, first + 5)) for first in (1, 6, 11)]
    assert groups_of([*cliques([{0} | part for part in parts]), (5, 6), (10, 11)])[0] == parts


def test_a_hub_has_a_persona_for_each_clique():
    parts = [set(range(first, first + 4)) for first in range(1, 401, 4)]
    assert groups_of(cliques([{0} | part for part in parts]))[0] == parts


@given(clustered_graphs())
def test_the_personas_have_the_links_of_their_nodes(links):
    graph = search_of(links).problem.batch
    split = personas.persona_graph(CPU, graph, personas.divided_links(CPU, graph, np.ones(1)))
    stubs = set(zip(np.repeat(np.arange(split.n_local), split.degrees), split.indices, strict=True))
    assert stubs == {(v, u) for u, v in stubs}
    near = np.repeat(np.arange(graph.n_local), graph.degrees)
    assert {(split.node[u], split.node[v]) for u, v in stubs} == set(
        zip(near, graph.indices, strict=True)
    )


def with_pairs(n_nodes):
    """A ring of cliques. Some nodes also know two members of a distant one."""
    graph = nx.ring_of_cliques(COUNT, SIZE)
    double = [SIZE * (k % COUNT) + 2 + k // COUNT for k in range(n_nodes)]
    for k, node in enumerate(double):
        first = SIZE * ((node // SIZE + 5 + 3 * (k // COUNT)) % COUNT) + 6 + 2 * (k // COUNT)
        graph.add_edges_from([(node, first), (node, first + 1)])
    return graph, set(double)


def test_two_linked_neighbours_far_away_are_a_second_life():
    graph, double = with_pairs(60)
    assert ux.link_communities(graph).overlapping_nodes == double


@pytest.mark.parametrize("seed", range(3))
def test_pairs_that_chance_explains_are_none(seed):
    graph = nx.planted_partition_graph(COUNT, SIZE, 0.9, 0.012, seed=seed)
    bundles = [
        np.bincount([v // SIZE for v in graph[u] if v // SIZE != u // SIZE] or [0]) for u in graph
    ]
    assert sum(own.max() > 1 for own in bundles) > 40
    assert len(ux.link_communities(graph).overlapping_nodes) < 0.01 * len(graph)


def test_a_large_part_without_overlaps_does_not_hide_those_of_another():
    graph, double = with_pairs(60)
    other = nx.fast_gnp_random_graph(600 * SIZE, 1 / 2000, seed=0)
    other.add_edges_from(nx.ring_of_cliques(600, SIZE).edges)
    joined = nx.disjoint_union(graph, other)
    joined.add_edge(0, len(graph))
    assert ux.link_communities(joined).overlapping_nodes & set(graph) == double


def test_a_link_to_a_region_of_patches_removes_no_overlap():
    chain = cliques(range(first, first + 6) for first in range(1000, 1040, 5))
    cloud = nx.random_geometric_graph(300, 0.16, seed=2).edges
    found = ux.link_communities([*chain, *cloud, (0, 1002)])
    assert found.overlapping_nodes >= set(range(1005, 1040, 5))


def test_a_node_that_is_tied_between_two_communities_is_in_both():
    groups = [range(first, first + 10) for first in range(0, 60, 10)]
    between = [
        (60 + k, 10 * group + k % 10)
        for k, pair in enumerate(combinations(range(6), 2))
        for group in pair
    ]
    assert ux.link_communities(cliques(groups) + between).overlapping_nodes == set(range(60, 75))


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
