"""For each step of the search for a partition, a case that goes wrong without it."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import uelc_xp as ux
from tests.graphs import quietly
from uelc_xp.backends.numpy_backend import NumpyBackend
from uelc_xp.kernels.partitions import Partition, Statistics
from uelc_xp.kernels.portable.moves import best_moves
from uelc_xp.kernels.portable.tallies import aggregate
from uelc_xp.methods.problem import upload
from uelc_xp.methods.refined.partition import count, louvain, moves
from uelc_xp.methods.refined.partition.likelihood import (
    Prior,
    fitted_model,
    log_likelihood_ratio,
    search_on,
)
from uelc_xp.metrics import nmi
from uelc_xp.options import Settings

CPU = NumpyBackend()
STRICT = Prior(penalty=1.7)


def planted_partition(sizes, inner_degree, random_degree):
    rng, starts = np.random.default_rng(0), np.cumsum([0, *sizes])
    spans = [
        (low, low + size, size * inner_degree) for low, size in zip(starts, sizes, strict=False)
    ]
    spans.append((0, starts[-1], starts[-1] * random_degree))
    links = [rng.integers(low, high, (stubs // 2, 2)) for low, high, stubs in spans]
    graph = ux.as_graph(np.concatenate(links))
    return graph, np.repeat(np.arange(len(sizes)), sizes)[graph.nodes]


def started_from(graph, label):
    whole = upload(CPU, ux.as_graph(graph)).batch
    search = search_on(CPU, whole, Settings(method="refined", seed=0))
    label = np.array(label, np.int32)
    return search, Partition(label, aggregate(CPU, search.graph, label, label.max() + 1).stats)


def could_move(search, partition):
    model, nodes = fitted_model(search, Prior(), partition.stats), np.arange(len(partition.label))
    _, join, stay = best_moves(CPU, search.graph, nodes, partition, model)
    return np.mean(join > stay + 1e-3)


def test_a_walk_halves_what_the_start_lumps():
    truth = np.arange(48 * 8) // 8
    found = louvain.louvain_cycles(*started_from(nx.ring_of_cliques(48, 8), truth // 2), Prior())
    assert nmi(found.label, truth) == pytest.approx(1)


def test_a_community_falls_into_its_connected_parts():
    truth = np.arange(64 * 5) // 5
    cliques = nx.disjoint_union_all([nx.complete_graph(5)] * 64)
    found = louvain.louvain_cycles(*started_from(cliques, truth // 32), Prior())
    assert nmi(found.label, truth) == pytest.approx(1)


def test_scraps_are_merged_and_then_their_unions():
    search, pairs = started_from(nx.grid_2d_graph(40, 40), np.arange(1600) // 2)
    merged = louvain.merge_parts(search, pairs.label, pairs.count, STRICT)
    assert merged.count < 100
    assert log_likelihood_ratio(search, STRICT, merged) > 1


def test_later_cycles_merge_what_the_first_two_leave():
    graph, _ = planted_partition([100] * 10, 4, 2)
    found = louvain.louvain_cycles(*started_from(graph, np.arange(graph.n_nodes)), STRICT)
    assert found.count == 10


def test_a_supernode_can_leave_to_be_alone():
    search, cliques = started_from(nx.ring_of_cliques(6, 6), np.arange(36) // 6)
    graph = aggregate(CPU, search.graph, cliques.label, 6)
    paired = np.arange(6, dtype=np.int32) // 2
    stats = Statistics(*(np.bincount(paired, column, 12) for column in graph.stats))
    stats.inner[:3] += 2
    model = fitted_model(search, Prior(), cliques.stats)
    assert moves.move(CPU, graph, Partition(paired, stats), model, 0, paired >= 0, 6).count == 6


def test_nodes_move_once_more_after_the_last_merge(monkeypatch):
    graph, _ = planted_partition([100] * 8, 10, 6)
    monkeypatch.setattr(louvain, "_CYCLES", 1)
    search, scraps = started_from(graph, graph.nodes // 2)
    assert could_move(search, louvain.louvain_cycles(search, scraps, Prior())) < 0.01


def test_nodes_move_after_the_merges_down_to_a_count(monkeypatch):
    graph, _ = planted_partition([100] * 8, 8, 10)

    def score():
        search, found = started_from(graph, ux.node_communities(graph, n_communities=5).labels)
        return log_likelihood_ratio(search, Prior(), found)

    with_moves = score()
    monkeypatch.setattr(count, "move_nodes", lambda search, partition, *_: partition)
    assert with_moves > score()


@pytest.mark.parametrize(
    ("sizes", "inner_degree", "random_degree", "least"),
    [
        pytest.param([1000] * 2, 6, 4, 0.75, id="long walks, the best cut and a coarse start"),
        pytest.param([1000] * 2, 10, 10, 0.88, id="a start from large subgraphs, and many sweeps"),
        pytest.param([250] * 8, 10, 2, 0.99, id="moves next to a merge"),
        pytest.param(
            [400, 200, 100, 100, 50, 50, 25, 25, 12, 12] * 2, 10, 2, 0.98, id="mixed sizes"
        ),
    ],
)
def test_planted_partitions(sizes, inner_degree, random_degree, least):
    graph, truth = planted_partition(sizes, inner_degree, random_degree)
    for seed in range(2):
        assert nmi(truth, ux.node_communities(graph, seed=seed).labels) > least


def test_a_credible_fine_partition_is_kept():
    """The strict score alone lumps the novel into four or five."""
    novel = ux.example("les-miserables")
    assert np.median([ux.node_communities(novel, seed=s).n_communities for s in range(5)]) >= 6


def test_the_count_holds_where_overlaps_would_swallow_a_community():
    assert ux.link_communities(ux.example("les-miserables"), n_communities=16).n_communities == 16


def test_the_papers_method_splits_a_half_into_its_components():
    rng = np.random.default_rng(0)
    for seed in range(20):
        groups = [rng.choice(40, 5, replace=False).tolist() for _ in range(12)]
        links = [link for group in groups for link in combinations(group, 2)]
        with quietly():
            found = ux.link_communities(links, method="paper", seed=seed, steps=3)
        for label in range(found.n_communities):
            assert nx.is_connected(nx.Graph(found.edges[found.labels == label].tolist()))
