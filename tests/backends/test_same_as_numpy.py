"""Every public function gives on CuPy what it gives on NumPy. CI runs these on the real CuPy."""

import importlib

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux
from tests.graphs import assert_valid, hierarchy, planted, quietly
from uelc_xp.backends.cupy_backend import CupyBackend
from uelc_xp.backends.self_check import first_fault
from uelc_xp.execution import placement
from uelc_xp.execution.costs import gpu_bytes

CAVES = ux.as_graph(nx.relaxed_caveman_graph(20, 8, 0.05, seed=0))
GRAPHS = {
    "karate": ux.example("karate"),
    "weighted novel": ux.example("les-miserables", weight=True),
    "planted": ux.as_graph(planted(200).edges),
    "uneven weights": ux.as_graph(
        CAVES, weight=np.random.default_rng(0).lognormal(size=CAVES.n_links)
    ),
    "isolated nodes": ux.as_graph(nx.disjoint_union(nx.empty_graph(2), nx.windmill_graph(4, 4))),
}
EACH_GRAPH = pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)
EACH_KIND = pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])


def on_both(function, *args, **options):
    with quietly():
        return [function(*args, backend=name, **options) for name in ("cupy", "numpy")]


def assert_same(found, expected):
    assert (found.backend, expected.backend) == ("cupy", "numpy")
    assert_valid(found)
    assert np.array_equal(found.labels, expected.labels)
    assert np.array_equal(found.tree.leaf, expected.tree.leaf)
    assert found.communities() == expected.communities()


def test_cupy_rounds_a_scattered_maximum_to_float32(cupy):
    """The fault that the backend works round. The stand-in must have it too."""
    top = cupy.zeros(1)
    cupy.maximum.at(top, cupy.zeros(1, dtype=cupy.int32), cupy.full(1, 0.1))
    assert float(top[0]) == float(np.float32(0.1))


@pytest.mark.parametrize(("dtype", "width"), [(np.float64, 64), (np.float32, 32)])
@given(data=st.data())
def test_scattered_extremes_are_exact(cupy, dtype, width, data):
    floats = st.floats(allow_nan=False, allow_subnormal=False, width=width)
    start = data.draw(st.lists(floats, min_size=3, max_size=3))
    offers = data.draw(st.lists(st.tuples(st.integers(0, 2), floats), max_size=12))
    backend = CupyBackend(None)
    index, values = (
        np.array([offer[k] for offer in offers], t) for k, t in enumerate((int, dtype))
    )
    for scatter, pick in ((backend.minimum_at, min), (backend.maximum_at, max)):
        out = backend.upload(np.array(start, dtype))
        scatter(out, backend.upload(index), backend.upload(values))
        expected = [pick([start[k], *(v for at, v in offers if at == k)]) for k in range(3)]
        assert out.get().tolist() == expected


@given(flags=st.lists(st.booleans(), max_size=40), repeats=st.sampled_from([1, 100]))
def test_a_mask_is_numbered(cupy, flags, repeats):
    mask = np.array(flags * repeats, bool)
    before, places = CupyBackend(None).numbered(cupy.asarray(mask))
    assert before.get().tolist() == [0, *np.cumsum(mask)]
    assert places.get().tolist() == [k for k, flag in enumerate(mask) if flag]


def test_the_self_check_passes(cupy):
    assert first_fault(CupyBackend(None)) is None


@EACH_GRAPH
@EACH_KIND
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"resolution": 0.4},
        {"resolution": 2, "seed": 7},
        {"n_communities": 4},
        {"steps": 30},
        {"method": "paper"},
        {"method": "paper", "steps": "spectral"},
        {"method": "paper", "operator": "explicit"},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:.*went to small components")
def test_communities(real_cupy, find, graph, options):
    assert_same(*on_both(find, graph, **options))


@EACH_KIND
@pytest.mark.parametrize("name", ["football", "yeast-krogan"])
def test_real_networks(real_cupy, data, find, name):
    assert_same(*on_both(find, data / f"scored/{name}.edges.gz"))


@EACH_KIND
@pytest.mark.parametrize("options", [{"resolution": 1.5}, {"n_communities": 9}], ids=str)
def test_recut(cupy, find, options):
    assert_same(*on_both(find(GRAPHS["weighted novel"], backend="cupy").recut, **options))


@EACH_KIND
def test_levels_and_confidence(cupy, find):
    found, expected = on_both(find, hierarchy(4, 4, 15, (12, 4, 1)))
    assert len(expected.levels) == 2
    for pair in zip(found.levels, expected.levels, strict=True):
        assert_same(*pair)
    sure = on_both(find(GRAPHS["weighted novel"]).confidence, runs=2)
    assert np.array_equal(sure[0].communities, sure[1].communities)


@EACH_GRAPH
@pytest.mark.parametrize("operator", ["factored", "explicit"])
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


@EACH_KIND
@pytest.mark.parametrize("method", ["refined", "paper"])
def test_batches_and_slices_within_the_limit_of_cupys_own_pool(pool, monkeypatch, find, method):
    monkeypatch.setattr(placement, "SMALLEST_GPU_BATCH", 10)
    graph = ux.as_graph(nx.disjoint_union_all([nx.relaxed_caveman_graph(30, 8, 0.05, 0)] * 8))
    pool.set_limit(pool.used_bytes() + gpu_bytes(graph.n_links, graph.n_nodes) // 3 * 2)
    with pytest.warns(ux.UelcWarning, match="in batches|through the GPU in"):
        assert_same(*on_both(find, graph, method=method))


def test_cupys_own_error_for_no_memory(pool, monkeypatch):
    monkeypatch.setattr(placement, "gpu_bytes", lambda *_: 1000)
    pool.set_limit(pool.used_bytes() + 100_000)
    with pytest.warns(ux.UelcWarning, match="out of memory.*finishing on the CPU"):
        assert ux.link_communities(GRAPHS["planted"], device=0).backend == "numpy"
