from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import uelc_xp as ux
from tests.graphs import assert_valid, planted
from uelc_xp.metrics import nmi, overlapping_nmi


def as_sets(cover):
    return set(map(frozenset, cover))


@pytest.mark.parametrize(
    "options",
    [{}, {"overlap": 0.5}, {"mixing": 0.4}, {"sizes": (150, 300), "mean_degree": 30}],
    ids=["plain", "much overlap", "much mixing", "large communities"],
)
def test_finds_planted_communities(backend, options):
    network = planted(1500, **options)
    found = ux.link_communities(network.edges, backend=backend)
    assert_valid(found)
    assert overlapping_nmi(network, found) > 0.88


@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
def test_no_structure_no_communities(backend, find):
    for size in (100, 1000):
        assert find(nx.gnm_random_graph(size, 10 * size, 0), backend=backend).n_communities == 1
    assert find(nx.complete_graph(40), backend=backend).n_communities == 1


@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
def test_no_resolution_limit(backend, find):
    found = find(nx.ring_of_cliques(200, 6), backend=backend)
    assert as_sets(found.communities()) == as_sets(np.arange(1200).reshape(-1, 6).tolist())


def test_bridges_are_marked_and_make_no_overlap(backend):
    found = ux.link_communities(nx.ring_of_cliques(10, 6), backend=backend)
    assert np.array_equal(found.bridges, found.edges[:, 0] // 6 != found.edges[:, 1] // 6)
    assert found.overlapping_nodes == set()
    assert sum(map(len, found.communities(every_link=True))) == 70


def test_a_hub_is_in_every_clique_that_it_belongs_to(backend):
    groups = [{0, *range(first, first + 7)} for first in range(1, 211, 7)]
    found = ux.link_communities([e for g in groups for e in combinations(g, 2)], backend=backend)
    assert as_sets(found.communities()) == as_sets(groups)


@pytest.mark.parametrize(
    "groups",
    [
        "abx cdx",
        "abxy cdxy",
        "abcxy defxy",
        "abcdwxyz efghwxyz",
        "abcdex pqrsx",
        "abcx defx ghix jklx",
        "abcd defg ghij",
        "abcde efghi ijklm",
    ],
)
def test_textbook_overlaps(backend, groups):
    links = [link for group in groups.split() for link in combinations(group, 2)]
    for seed in range(3):
        found = ux.link_communities(links, seed=seed, backend=backend)
        assert as_sets(found.communities()) == as_sets(groups.split())
        assert_valid(found)


def test_a_clique_is_not_cut_for_a_missing_link():
    for size in range(4, 30):
        assert ux.link_communities(list(combinations(range(size), 2))[1:]).n_communities == 1


def test_triangles_save_small_groups_in_a_sparse_noisy_graph(backend):
    """The strict score alone lumps these."""
    rng, groups = np.random.default_rng(0), np.arange(800).reshape(-1, 4).tolist()
    links = [link for group in groups for link in combinations(group, 2)]
    found = ux.node_communities([*links, *rng.integers(0, 2400, (3000, 2))], backend=backend)
    labels = found.labels[:800].reshape(-1, 4)
    assert (labels == labels[:, :1]).all(axis=1).mean() > 0.9
    assert len(set(labels[:, 0].tolist())) > 180


def test_weights_alone_can_make_communities(backend):
    u, v = np.triu_indices(60, 1)
    weights = np.where(u // 20 == v // 20, 6.0, 1.0)
    found = ux.node_communities(np.column_stack([u, v]), weight=weights, backend=backend)
    assert nmi(found.labels, found.nodes // 20) == 1
    found = ux.link_communities(np.column_stack([u, v]), weight=weights, backend=backend)
    assert as_sets(found.communities()) == as_sets(np.arange(60).reshape(3, 20).tolist())


def test_resolution_moves_through_a_hierarchy(backend):
    block = np.arange(16)
    chance = np.where(block[:, None] // 4 == block // 4, 0.2, 0.004) + 0.6 * np.eye(16)
    graph = nx.stochastic_block_model([15] * 16, chance, seed=0)
    coarse, fine = (ux.node_communities(graph, resolution=r, backend=backend) for r in (0.5, 2))
    assert nmi(coarse.labels, coarse.nodes // 60) > 0.99
    assert nmi(fine.labels, fine.nodes // 15) > 0.99


@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
@pytest.mark.parametrize("count", [1, 2, 5, 14])
def test_an_exact_count(backend, find, count):
    found = find(ux.example("les-miserables"), n_communities=count, backend=backend)
    assert found.n_communities == count
    assert_valid(found)


def test_an_impossible_count_says_what_is_possible():
    with pytest.raises(ValueError, match="too few: the graph has 2 connected"):
        ux.link_communities([(0, 1), (2, 3)], n_communities=1)
    with pytest.raises(ValueError, match=r"too many.*at most"):
        ux.link_communities(ux.example("karate"), n_communities=70)


def test_isolated_nodes_are_communities_of_their_own():
    graph = nx.disjoint_union(nx.empty_graph(2), nx.barbell_graph(5, 0))
    expected = [{2, 3, 4, 5, 6}, {7, 8, 9, 10, 11}, {0}, {1}]
    assert ux.node_communities(graph).communities() == expected
    assert ux.node_communities(graph, n_communities=4).communities() == expected


@pytest.mark.parametrize(
    "options", [{"steps": 60}, {"steps": "spectral"}, {"operator": "explicit"}]
)
def test_the_plain_walk_can_grow_the_tree(backend, options):
    found = ux.link_communities(planted(200).edges, backend=backend, **options)
    assert_valid(found)
    assert overlapping_nmi(planted(200), found) > 0.9


def test_karate_follows_the_factions():
    club = nx.karate_club_graph()
    found = ux.link_communities(club)
    assert found.n_communities == 2
    sides = [club.nodes[node]["club"] for node in club]
    assert nmi(found.node_labels, sides) > 0.7


def test_valjean_is_in_several_communities():
    assert len(ux.link_communities(ux.example("les-miserables")).communities_of("Valjean")) > 1


def test_bright_has_several_meanings(data):
    found = ux.link_communities(data / "graphs/word-association.tsv")
    own = [found.communities()[c] for c in found.communities_of("BRIGHT")]
    assert any("SMART" in words and "LIGHT" not in words for words in own)
    assert any("LIGHT" in words and "SMART" not in words for words in own)
