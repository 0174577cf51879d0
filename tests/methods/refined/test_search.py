"""The description never grows, and the search mends any start."""

import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux
from tests.graphs import cliques, crowded
from tests.shapes import clustered_graphs, maybe_weighted, small_graphs
from uelc_xp.execution.jobs import no_report
from uelc_xp.methods.refined.search import search
from uelc_xp.metrics import overlapping_nmi

from .fits import blocks, groups_in, search_of, step_of

GRAPH, TRUTH = blocks(6, 30, 0.6, 0.03)


@given(graph=maybe_weighted(small_graphs(20, 60) | clustered_graphs()), data=st.data())
def test_no_component_ends_longer_than_it_began(graph, data):
    if search_of(graph)._model is None:
        return
    node = st.sampled_from(graph.nodes.tolist())
    start = step_of(graph, data.draw(st.lists(st.sets(node, min_size=1), min_size=1, max_size=4)))
    assert (search(start, start.waiting, 0, no_report).lengths <= start.state.lengths + 3e-3).all()


@pytest.mark.parametrize(
    "start",
    [
        [range(180)],
        [range(start, start + 3) for start in range(0, 180, 3)],
        [range(start, 180, 7) for start in range(7)],
        TRUTH[:1],
        TRUTH[1:],
        [*TRUTH, *TRUTH],
        [*TRUTH, set(range(0, 180, 11))],
        [TRUTH[0] | TRUTH[1], *TRUTH[2:]],
    ],
    ids=["one", "scraps", "mixed", "most missing", "one missing", "twice", "one more", "lumped"],
)
def test_any_start_leads_to_the_truth(start):
    step = step_of(GRAPH, start)
    assert groups_in(search(step, step.waiting, 0, no_report)) == TRUTH


@pytest.mark.parametrize(
    "shape", [(4, 100, 0.4, 0.1), (2, 200, 0.3, 0.1), (4, 250, 0.1, 0.033), (4, 100, 0.7, 0.4)]
)
def test_plain_planted_partitions(shape):
    graph, truth = blocks(*shape, seed=1)
    assert overlapping_nmi(truth, ux.link_communities(graph)) > 0.95


def test_a_huge_community_is_judged_at_its_own_density():
    chance = np.full((51, 51), 0.0005)
    np.fill_diagonal(chance, [0.008] + [0.6] * 50)
    graph = nx.stochastic_block_model([2500] + [20] * 50, chance.tolist(), seed=0)
    assert overlapping_nmi(graph.graph["partition"], ux.link_communities(graph)) > 0.95


@pytest.mark.parametrize("nuisance", ["component", "hubs"])
@pytest.mark.parametrize("network", [(4, 100, 0.4, 0.1), (30, 12, 0.7, 0.01), "crowded"])
def test_what_is_added_elsewhere_changes_nothing(network, nuisance):
    links = crowded().edges if network == "crowded" else blocks(*network)[0].edges
    own = set(links.ravel().tolist())
    if nuisance == "hubs":
        added = [(1000 + hub, node) for hub in range(3) for node in own]
    else:
        added = 1000 + np.array(nx.gnm_random_graph(3000, 40_000, seed=0).edges)
    after = [nodes & own for nodes in ux.link_communities(np.vstack([links, added])).communities()]
    assert overlapping_nmi(ux.link_communities(links), list(filter(None, after))) > 0.97


@pytest.mark.parametrize("length", [12, 100, 1000])
def test_a_path_is_one_community_with_any_seed(length):
    path = ux.as_graph(nx.path_graph(length))
    assert {ux.link_communities(path, seed=seed).n_communities for seed in range(5)} == {1}


@pytest.mark.parametrize(
    ("form", "others"), [("compiled", 0), ("compiled", 1), ("compiled", 20), ("portable", 1)]
)
@pytest.mark.slow
def test_memory_follows_the_links_at_a_hub(form, others, monkeypatch):
    monkeypatch.setenv("UELC_KERNELS", form)

    def peak(count):
        reached = 4 * (count // (1 + others))
        groups = [[0, *range(first, first + 4)] for first in range(1, reached, 4)]
        groups += [range(first, first + 5) for first in range(reached, 4 * count, 4)]
        graph = ux.as_graph(cliques(groups))
        tracemalloc.start()
        try:
            assert ux.link_communities(graph).n_communities == count
            return tracemalloc.get_traced_memory()[1] / graph.n_links
        finally:
            tracemalloc.stop()

    peak(50)
    assert peak(1600) < 1.5 * peak(400)


@pytest.mark.parametrize("n_nodes", [100, 1000])
def test_chance_triangles_do_not_divide_a_random_graph(n_nodes):
    graphs = [nx.random_regular_graph(3, n_nodes, seed) for seed in range(10)]
    assert sum(any(nx.triangles(graph).values()) for graph in graphs) > 4
    assert {ux.link_communities(graph).n_communities for graph in graphs} == {1}


def test_a_dense_group_in_sparse_noise_leaves_the_noise_whole():
    links = [*nx.gnm_random_graph(800, 2800, seed=1).edges, *cliques([range(14)])]
    noise, clique = ux.link_communities(links).communities()
    assert set(range(14)) <= clique
    assert len(clique) < 18 < 780 < len(noise)
