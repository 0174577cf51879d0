"""A GPU that is missing, fails or lies gives the CPU's answer or an error, never a wrong one."""

import sys
import warnings
from functools import partial

import networkx as nx
import numpy as np
import pytest

import uelc_xp as ux
from tests.graphs import planted, unusual
from uelc_xp.backends import choice, cupy_backend
from uelc_xp.backends.base import Backend
from uelc_xp.backends.cupy_backend import CupyBackend
from uelc_xp.backends.numpy_backend import NumpyBackend
from uelc_xp.backends.self_check import first_fault
from uelc_xp.execution import placement
from uelc_xp.guards import InvariantError
from uelc_xp.kernels.portable import moves, subgraphs
from uelc_xp.methods import deep_tree
from uelc_xp.methods.refined import count
from uelc_xp.methods.refined.method import Search
from uelc_xp.walks import tree

NOVEL = ux.example("les-miserables", weight=True)
BARBELLS = nx.disjoint_union_all([nx.barbell_graph(10, 0)] * 50)


@pytest.fixture(autouse=True)
def auto_wants_the_gpu(monkeypatch):
    monkeypatch.setattr(choice, "GPU_FROM_LINKS", 0)


@pytest.fixture
def new_gpu(gpu):
    """A device that this process has not tried yet."""
    cupy_backend._trusted_devices.clear()
    return gpu


def labels(graph=NOVEL, **options):
    return ux.link_communities(graph, **options).labels


def one_split(**options):
    return ux.bipartition(NOVEL, **options).labels


def assert_survived(run, cause, before_each=lambda: None):
    """Under "auto" the answer is the CPU's, with a warning; "cupy" raises. Both give the cause."""
    before_each()
    with pytest.warns(ux.UelcWarning, match=cause) as caught:
        found = run(backend="auto")
    assert "on the CPU" in str(caught[-1].message)
    assert np.array_equal(found, run(backend="numpy"))
    before_each()
    with pytest.raises(ux.BackendError, match=cause) as raised:
        run(backend="cupy")
    return raised.value


def raising(error):
    def fail(*_):
        raise error

    return fail


@pytest.mark.parametrize(
    ("remove", "cause"),
    [
        (lambda gpu, patch: patch.setitem(sys.modules, "cupy", None), "not installed.*pip install"),
        (lambda gpu, patch: patch.setattr(gpu, "driver", False), "driver is missing.*nvidia"),
        (lambda gpu, patch: patch.setattr(gpu, "devices", 0), "sees no GPU"),
    ],
)
def test_a_laptop_gets_no_warning(new_gpu, monkeypatch, remove, cause):
    remove(new_gpu, monkeypatch)
    assert ux.link_communities(NOVEL).backend == "numpy"
    with pytest.raises(ux.BackendError, match=cause):
        labels(backend="cupy")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda gpu, patch: patch.setattr("cupy.__version__", "13.6.0"), "too old.*pip install"),
        (lambda gpu, patch: patch.setattr(gpu, "libraries", False), r"CUDA libraries.*\[ctk\]"),
        (lambda gpu, patch: patch.setattr(gpu, "capacity", 0), "no free memory"),
    ],
)
def test_a_gpu_that_cannot_start(new_gpu, monkeypatch, spoil, cause):
    spoil(new_gpu, monkeypatch)
    assert_survived(labels, cause)


def in_float32(values):
    return values.astype(np.float32).astype(values.dtype) if values.dtype.kind == "f" else values


@pytest.mark.parametrize(
    ("call", "spoil", "named"),
    [
        ("cupy.sum", in_float32, "a sum"),
        ("cupy.max", in_float32, "a maximum"),
        ("cupy.cumsum", lambda sums: sums % 2**16, "a running sum"),
        ("cupy.nonzero", lambda found: (found[0][:512],), "nonzero"),
        ("cupy.argsort", lambda order: order.reshape(3, -1)[:, ::-1].ravel(), "a stable sort"),
        ("cupy.searchsorted", lambda places: places + 1, "a binary search"),
        ("cupy.round", in_float32, "rounding"),
        ("cupy.add.at", in_float32, "a scattered sum of floats"),
        ("cupy.minimum.at", np.zeros_like, "a scattered minimum of integers"),
        ("cupy.log", in_float32, "log"),
        ("spmv", np.zeros_like, "a sparse product"),
    ],
)
def test_the_self_check_names_a_wrong_primitive(new_gpu, call, spoil, named):
    new_gpu.broken[call] = spoil
    assert_survived(one_split, f"self-check: {named} came out wrong")


def test_the_self_check_would_catch_cupys_rounding(new_gpu, monkeypatch):
    monkeypatch.setattr(CupyBackend, "maximum_at", Backend.maximum_at)
    assert_survived(labels, "self-check: a scattered maximum of floats")


def test_the_self_check_runs_once_and_numpy_passes_it(new_gpu):
    CupyBackend(None)
    first = new_gpu.calls.total()
    CupyBackend(None)
    assert new_gpu.calls.total() == first > 0
    assert first_fault(NumpyBackend()) is None


class CompileException(Exception):
    """As CuPy's, it is no RuntimeError."""


@pytest.mark.parametrize(
    ("call", "error"),
    [
        ("spmv", RuntimeError("CUSPARSE_STATUS_INSUFFICIENT_RESOURCES")),
        ("cupy.log", CompileException("nvrtc: error: invalid value for --gpu-architecture")),
        ("cupy.argsort", ImportError("libcublas.so.12: cannot open shared object file")),
        ("cupy.cumsum", ValueError("negative dimensions are not allowed")),
    ],
)
def test_an_error_in_mid_run(gpu, call, error):
    gpu.broken[call] = raising(error)
    assert assert_survived(labels, f"{type(error).__name__}: {error}").__cause__ is error


@pytest.mark.parametrize("calls", [-1, 5, 500, 5000])
def test_a_device_that_dies_and_cannot_even_free_its_memory(gpu, calls):
    def revive():
        gpu.reset()
        gpu.dies_after = calls

    assert_survived(labels, "cudaErrorIllegalAddress", revive)


def test_a_device_that_dies_with_the_only_copy_of_the_input(gpu, cupy):
    links = cupy.asarray(NOVEL.pairs)
    gpu.dies_after = 0
    with pytest.raises(ux.BackendError, match=r"cannot be read from the GPU.*IllegalAddress"):
        ux.link_communities(links)


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_a_failure_during_the_slices_or_batches(gpu, monkeypatch, method):
    monkeypatch.setattr(placement, "SMALLEST_GPU_BATCH", 10)
    gpu.capacity = gpu.used + 3_000_000
    gpu.broken["spmv"] = raising(RuntimeError("CUSPARSE_STATUS_EXECUTION_FAILED"))
    warnings.filterwarnings("ignore", ".*(in batches|in 3 slices|too few)")
    run = partial(labels, BARBELLS, method=method)
    assert_survived(run, "EXECUTION_FAILED|in batches|slices")


def test_a_crash_within_eigsh_is_no_breakdown(gpu, cupy):
    gpu.eigsh_fault = raising(cupy.cuda.runtime.CUDARuntimeError(700, "cudaErrorIllegalAddress"))
    assert_survived(lambda **where: ux.spectral_gap(planted().edges, **where), "IllegalAddress")


@pytest.mark.slow
def test_bad_input_is_not_put_down_to_the_device(gpu):
    for backend in ("auto", "cupy"):
        with pytest.raises(ValueError, match="too many"):
            labels(n_communities=200, backend=backend)
        with pytest.raises(ValueError, match="too few"):
            labels([(0, 1), (2, 3)], n_communities=1, backend=backend)
        with pytest.raises(ValueError, match="explicit transition matrix"):
            ux.transition_matrix(unusual(nx.star_graph(13_000)), backend=backend)
        with pytest.raises(ux.UelcWarning, match=r"^2 steps are too few"):  # warnings are errors
            ux.bipartition(nx.path_graph(99), steps=2, backend=backend)
    assert gpu.calls


@pytest.mark.parametrize(
    ("call", "spoil", "run", "invariant"),
    [
        ("spmv", lambda x: x * np.nan, labels, "values are finite"),
        ("spmv", lambda x: x * np.nan, one_split, "values are finite"),
        (
            "spmv",
            lambda x: x + 0.001,
            lambda **where: ux.walk(NOVEL, source=("Valjean", "Javert"), **where),
            "probabilities sum to 1",
        ),
        (
            "spgemm",
            lambda matrix: matrix * 0.0,
            lambda **where: ux.transition_matrix(NOVEL, **where).toarray(),
            "each row of the transition matrix",
        ),
        (
            "cupy.linalg.eigvalsh",
            np.zeros_like,
            lambda **where: ux.spectral_gap(NOVEL, **where),
            "largest eigenvalue is 1",
        ),
        ("cupy.add.at", lambda x: x + (x.dtype.kind == "f"), labels, "volume of its nodes"),
    ],
)
def test_a_wrong_number_after_the_self_check(gpu, call, spoil, run, invariant):
    gpu.broken[call] = spoil
    assert_survived(run, invariant)


@pytest.mark.slow
def test_a_wrong_label_in_a_sweep(gpu, monkeypatch):
    move = moves.move

    def astray(backend, own, partition, moved, *rest):
        move(backend, own, partition, moved, *rest)
        if backend.name == "cupy":
            partition.label[moved[:1]] = partition.label[moved[-1:]]

    monkeypatch.setattr(moves, "move", astray)
    assert_survived(labels, "volume of its nodes")


def test_a_loop_that_is_stuck_ends(gpu, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(CupyBackend, "minimum_at", lambda *_: None)
        gap = partial(ux.spectral_gap, NOVEL)
        assert_survived(gap, "finding components must make progress")
    monkeypatch.setattr(deep_tree.DeepRule, "__call__", lambda rule, builder, frontier: frontier)
    with pytest.raises(ux.BackendError, match="growing the tree must make progress"):
        len(ux.link_communities(NOVEL, backend="cupy").tree)


@pytest.mark.slow
def test_merges_that_do_not_happen_end(gpu, monkeypatch):
    best_merges = count.best_merges

    def no_target(backend, *rest):
        target, *gains = best_merges(backend, *rest)
        return (target * 0 + (2**31 - 1) if backend.name == "cupy" else target), *gains

    monkeypatch.setattr(count, "best_merges", no_target)
    assert_survived(lambda **where: labels(n_communities=2, **where), "merging communities must")


def test_a_circle_in_a_tree_ends():
    backend, circle = NumpyBackend(), np.array([-1, 2, 3, 1], np.int32)
    with pytest.raises(InvariantError, match="climbing"):
        tree.path_sums(backend, circle, np.ones(4))


@pytest.mark.parametrize(
    ("parent", "size", "leaf", "invariant"),
    [
        ([-1, 2, 0], [3, 2, 1], [1, 1, 2], "follows its parent"),
        ([-1, 0, 0], [3, 2, 1], [1, 1, 3], "is in the tree"),
        ([-1, 0, 0], [3, 2, 1], [1, 2, 2], "sizes"),
        ([-1, 0, 0], [3, 2, 1], [1, 1, 0], "sizes"),
    ],
)
def test_a_wrong_tree_is_refused(parent, size, leaf, invariant):
    tree.check_tree(*map(np.array, ([-1, 0, 0], [3, 2, 1], [1, 1, 2])))
    with pytest.raises(InvariantError, match=invariant):
        tree.check_tree(*map(np.array, (parent, size, leaf)))


@pytest.mark.parametrize(
    ("spoil", "invariant"),
    [
        (lambda label: label[1:], "unlabelled"),
        (lambda label: label - 1, "in range"),
        (lambda label: label // 2, "as many communities"),
    ],
)
@pytest.mark.slow
def test_wrong_labels_are_refused(gpu, monkeypatch, spoil, invariant):
    found, refine = ux.link_communities(NOVEL), Search.labels

    def spoilt(search, settings):
        right, on_gpu = refine(search, settings), search.problem.backend.name == "cupy"
        return right._replace(label=spoil(right.label)) if on_gpu else right

    monkeypatch.setattr(Search, "labels", spoilt)
    assert_survived(lambda **where: found.recut(n_communities=4, **where).labels, invariant)


def test_a_check_rides_on_the_next_read_or_on_the_end_of_the_job(gpu):
    backend = CupyBackend(None)
    number = backend.upload(np.array([7, 0]))
    with backend.active():
        before = gpu.syncs
        backend.require_soon(number[0] > 0, "the first")
        assert (backend.read(number[0]), gpu.syncs) == (7, before + 1)
        backend.require_soon(number[1] > 0, "the second")
        with pytest.raises(InvariantError, match="the second"):
            backend.read(number[0])
    with pytest.raises(InvariantError, match="the last"), backend.active():
        backend.require_soon(number[1] > 0, "the last")


def test_a_tree_that_comes_down_wrong_is_refused(gpu, monkeypatch):
    scatter = subgraphs.scatter_to_links
    monkeypatch.setattr(
        "uelc_xp.walks.tree.scatter_to_links",
        lambda backend, *rest: None if backend.name == "cupy" else scatter(backend, *rest),
    )
    karate = ux.example("karate")
    assert_survived(lambda **where: labels(karate, method="paper", **where), "sizes")
    monkeypatch.setattr(placement, "SMALLEST_GPU_BATCH", 10)
    gpu.capacity = gpu.used + 500_000
    with (
        pytest.warns(ux.UelcWarning, match="batches"),
        pytest.raises(ux.BackendError, match="sizes"),
    ):
        labels(BARBELLS, method="paper", backend="cupy")
