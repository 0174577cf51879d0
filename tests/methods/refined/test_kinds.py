"""Communities in two-mode, directed and similarity networks, and among points."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.datasets import make_circles, make_moons

import uelc_xp as ux
from tests.graphs import assert_valid, unusual
from uelc_xp.generators import planted_directed, planted_similarities, planted_two_mode
from uelc_xp.metrics import nmi, overlapping_nmi

LINKS = st.lists(st.lists(st.integers(0, 9), min_size=2, max_size=2, unique=True), min_size=1)


def flow(cohesion=0.0):
    return planted_directed(400, n_communities=5, mixing=0.1, cohesion=cohesion)


@pytest.mark.parametrize("overlap", [0, 0.3])
def test_two_mode_communities(overlap):
    planted = planted_two_mode(500, 150, n_communities=5, mixing=0.1, overlap=overlap)
    assert overlapping_nmi(planted, ux.link_communities(planted.edges)) > 0.9


def test_a_small_full_table_of_two_modes():
    rows, columns = np.arange(16) % 3, np.arange(26) % 3
    noise = np.random.default_rng(0).uniform(0.7, 1.3, (16, 26))
    table = noise * np.where(rows[:, None] == columns, 100, 1)
    found = ux.link_communities(table, weight=True, two_mode=True)
    assert nmi([int(name[1:]) % 3 for name in found.nodes], found.node_labels) == 1


@pytest.mark.parametrize("cohesion", [0, 0.5, 1])
def test_senders_and_receivers(cohesion):
    planted = flow(cohesion)
    found = ux.link_communities(planted.edges, directed=True)
    assert overlapping_nmi(planted, found) > 0.95
    table = found.to_frame("nodes")
    senders = [set(own.node) for _, own in table[table.role != "receiver"].groupby("community")]
    truth = np.split(planted.senders.indices, planted.senders.indptr[1:-1])
    assert overlapping_nmi(truth, senders) > 0.95


def test_ordinary_communities_are_those_without_directions():
    edges = flow(1).edges
    directed, plain = (ux.link_communities(edges, directed=asked) for asked in (True, False))
    assert set(map(frozenset, directed.communities())) == set(map(frozenset, plain.communities()))


def test_a_directed_result_goes_on_from_its_state(tmp_path):
    planted = flow()
    found = ux.link_communities(planted.edges, directed=True, weight=planted.edges[:, 0] % 7 + 1)
    found.save(tmp_path / "flow.uelc")
    again = ux.load(tmp_path / "flow.uelc")
    assert np.array_equal(again.recut(resolution=1).labels, found.labels)
    assert again.recut(n_communities=3).n_communities == 3
    assert again.confidence(runs=2).communities.min() > 0.8
    for init in (again, planted.communities()):
        assert overlapping_nmi(planted, ux.link_communities(again.graph, init=init)) > 0.9
    assert found.description_length < found.recut(n_communities=2).description_length


@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
@given(links=LINKS)
def test_any_directed_graph(find, links):
    found = find(unusual(links, directed=True))
    for level in (*found.levels, found.recut(resolution=9), found.recut(resolution=0.1)):
        assert_valid(level)


def test_a_node_held_only_by_its_twin_still_gets_a_community():
    ends = np.random.default_rng(0).integers(0, 400, (2, 150))
    loose = np.arange(400, 550)
    links = np.r_[flow().edges, np.c_[ends[0], loose], np.c_[loose, ends[1]]]
    assert_valid(ux.link_communities(links, directed=True))


@pytest.mark.parametrize(
    "call",
    [
        lambda graph: ux.link_communities(graph, method="paper"),
        lambda graph: ux.walk(graph, source=(0, 1)),
        ux.bipartition,
        ux.spectral_gap,
        ux.transition_matrix,
    ],
)
def test_the_papers_walk_refuses_directions(call):
    with pytest.raises(ValueError, match="cannot follow directions"):
        call(ux.as_graph(nx.cycle_graph(4, nx.DiGraph), directed=True))


@pytest.mark.parametrize("options", [{"signal": 2}, {"observations": 200}])
def test_similarities_need_no_threshold(options):
    planted = planted_similarities([20, 30, 40], **options)
    found = ux.link_communities(planted.edges, weight=planted.weights)
    assert overlapping_nmi(planted, found) > 0.95


def test_random_networks_of_each_kind_are_one_community():
    noise = planted_similarities([80], signal=0)
    graphs = [
        ux.as_graph(planted_two_mode(400, 100, n_communities=1).edges),
        ux.as_graph(planted_directed(400, n_communities=1).edges, directed=True),
        ux.as_graph(noise.edges, weight=noise.weights),
    ]
    assert [ux.link_communities(graph).n_communities for graph in graphs] == [1, 1, 1]


@pytest.mark.parametrize("dimensions", [2, 3, 10, 20])
def test_one_blob_of_points_is_one_community(dimensions):
    points = np.random.default_rng(0).normal(size=(330, dimensions))
    assert ux.link_communities(ux.neighbor_graph(points)).n_communities == 1


@pytest.mark.parametrize("dimensions", [2, 3, 10])
def test_blobs_of_points_that_lie_apart_are_not_cut_into_patches(dimensions):
    truth = np.arange(450) % 3
    points = np.random.default_rng(0).normal(size=(450, dimensions)) + 12 * truth[:, None]
    assert nmi(truth, ux.link_communities(ux.neighbor_graph(points)).node_labels) == 1


@pytest.mark.parametrize("seed", range(8))
def test_two_or_three_small_blobs_of_unequal_size_stay_whole(seed):
    sizes = np.random.default_rng(seed + 100).integers(50, 300, 2 + seed % 2).tolist()
    planted = ux.generators.planted_points(sizes, dimensions=2 + seed // 2, seed=seed + 100)
    assert ux.link_communities(planted.edges).n_communities == len(sizes)


@pytest.mark.parametrize(
    ("points", "truth"),
    [
        make_moons(1500, noise=0.05, random_state=0),
        make_circles(1500, noise=0.04, factor=0.5, random_state=0),
    ],
    ids=["moons", "circles"],
)
def test_curved_clusters_stay_whole(points, truth):
    assert nmi(truth, ux.node_communities(ux.neighbor_graph(points)).labels) > 0.95


def test_touching_clusters_in_many_dimensions_stay_apart():
    rng, truth = np.random.default_rng(0), np.arange(800) % 8
    points = 3.7 * np.eye(10)[truth] + rng.normal(size=(800, 10))
    assert ux.link_communities(ux.neighbor_graph(points)).n_communities == 8
