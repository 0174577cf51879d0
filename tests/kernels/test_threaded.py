"""Each Numba kernel against its array form, on the very arguments that real runs give it."""

import copy
import dataclasses
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux
from tests.cluster.watched import jobs_in_slices
from tests.graphs import cliques, crowded, planted, quietly
from tests.shapes import clustered_graphs, hierarchy, maybe_weighted, small_graphs
from uelc_xp.backends.base import Backend
from uelc_xp.backends.numpy_backend import NumpyBackend
from uelc_xp.backends.threaded_backend import ThreadedBackend
from uelc_xp.kernels.covers import Choices
from uelc_xp.kernels.dispatch import array_form
from uelc_xp.kernels.partitions import AggregateGraph
from uelc_xp.kernels.portable.walks import neighbour_sums
from uelc_xp.kernels.subgraphs import SubgraphBatch
from uelc_xp.kernels.threaded import TABLE


def arrays_in(value):
    if isinstance(value, AggregateGraph):
        order = np.lexsort((value.indices, np.repeat(np.arange(value.n_supernodes), value.degrees)))
        weight = None if value.weight is None else value.weight[order]
        value = (value.indptr, value.indices[order], weight, value.stats)
    elif isinstance(value, Choices):
        value = np.sort(value.keys), value.movers
    elif dataclasses.is_dataclass(value):
        value = tuple(getattr(value, field.name) for field in dataclasses.fields(value))
    if isinstance(value, tuple):
        return [array for part in value for array in arrays_in(part)]
    return [value] if isinstance(value, np.ndarray) else []


def run_all(graph, **options):
    with quietly():
        return [
            find(graph, method=method, **options)
            for find in (ux.link_communities, ux.node_communities)
            for method in ("refined", "paper")
        ]


def samples():
    rng = np.random.default_rng(0)
    for source, weighted in (
        (planted(overlap=0.4).edges, True),
        (crowded(200).edges, False),
        (cliques([0, *range(first, first + 4)] for first in range(1, 200, 4)), True),
        (nx.barabasi_albert_graph(700, 2, 0), False),
        (nx.relaxed_caveman_graph(40, 8, 0.1, seed=0), False),
    ):
        graph = ux.as_graph(source)
        yield ux.as_graph(graph, weight=rng.lognormal(size=graph.n_links) if weighted else None)


@pytest.mark.slow
def test_each_kernel_equals_its_array_form(threaded, monkeypatch):
    called = set()

    def checked(name, portable, loop):
        def call(backend, *args, **keywords):
            args = (*args, *keywords.values())
            # Arguments are compared too, since some primitives write to theirs.
            copies = [a if callable(a) else copy.deepcopy(a) for a in args]
            expected, found = portable(NumpyBackend(), *copies), loop(backend, *args)
            for a, b in zip(arrays_in((found, *args)), arrays_in((expected, *copies)), strict=True):
                assert a.dtype == b.dtype, name
                if not np.array_equal(a, b):  # most are, and that is far quicker to see
                    np.testing.assert_allclose(
                        a, b, rtol=1e-9 * (a.dtype.kind == "f"), atol=1e-9, err_msg=name
                    )
            called.add(name)
            return found

        return call

    for kernel, loop in TABLE.items():
        monkeypatch.setitem(TABLE, kernel, checked(kernel.__name__, array_form(kernel), loop))
    for name in ("elementwise", "mapped"):
        pair = (getattr(Backend, name), getattr(ThreadedBackend, name))
        monkeypatch.setattr(ThreadedBackend, name, checked(name, *pair))
    for graph in samples():
        assert all(len(found.tree) for found in run_all(graph))
    assert len(ux.link_communities(hierarchy(4, 4, 15, (12, 9, 1))).levels) == 2
    ux.link_communities(planted().edges, n_communities=2)
    with jobs_in_slices(1):
        ux.link_communities(planted(200).edges)
    assert called == {*(kernel.__name__ for kernel in TABLE), "elementwise", "mapped"}


def assert_same_as_portable(graph, monkeypatch, thread_counts):
    with monkeypatch.context() as patch:
        patch.setenv("UELC_KERNELS", "portable")
        expected = run_all(graph)
    for threads in thread_counts:
        for found, same in zip(run_all(graph, threads=threads), expected, strict=True):
            assert np.array_equal(found.tree.leaf, same.tree.leaf)
            assert np.array_equal(found.tree.parent, same.tree.parent)
            assert np.array_equal(found.labels, same.labels)


@pytest.mark.slow
def test_any_number_of_threads_gives_the_portable_result(threaded, monkeypatch):
    for graph in (*samples(), ux.as_graph(planted(4000).edges)):
        assert_same_as_portable(graph, monkeypatch, (1, 5))


@given(graph=maybe_weighted(small_graphs() | clustered_graphs()))
@pytest.mark.slow
def test_small_graphs_give_the_portable_result(threaded, monkeypatch, graph):
    assert_same_as_portable(graph, monkeypatch, (2,))


@given(
    lengths=st.lists(st.sampled_from([0, 0, 1, 2, 30, 700, 1024, 2048, 2049]), min_size=1),
    repeats=st.sampled_from([1, 70]),
    weighted=st.booleans(),
)
def test_rows_of_any_lengths_have_scipys_sums(lengths, repeats, weighted):
    rng, indptr = np.random.default_rng(0), np.cumsum([0, *lengths * repeats], dtype=np.int32)
    count, stubs = len(indptr) - 1, indptr[-1]
    indices, values = rng.integers(count, size=stubs, dtype=np.int32), rng.normal(size=count)
    weight = rng.random(stubs, np.float32) if weighted else None
    batch = SubgraphBatch(None, indptr, indices, None, weight, np.arange(count))
    matrix = sp.csr_array((weight if weighted else np.ones(stubs), indices, indptr), (count, count))
    found = neighbour_sums(ThreadedBackend(1, TABLE), batch, values)
    np.testing.assert_allclose(found, matrix @ values, atol=1e-10)


@pytest.mark.parametrize("threads", [1, 2])
def test_threads_are_limited_and_released(threaded, monkeypatch, threads):
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda self: (started.append(self), start(self)))
    ux.link_communities(planted(4000).edges, threads=threads)
    ours = [thread for thread in started if thread.name.startswith("uelc")]
    assert 0 < len(ours) <= threads if threads > 1 else not ours
    assert not any(thread.is_alive() for thread in ours)


def test_two_callers_at_once(threaded):
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(ux.link_communities, [planted().edges] * 2)
    assert np.array_equal(first.labels, second.labels)


@pytest.mark.slow
def test_a_changed_formula_is_not_taken_from_the_cache(tmp_path):
    unwanted = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(ux.__file__).parent, tmp_path / "uelc_xp", ignore=unwanted)
    script = """
import numpy as np
from uelc_xp.kernels.choice import cpu_backend
from uelc_xp.kernels.portable.covers import exact_sums

with cpu_backend(1, 1) as backend:
    print(*exact_sums(backend, np.array([0.25]), np.array([0]), 1))
"""
    run = partial(subprocess.check_output, [sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert run() == "0.25\n"
    with (tmp_path / "uelc_xp/kernels/constants.py").open("a") as constants:
        constants.write("FIXED_POINT = 1.0\n")
    assert run() == "0.0\n"


@pytest.mark.slow
def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    script = """
from numba.core import caching
import uelc_xp as ux

def refuse(self):
    raise PermissionError
caching._CacheLocator.ensure_cache_path = refuse
print(ux.walk([(0, 1), (1, 2)], source=(0, 1), steps=1).tolist())
"""
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "UELC_KERNELS": "compiled"}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert output == "[0.75, 0.25]\n"
    assert not list(tmp_path.iterdir())
