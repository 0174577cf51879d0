"""What holds for both methods, for links and nodes, on any graph."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import uelc_xp as ux
from tests.graphs import assert_valid, planted, quietly
from tests.shapes import SHAPES, clustered_graphs, maybe_weighted, small_graphs


@pytest.fixture(params=["links refined", "links paper", "nodes refined", "nodes paper"])
def find(request):
    kind, method = request.param.split()
    function = ux.link_communities if kind == "links" else ux.node_communities

    def run(graph, **options):
        with quietly():
            return function(graph, method=method, **options)

    return run


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(find, backend, shape):
    found = find(SHAPES[shape], backend=backend)
    assert_valid(found)
    assert found.backend == backend
    if shape in ("one link", "star", "clique", "biclique"):
        assert found.n_communities == 1


@given(graph=maybe_weighted(small_graphs() | clustered_graphs()))
def test_any_small_graph(find, graph):
    assert_valid(find(graph))


@pytest.mark.slow
@settings(max_examples=10)
@given(graph=maybe_weighted(small_graphs() | clustered_graphs()))
def test_any_small_graph_on_a_gpu(find, cupy, graph):
    assert_valid(find(graph, backend="cupy"))


def test_ten_thousand_components(find, backend):
    triangles = np.arange(30_000).reshape(-1, 3)[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    found = find(triangles, backend=backend)
    assert set(map(frozenset, found.communities())) == {
        frozenset(range(first, first + 3)) for first in range(0, 30_000, 3)
    }


@pytest.mark.slow
def test_a_path_of_100_000_nodes(find, threaded):
    found = find(np.column_stack([np.arange(99_999), np.arange(1, 100_000)]))
    assert_valid(found)
    assert all(max(nodes) - min(nodes) < len(nodes) + 3 for nodes in found.communities())


def test_row_order_and_direction_do_not_matter(find):
    rows, rng = (
        np.array(nx.relaxed_caveman_graph(12, 8, 0.1, seed=0).edges),
        np.random.default_rng(0),
    )
    shuffled = rng.permuted(rng.permutation(np.concatenate([rows, rows[:9]])), axis=1)
    first, second = (find(edges, seed=5) for edges in (rows, shuffled))
    assert first.n_communities > 1
    assert np.array_equal(first.labels, second.labels)


def test_the_seed_matters(find):
    graph = nx.relaxed_caveman_graph(12, 8, 0.1, seed=0)
    assert len({find(graph, seed=seed).tree.leaf.tobytes() for seed in range(4)}) > 1


def test_a_drawn_seed_is_recorded(find):
    found = find(ux.example("les-miserables"), seed=None)
    again = find(found.graph, seed=found.parameters["seed"])
    assert np.array_equal(found.tree.leaf, again.tree.leaf)


def test_equal_weights_are_no_weights(find):
    graph = ux.example("les-miserables")
    weighted = find(graph, weight=np.full(graph.n_links, 0.37))
    assert np.array_equal(weighted.labels, find(graph).labels)


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_scaling_weights_changes_nothing(find, factor):
    graph = ux.example("les-miserables", weight=True)
    assert np.array_equal(find(graph).labels, find(graph, weight=graph.weights * factor).labels)


def test_wild_and_zero_weights(find, backend):
    graph, rng = ux.as_graph(planted(200).edges), np.random.default_rng(0)
    weights = 10 ** rng.uniform(-15, 15, graph.n_links) * (rng.random(graph.n_links) < 0.9)
    assert_valid(find(graph, weight=weights, backend=backend))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "best"}, "method must be one of"),
        ({"backend": "gpu"}, "backend must be one of"),
        ({"operator": None}, "operator must be one of"),
        ({"steps": 0}, "steps must be a whole number"),
        ({"steps": 2.5}, "steps must be a whole number"),
        ({"steps": "auto"}, "spectral"),
        ({"seed": -1}, "seed must be"),
        ({"threads": 0}, "threads must be"),
        ({"resolution": 0}, "resolution must be"),
        ({"resolution": float("nan")}, "resolution must be"),
        ({"n_communities": True}, "n_communities must be"),
        ({"resolution": 2, "n_communities": 2}, "not both"),
        ({"method": "paper", "resolution": 2}, "need the refined method"),
        ({"backend": "numpy", "device": 0}, "picks a GPU"),
        ({"weight": [1, -1]}, "not negative"),
        ({"weight": [1, float("nan")]}, "finite"),
        ({"weight": [1]}, "one value a row"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(ValueError, match=cause):
        ux.link_communities([(0, 1), (1, 2)], **options)
