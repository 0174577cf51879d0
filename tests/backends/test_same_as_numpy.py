"""Every public function gives on CuPy what it gives on NumPy. They need only pytest."""

import importlib
from itertools import cycle, product

import numpy as np
import pytest
import scipy.sparse as sp

import uelc_xp as ux
from tests.graphs import assert_valid, caves, cliques, planted, quietly
from uelc_xp.backends.costs import gpu_bytes
from uelc_xp.execution import placement

CAVES = ux.as_graph(caves(20, 8, 30))
GRAPHS = {
    "karate": ux.example("karate"),
    "weighted novel": ux.example("les-miserables", weight=True),
    "planted": ux.as_graph(planted(200).edges),
    "uneven weights": ux.as_graph(
        CAVES, weight=np.random.default_rng(0).lognormal(size=CAVES.n_links)
    ),
    "isolated nodes": ux.as_graph(
        [(0, 0), (1, 1), *cliques([2, *range(k, k + 3)] for k in (3, 6, 9, 12))]
    ),
}
KINDS = {
    "two-mode": ux.generators.planted_two_mode(90, 60, n_communities=3).edges,
    "senders and receivers": ux.as_graph(
        ux.generators.planted_directed(120, n_communities=3, cohesion=0).edges, directed=True
    ),
    "similarities": ux.as_graph(
        (alike := ux.generators.planted_similarities([12, 12, 12])).edges, weight=alike.weights
    ),
}
EACH_GRAPH = pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)


def nested_blocks():
    """Four groups of four blocks."""
    u, v = np.triu_indices(240, 1)
    chance = np.select([u // 15 == v // 15, u // 60 == v // 60], [0.8, 0.09], 0.005)
    return np.column_stack([u, v])[np.random.default_rng(0).random(len(u)) < chance]


def on_both(function, *args, **options):
    with quietly():
        return [function(*args, backend=name, **options) for name in ("cupy", "numpy")]


def assert_same(found, expected):
    assert (found.backend, expected.backend) == ("cupy", "numpy")
    assert_valid(found)
    assert np.array_equal(found.labels, expected.labels)
    assert np.array_equal(found.tree.leaf, expected.tree.leaf)
    assert found.communities() == expected.communities()


OPTIONS = [
    {"resolution": 0.4},
    {"resolution": 2, "seed": 7},
    {"n_communities": 4},
    {"method": "paper"},
    {"method": "paper", "steps": "spectral"},
    {"method": "paper", "operator": "explicit"},
]


CASES = [
    *product([ux.link_communities], GRAPHS, [{}]),
    *zip(cycle([ux.node_communities, ux.link_communities]), cycle(GRAPHS), [{}, *OPTIONS]),
]


@pytest.mark.parametrize(("find", "name", "options"), CASES)
@pytest.mark.filterwarnings("ignore:.*went to small components")
def test_communities(real_cupy, find, name, options):
    assert_same(*on_both(find, GRAPHS[name], **options))


@pytest.mark.slow
@pytest.mark.parametrize("name", KINDS)
def test_each_kind_of_graph(cupy, name):
    assert_same(*on_both(ux.link_communities, KINDS[name]))


@pytest.mark.slow
def test_a_start(cupy):
    before = ux.link_communities(GRAPHS["planted"].edges[20:])
    found, expected = on_both(ux.link_communities, GRAPHS["planted"], init=before)
    assert found.communities() == expected.communities()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("find", "options"),
    [(ux.link_communities, {"resolution": 1.5}), (ux.node_communities, {"n_communities": 9})],
)
def test_recut(cupy, find, options):
    assert_same(*on_both(find(GRAPHS["weighted novel"], backend="cupy").recut, **options))


@pytest.mark.slow
def test_levels_and_confidence(cupy):
    find = ux.link_communities
    found, expected = on_both(find, nested_blocks())
    assert len(expected.levels) == 2
    for pair in zip(found.levels, expected.levels, strict=True):
        assert_same(*pair)
    sure = on_both(find(GRAPHS["weighted novel"]).confidence, runs=2)
    assert np.array_equal(sure[0].communities, sure[1].communities)


@pytest.mark.parametrize(
    ("graph", "operator"), list(zip(GRAPHS.values(), cycle(["factored", "explicit"]))), ids=GRAPHS
)
def test_one_walk(cupy, graph, operator):
    assert_same(*on_both(ux.bipartition, graph, operator=operator))
    source = tuple(graph.edges[3].tolist())
    found, expected = on_both(ux.walk, graph, source=source, steps=9, operator=operator)
    assert isinstance(found, cupy.ndarray)
    np.testing.assert_allclose(found.get(), expected, rtol=1e-12)


@EACH_GRAPH
def test_the_matrix_and_its_gap(cupy, graph):
    found, expected = on_both(ux.transition_matrix, graph)
    assert abs(found.get() - expected).max() < 1e-14
    found, expected = on_both(ux.spectral_gap, graph)
    assert found == pytest.approx(expected, rel=1e-8)


@pytest.mark.slow
def test_input_on_the_device_is_worked_on_there(cupy):
    novel = GRAPHS["weighted novel"]
    half = sp.csr_array((novel.weights, tuple(novel.pairs.T)), shape=(77, 77))
    matrix = importlib.import_module("cupyx.scipy.sparse").csr_array(half + half.T)
    for graph, weight, host_weight in (
        (cupy.asarray(novel.pairs), None, None),
        (cupy.asarray(novel.pairs), cupy.asarray(novel.weights), novel.weights),
        (matrix, True, novel.weights),
    ):
        expected = ux.link_communities(novel.pairs, weight=host_weight)
        assert_same(ux.link_communities(graph, weight=weight), expected)


@pytest.fixture
def pool(real_cupy):
    yield (pool := real_cupy.get_default_memory_pool())
    pool.set_limit(0)


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_batches_and_slices_within_the_limit_of_cupys_own_pool(pool, monkeypatch, method):
    monkeypatch.setattr(placement, "SMALLEST_GPU_BATCH", 10)
    graph = ux.as_graph(np.concatenate([caves(30, 8, 40) + 240 * k for k in range(8)]))
    pool.set_limit(pool.used_bytes() + gpu_bytes(graph.n_links, graph.n_nodes) // 3 * 2)
    with pytest.warns(ux.UelcWarning, match="in batches|through the GPU in"):
        assert_same(*on_both(ux.link_communities, graph, method=method))


def test_cupys_own_error_for_no_memory(pool, monkeypatch):
    monkeypatch.setattr(placement, "gpu_bytes", lambda *_: 1000)
    pool.set_limit(pool.used_bytes() + 100_000)
    with pytest.warns(ux.UelcWarning, match="out of memory.*finishing on the CPU"):
        assert ux.link_communities(GRAPHS["planted"], device=0).backend == "numpy"
