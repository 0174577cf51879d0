from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux
from tests.graphs import as_sets, assert_valid, cliques, crowded, planted, unusual
from tests.shapes import clustered_graphs, small_graphs
from uelc_xp.metrics import fvcc, overlapping_nmi


@pytest.mark.parametrize(
    "options",
    [{}, {"overlap": 0.5}, {"mixing": 0.4}, {"sizes": (150, 300), "mean_degree": 30}],
    ids=["plain", "much overlap", "much mixing", "large communities"],
)
def test_finds_planted_communities(options):
    network = planted(1500, **options)
    found = ux.link_communities(network.edges)
    assert_valid(found)
    assert overlapping_nmi(network, found) > 0.88


@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
def test_no_structure_no_communities(find):
    for size in (100, 1000):
        assert find(nx.gnm_random_graph(size, 10 * size, 0)).n_communities == 1
    assert find(unusual(nx.complete_graph(40))).n_communities == 1


@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
def test_no_resolution_limit(find):
    found = find(nx.ring_of_cliques(200, 6))
    assert as_sets(found.communities()) == as_sets(np.arange(1200).reshape(-1, 6).tolist())


def test_bridges_are_marked_and_make_no_overlap():
    found = ux.link_communities(nx.ring_of_cliques(10, 6))
    assert np.array_equal(found.bridges, found.edges[:, 0] // 6 != found.edges[:, 1] // 6)
    assert found.overlapping_nodes == set()
    assert sum(map(len, found.communities(every_link=True))) == 70


def test_a_hub_is_in_every_clique_that_it_belongs_to():
    groups = [{0, *range(first, first + 7)} for first in range(1, 211, 7)]
    found = ux.link_communities([e for g in groups for e in combinations(g, 2)])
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
def test_textbook_overlaps(groups):
    links = [link for group in groups.split() for link in combinations(group, 2)]
    for seed in range(3):
        found = ux.link_communities(links, seed=seed)
        assert as_sets(found.communities()) == as_sets(groups.split())
        assert_valid(found)


def test_two_cliques_that_share_two_nodes_and_a_leaf():
    found = ux.link_communities([*cliques(["abcxy", "defxy"]), ("a", "z")])
    assert as_sets(found.communities()) == as_sets(["abcxyz", "defxy"])


@pytest.mark.parametrize("count", [333, 334])
def test_bow_ties_in_any_number(count):
    groups = (5 * np.arange(count)[:, None, None] + [[0, 1, 2], [2, 3, 4]]).reshape(-1, 3).tolist()
    assert as_sets(ux.link_communities(cliques(groups)).communities()) == as_sets(groups)


def test_the_rows_and_columns_of_a_rooks_graph():
    board = np.arange(225).reshape(15, 15)
    groups = [*board.tolist(), *board.T.tolist()]
    found = ux.link_communities(cliques(groups))
    assert as_sets(found.communities()) == as_sets(groups)


@pytest.mark.parametrize(
    "options",
    [{}, {"memberships": 4, "sizes": (15, 30)}, {"sizes": (5, 10), "mixing": 0}],
    ids=["three each", "four each", "cliques"],
)
def test_communities_without_a_node_of_their_own(options):
    network = crowded(**options)
    found = ux.link_communities(network.edges)
    assert_valid(found)
    assert overlapping_nmi(network, found) > 0.9


def test_a_small_crowded_cover_in_which_many_triangles_close_by_chance():
    networks = [crowded(150, seed=seed) for seed in range(3)]
    assert np.mean([overlapping_nmi(n, ux.link_communities(n.edges)) for n in networks]) > 0.8


@pytest.mark.xfail(strict=True, reason="the two are taken for one")
def test_the_papers_two_communities_with_heavy_overlap(threaded):
    network = ux.generators.ball_karrer_newman(3000, 3000, 4000, mean_degree=10)
    found = ux.link_communities(network.edges, threads=1)
    assert fvcc(network, found) >= fvcc(network, ux.bipartition(network.edges))


def test_the_same_two_communities_with_more_links(threaded):
    network = ux.generators.ball_karrer_newman(3000, 3000, 4000, mean_degree=16)
    found = ux.link_communities(network.edges, threads=1)
    assert fvcc(network, found) > 0.98 * fvcc(network, ux.bipartition(network.edges))


@pytest.mark.parametrize(
    "graph",
    [
        nx.gnm_random_graph(400, 20_000, 0),
        nx.barabasi_albert_graph(1000, 5, 0),
        nx.random_regular_graph(10, 1000, 0),
        nx.complete_bipartite_graph(30, 40),
    ],
    ids=["dense", "preferential", "regular", "bipartite"],
)
def test_other_graphs_with_nothing_to_find(graph):
    assert [level.n_communities for level in ux.link_communities(graph).levels] == [1]


def assert_connected(found):
    inner = found.graph.pairs[~found.bridges].tolist()
    labels = found.labels[~found.bridges].tolist()
    copies = nx.Graph(((u, c), (v, c)) for (u, v), c in zip(inner, labels, strict=True))
    assert nx.number_connected_components(copies) == found.n_communities


@given(graph=small_graphs(30, 60) | clustered_graphs(), resolution=st.sampled_from([0.4, 1, 3]))
def test_each_community_is_connected(graph, resolution):
    assert_connected(ux.link_communities(graph, resolution=resolution))


@pytest.mark.slow
def test_each_community_among_hubs_is_connected(data, threaded):
    assert_connected(ux.link_communities(data / "graphs/github.csv.gz", threads=1))


def test_the_seed_hardly_matters():
    novel = ux.example("les-miserables")
    assert np.ptp([ux.link_communities(novel, seed=seed).n_communities for seed in range(8)]) <= 2


def test_a_clique_is_not_cut_for_a_missing_link():
    for size in range(4, 30):
        assert ux.link_communities(unusual(cliques([range(size)])[1:])).n_communities == 1


def test_triangles_save_small_groups_in_a_sparse_noisy_graph():
    """The strict score alone lumps these."""
    rng, groups = np.random.default_rng(0), np.arange(800).reshape(-1, 4).tolist()
    links = [link for group in groups for link in combinations(group, 2)]
    found = ux.node_communities([*links, *rng.integers(0, 2400, (3000, 2))])
    labels = found.labels[:800].reshape(-1, 4)
    assert (labels == labels[:, :1]).all(axis=1).mean() > 0.9
    assert len(set(labels[:, 0].tolist())) > 180


@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
@pytest.mark.parametrize("count", [1, 2, 5, 14])
def test_an_exact_count(find, count):
    found = find(ux.example("les-miserables"), n_communities=count)
    assert found.n_communities == count
    assert_valid(found)


def test_an_impossible_count_says_what_is_possible():
    with pytest.raises(ValueError, match="too few: the graph has 2 connected"):
        ux.link_communities([(0, 1), (2, 3)], n_communities=1)
    with pytest.raises(ValueError, match=r"too many.*at most"):
        ux.link_communities(ux.example("karate"), n_communities=70)


@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
def test_a_count_that_small_components_use_up(find):
    graph = nx.disjoint_union(nx.barbell_graph(20, 0), nx.path_graph(2))
    for run in (lambda **count: find(graph, **count), find(graph).recut):
        with pytest.warns(ux.UelcWarning, match="1 of the 2 .*small components.*n_communities=3"):
            assert sorted(map(len, run(n_communities=2).communities())) == [2, 40]
        assert sorted(map(len, run(n_communities=3).communities())) == [2, 20, 20]


def test_isolated_nodes_are_communities_of_their_own():
    graph = nx.disjoint_union(nx.empty_graph(2), nx.barbell_graph(5, 0))
    expected = [{2, 3, 4, 5, 6}, {7, 8, 9, 10, 11}, {0}, {1}]
    assert ux.node_communities(graph).communities() == expected
    assert ux.node_communities(graph, n_communities=4).communities() == expected


@pytest.mark.parametrize(
    "options", [{"steps": 60}, {"steps": "spectral"}, {"operator": "explicit"}]
)
def test_the_plain_walk_can_grow_the_tree(options):
    found = ux.link_communities(planted(200).edges, **options)
    assert_valid(found)
    assert overlapping_nmi(planted(200), found) > 0.9


def test_karate_follows_the_factions():
    club = nx.karate_club_graph()
    found = ux.link_communities(club)
    officers = {node for node in club if club.nodes[node]["club"] == "Officer"}
    assert found.n_communities <= 3
    assert min(len(nodes ^ officers) for nodes in found.communities()) <= 3


def test_valjean_is_in_several_communities():
    assert len(ux.link_communities(ux.example("les-miserables")).communities_of("Valjean")) > 1


def test_bright_has_several_meanings(data):
    found = ux.link_communities(data / "graphs/word-association.tsv")
    own = [words for words in found.communities(every_link=True) if "BRIGHT" in words]
    assert any("SMART" in words and "LIGHT" not in words for words in own)
    assert any("LIGHT" in words and "SMART" not in words for words in own)


def test_steps_shape_only_the_tree_and_only_that_asks_for_more():
    novel = ux.example("les-miserables")
    found = ux.link_communities(novel, steps=1)
    assert np.array_equal(found.labels, ux.link_communities(novel).labels)
    with pytest.warns(ux.UelcWarning, match="1 steps are too few"):
        assert len(found.tree)
