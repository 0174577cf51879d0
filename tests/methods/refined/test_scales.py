"""`resolution`, the default scale, and levels."""

from importlib.resources import files

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from scipy.spatial import KDTree

import uelc_xp as ux
from tests.graphs import assert_valid, cliques, crowded, planted
from tests.shapes import clustered_graphs, hierarchy, small_graphs
from uelc_xp.execution import jobs
from uelc_xp.metrics import nmi

EACH_KIND = pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
RESOLUTIONS = (1e-9, 0.1, 0.3, 0.5, 0.8, 0.99, 1, 1.01, 1.3, 2, 3, 8, 1e9)


def agrees(found, truth):
    return nmi(getattr(found, "node_labels", found.labels), truth)


def clouds():
    """Five clouds of 200 points, each linked to its nearest. A cloud has no parts of its own."""
    rng = np.random.default_rng(0)
    points = rng.normal(size=(1000, 3)) + 6 * np.arange(1000)[:, None] // 200 // 6 * [6, 0, 0]
    nearest = KDTree(points).query(points, 9)[1][:, 1:]
    return np.column_stack([np.repeat(np.arange(1000), 8), nearest.ravel()])


@EACH_KIND
def test_patches_give_way_to_the_groups_that_they_are_part_of(find):
    found = find(clouds())
    assert agrees(found, found.nodes // 200) > 0.85
    assert found.levels[-1].n_communities > 4 * found.n_communities


def test_resolution_moves_through_a_hierarchy():
    graph = hierarchy(4, 4, 15, (12, 9, 1))
    coarse, fine = (ux.node_communities(graph, resolution=r) for r in (1, 4))
    assert agrees(coarse, coarse.nodes // 60) > 0.99
    assert agrees(fine, fine.nodes // 15) > 0.99


@pytest.mark.parametrize(
    ("find", "graph"),
    [(ux.link_communities, ux.example("les-miserables")), (ux.node_communities, clouds())],
)
def test_the_count_rises_with_the_resolution_and_does_not_jump(find, graph):
    found = find(graph)
    counts = {r: found.recut(resolution=r).n_communities for r in RESOLUTIONS}
    assert list(counts.values()) == sorted(counts.values())
    assert counts[0.1] < counts[0.99] == counts[1.01] < counts[8]


@EACH_KIND
@settings(max_examples=10)
@given(graph=small_graphs(30, 60) | clustered_graphs())
def test_any_graph_at_any_resolution(find, graph):
    results = [find(graph, resolution=r) for r in (1e-9, 0.5, 1, 1e9)]
    for found in (*results, *results[2].levels):
        assert_valid(found)
    counts = [found.n_communities for found in results]
    assert counts == sorted(counts)


def test_a_ring_of_cliques_gives_the_same_counts_under_any_names():
    for seed in range(3):
        names = np.random.default_rng(seed).permutation(150)
        found = ux.link_communities(names[np.array(nx.ring_of_cliques(30, 5).edges)])
        assert [found.recut(resolution=r).n_communities for r in (0.1, 0.3, 0.5)] == [3, 9, 15]


def test_nodes_move_again_at_a_coarser_level():
    """A node with 4 links to one block and 3 to each of two siblings belongs with the siblings."""
    ties = [(1000, node) for node in (0, 1, 2, 3, 160, 161, 162, 200, 201, 202)]
    coarse, fine = ux.node_communities([*hierarchy(4, 4, 40, (14, 4, 1)).edges, *ties]).levels
    assert fine.labels[-1] == fine.labels[0]
    assert coarse.labels[-1] == coarse.labels[160] != coarse.labels[0]


def test_protein_complexes_overlap(data):
    found = ux.link_communities(data / "real/yeast-collins-w.edges.gz", weight=True)
    assert len(found.overlapping_nodes) > 50


def test_complexes_that_share_several_subunits_are_found_at_any_seed():
    """Such subunits close triangles with each other, and look like the border of a patch."""
    graph = ux.read_graph(files("uelc_xp.examples") / "proteins.txt", min_weight=700)
    for seed in range(24):
        found = ux.link_communities(graph, seed=seed)
        assert found.n_communities in (8, 9)
        assert len(found.overlapping_nodes) > 18


def test_the_political_blogs(data):
    found = ux.link_communities(data / "real/polblogs-d.edges.gz")
    counts = [found.recut(resolution=r).n_communities for r in (0.5, 1, 1.1, 1.3, 2, 4)]
    assert counts == sorted(counts)
    assert counts[0] < counts[1] == counts[2] < counts[-1]
    assert min(map(len, found.recut(n_communities=3).communities()[:2])) > 500


@EACH_KIND
@pytest.mark.parametrize(
    "shape",
    [
        (4, 4, 15, (12, 9, 1)),
        (4, 4, 40, (14, 4, 1)),
        (12, 4, 25, (14, 3, 1)),
        (3, 5, 60, (12, 8, 1)),
    ],
    ids=["dense", "plain", "many groups", "sparse blocks"],
)
def test_both_levels_of_a_hierarchy(find, shape):
    groups, blocks, size, _ = shape
    found = find(hierarchy(*shape))
    coarse, fine = found.levels
    assert agrees(coarse, found.nodes // (size * blocks)) > 0.97
    assert agrees(fine, found.nodes // size) > 0.95
    assert found.levels[found.level] is found
    assert (coarse.level, fine.level) == (0, 1)
    assert coarse.parents.tolist() == [-1] * groups
    above = found.levels[-2].communities()
    for nodes, parent in zip(fine.communities(), fine.parents, strict=True):
        assert len(nodes & above[parent]) > 0.9 * len(nodes)
    for level in found.levels:
        assert_valid(level)
        again = found.recut(resolution=level.parameters["resolution"])
        assert np.array_equal(again.labels, level.labels)


@pytest.mark.parametrize(
    "graph",
    [planted(2000).edges, crowded().edges, nx.ring_of_cliques(50, 6), nx.path_graph(2)],
    ids=["planted", "crowded", "ring", "one link"],
)
def test_one_scale_is_one_level(graph):
    found = ux.link_communities(graph)
    assert (found.levels, found.level) == ((found,), 0)
    assert (found.parents == -1).all()


@pytest.mark.parametrize(
    "options", [{"n_communities": 1}, {"resolution": 0.9}, {"method": "paper"}]
)
@pytest.mark.filterwarnings("ignore:.*(density rule|too few)")
def test_any_result_is_among_at_most_five_levels_that_are_well_apart(options):
    found = ux.link_communities(clouds(), **options)
    counts = np.array([level.n_communities for level in found.levels])
    assert found.levels[found.level] is found
    assert 2 < len(counts) <= 5
    assert (counts[1:] >= 1.5 * counts[:-1]).all()


def test_levels_are_made_once_and_on_first_use(monkeypatch):
    calls, levels = [], jobs.levels
    monkeypatch.setattr(jobs, "levels", lambda *args: calls.append(args) or levels(*args))
    found = ux.link_communities(hierarchy(4, 4, 15, (12, 9, 1)), threads=1)
    assert not calls
    assert found.levels[0].levels is found.levels[1].levels
    assert [request.threads for _, _, _, request, *_ in calls] == [1]


def test_cliques_within_blocks_show_at_a_finer_level():
    inside, matches = [set(range(first, first + 16)) for first in range(0, 350, 70)], []
    for seed in range(6):
        graph = nx.planted_partition_graph(5, 70, 0.2, 0.004, seed=seed)
        graph.add_edges_from(cliques(inside))
        seen = [c for level in ux.link_communities(graph).levels for c in level.communities()]
        matches += [max(len(c & clique) / len(c | clique) for c in seen) for clique in inside]
    assert min(matches) > 0.6
    assert np.mean(matches) > 0.85


def test_the_default_is_coarse_in_one_region_and_fine_in_another():
    ring = 1000 + np.array(nx.ring_of_cliques(40, 6).edges)
    found = ux.node_communities([*clouds(), *ring, (0, 1000)])
    assert nmi(found.labels[:1000], np.arange(1000) // 200) > 0.85
    assert nmi(found.labels[1000:], np.arange(240) // 6) > 0.95
