"""Each fused GPU kernel against its portable definition, on the real CuPy."""

import importlib

import numpy as np
import pytest
import scipy.sparse as sp

import uelc_xp as ux
from tests.graphs import cliques, crowded, planted, quietly
from uelc_xp.backends.cupy_backend import CupyBackend
from uelc_xp.backends.numpy_backend import NumpyBackend
from uelc_xp.cli.doctor import _fused_loops
from uelc_xp.kernels.comparison import compared_loops
from uelc_xp.kernels.portable import tallies


@pytest.fixture
def fused(real_cupy):
    return importlib.import_module("uelc_xp.kernels.fused")


def samples():
    rng = np.random.default_rng(0)
    plain = ux.as_graph(planted(150, overlap=0.4).edges)
    yield ux.as_graph(plain, weight=rng.lognormal(size=plain.n_links))
    yield crowded(120).edges
    yield ux.generators.planted_two_mode(120, 60, n_communities=3).edges
    # A hub with more communities than it offers, beside other components.
    flower = cliques([0, *range(first, first + 4)] for first in range(1, 160, 4))
    yield [*flower, *cliques(range(first, first + 5) for first in range(200, 240, 4))]


@pytest.mark.parametrize("one_block", [4096, 0], ids=["one block", "many blocks"])
def test_each_kernel_equals_its_array_form(fused, monkeypatch, one_block):
    monkeypatch.setattr(fused.moves, "_FOR_ONE_BLOCK", one_block)
    with compared_loops() as verdicts:
        for graph in list(samples())[:: 1 if one_block else 3]:
            with quietly():
                found, expected = (ux.link_communities(graph, backend=b) for b in ("cupy", "numpy"))
            assert np.array_equal(found.labels, expected.labels)
    assert len(verdicts) == 13
    assert verdicts == dict.fromkeys(verdicts, True)


def test_chains_of_array_calls_give_numpys_values(fused, real_cupy, monkeypatch):
    cpu, seen, run = NumpyBackend(), set(), CupyBackend.elementwise

    def checked(backend, function, *values):
        found = run(backend, function, *values)
        if isinstance(found, real_cupy.ndarray):  # or else it is being traced
            on_host = (x.get() if isinstance(x, real_cupy.ndarray) else x for x in values)
            expected = function(cpu, *on_host)
            assert found.dtype == expected.dtype, function
            np.testing.assert_allclose(found.get(), expected, 2e-7, 2e-6, err_msg=str(function))
            seen.add(function)
        return found

    monkeypatch.setattr(CupyBackend, "elementwise", checked)
    ux.link_communities(ux.example("les-miserables", weight=True), backend="cupy")
    assert len(seen) >= 10


def test_empty_rows_and_a_row_that_spans_many_threads(fused):
    gpu = CupyBackend(None)
    star = sp.coo_array((np.ones(200), (np.full(200, 70), np.arange(100, 300))), (400, 400))
    matrix = sp.csr_array(star + star.T)
    starts = matrix.indptr.astype(np.int32)
    rows = gpu.segment_ids(gpu.upload(starts), 400).get()
    assert rows.tolist() == np.repeat(np.arange(400), np.diff(starts)).tolist()


@pytest.mark.parametrize("seed", range(3))
def test_components_are_those_of_scipy(fused, seed):
    gpu, rng = CupyBackend(None), np.random.default_rng(seed)
    path = rng.permutation(3000) if seed else np.arange(3000)
    ends = np.r_[np.column_stack([path[:-1], path[1:]]), rng.integers(6000, size=(1500 * seed, 2))]
    low, high = np.sort(ends, axis=1).astype(np.int32).T
    found = fused.components.lowest_connected(gpu, 6000, gpu.upload(high), gpu.upload(low)).get()
    matrix = sp.coo_array((np.ones(len(low)), (low, high)), (6000, 6000))
    _, component = sp.csgraph.connected_components(matrix, directed=False)
    assert np.array_equal(found, np.unique(component, return_index=True)[1][component])


def test_a_kernel_that_does_not_compile_is_a_failure_of_the_device(fused, monkeypatch):
    def refuse(*_):
        raise NotImplementedError("no such construct")

    graph = planted(150).edges
    monkeypatch.setattr(fused.moves, "_sweep", refuse)
    with pytest.raises(ux.BackendError, match=r"no such construct.*CUDA_LAUNCH_BLOCKING"):
        ux.link_communities(graph, backend="cupy")
    with pytest.warns(ux.UelcWarning, match=r"no such construct.*finishing on the CPU"):
        found = ux.link_communities(graph, device=0)
    assert np.array_equal(found.labels, ux.link_communities(graph, backend="numpy").labels)


def test_the_portable_form_can_be_asked_for(fused, monkeypatch):
    monkeypatch.setenv("UELC_KERNELS", "portable")
    with compared_loops() as verdicts:
        ux.link_communities(cliques([range(5), range(4, 9)]), backend="cupy")
    assert set(verdicts.values()) == {None}


def test_the_doctor_names_a_wrong_loop(fused, monkeypatch):
    graph, loop = ux.example("karate"), fused.tallies.row_best
    assert _fused_loops(graph, {"backend": "cupy"}) == (True, "13 gave what the portable ones give")

    def wrong(*given):
        top, winner = loop(*given)
        return top * (1 + 1e-4), winner

    monkeypatch.setitem(fused.TABLE, tallies.row_best, wrong)
    passed, text = _fused_loops(graph, {"backend": "cupy"})
    assert (passed, text.split(";")[0]) == (False, "row_best went wrong")
