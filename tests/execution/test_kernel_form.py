"""The choice between portable and compiled kernels. An empty cache needs a new process."""

import os
import subprocess
import sys
import textwrap
from contextlib import nullcontext
from itertools import chain
from types import SimpleNamespace

import numba
import numpy as np
import pytest

import uelc_xp as ux
from tests.graphs import crowded
from uelc_xp.backends.threaded_backend import ThreadedBackend
from uelc_xp.execution import kernel_form
from uelc_xp.kernels import compiler, dispatch
from uelc_xp.kernels import threaded as twins
from uelc_xp.kernels.compiler import NotCompiledError, check_wanted

PRELUDE = """
import glob, os, sys, time
import uelc_xp as ux
from uelc_xp.execution import kernel_form

def cached():
    return glob.glob(os.environ["NUMBA_CACHE_DIR"] + "/**/*.nbc", recursive=True)

def walk(threads=1):
    kernel_form.allowed_cores = lambda: threads
    found = ux.walk([(0, 1), (1, 2)], source=(0, 1), steps=1)
    assert found.tolist() == [0.75, 0.25]
"""


def in_new_process(script, cache=None):
    environment = {**os.environ, "UELC_KERNELS": "auto"}
    if cache:
        environment["NUMBA_CACHE_DIR"] = str(cache)
    words = [sys.executable, "-c", PRELUDE + textwrap.dedent(script)]
    done = subprocess.run(words, env=environment, capture_output=True, text=True, timeout=600)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


@pytest.mark.slow
def test_loading_and_then_compiling_wait_until_they_would_have_paid(tmp_path):
    script = """
        kernel_form._LOADING, kernel_form._COMPILING = 1000, 2000
        for spent in (0, 1000, 2000):
            kernel_form._process.portable_seconds = spent
            walk()
            print("numba" in sys.modules, bool(cached()), kernel_form._process.helpers)
    """
    expected = ["False False []", "True False []", "True True []"]
    assert in_new_process(script, tmp_path) == " ".join(expected).split()


@pytest.mark.parametrize(
    ("threads", "share", "waits", "helped"),
    [(1, 0.5, True, []), (3, 0.5, False, [2, 2]), (2, 2, True, [4]), (9, 2, True, [1, 1, 1, 1])],
)
def test_a_large_job_has_helpers_or_waits(monkeypatch, threads, share, waits, helped):
    monkeypatch.setenv("UELC_KERNELS", "auto")
    monkeypatch.setattr(kernel_form, "_process", process := kernel_form._Process())
    monkeypatch.setattr(kernel_form, "_may_start_helper", lambda: True)
    monkeypatch.setattr(kernel_form, "_start_helper", list)
    n_links = share * kernel_form._COMPILING / kernel_form._PORTABLE_LINK
    with kernel_form.cpu_backend(n_links, threads):
        for _ in range(2):
            with nullcontext() if waits else pytest.raises(NotCompiledError):
                check_wanted()
    assert list(map(len, process.helpers)) == helped
    assert not helped or sorted(chain(*process.helpers)) == sorted(kernel_form.HEAVIEST)


@pytest.mark.slow
def test_a_helper_compiles_its_own_twins_first_and_ends_with_the_job(tmp_path):
    script = """
        from uelc_xp.kernels.threaded.subgraphs import _count_ends
        import pathlib
        sys.path.append(pathlib.Path("elsewhere"))
        kernel_form.HEAVIEST = ("exact_sums", "whole_graph")
        walk(threads=2)
        kernel_form._process.portable_seconds = 1e9
        print(bool(_count_ends.signatures))
        (helper,) = kernel_form._process.helpers
        while not _count_ends.signatures and helper.poll() is None:
            time.sleep(0.2)
            walk(threads=2)
        helper.stdin.close()
        print(helper.wait(), "_add_to_groups" in min(cached(), key=os.path.getmtime))
        print(len(cached()) < 10)
    """
    assert in_new_process(script, tmp_path) == ["False", "0", "True", "True"]


def test_the_heaviest_twins_exist():
    assert set(kernel_form.HEAVIEST) < {kernel.portable.__name__ for kernel in dispatch.KERNELS}


@pytest.mark.slow
def test_the_warm_up_leaves_nothing_to_compile():
    script = """
        import gc, numba, warnings
        from tests.shapes import hierarchy
        from uelc_xp.warm_up import compile_kernels

        def signatures():
            kernels = (k for k in gc.get_objects() if type(k) is numba.core.registry.CPUDispatcher)
            return {(k.__name__, s) for k in kernels if k.stats.cache_path for s in k.signatures}

        compile_kernels()
        before, os.environ["UELC_KERNELS"] = signatures(), "compiled"
        warnings.simplefilter("ignore")
        large = ux.generators.ball_karrer_newman(3000, 3000, 4000, mean_degree=25).edges
        for graph in (ux.example("les-miserables", weight=True), hierarchy(4, 4, 15, (12, 9, 1))):
            for find in (ux.link_communities, ux.node_communities):
                find(graph).levels, find(graph).tree, find(graph, method="paper")
        ux.link_communities(large), ux.bipartition(large)
        print(len(before) > 30, *sorted({name for name, _ in signatures() - before}))
    """
    assert in_new_process(script) == ["True"]


KERNELS = [
    (module, name)
    for module in (getattr(twins, name) for name in twins.__all__)
    for name, value in vars(module).items()
    if numba.extending.is_jitted(value) and "no_cpython_wrapper" not in value.targetoptions
]


@pytest.mark.slow
def test_any_one_kernel_may_be_missing(threaded, monkeypatch):
    def refuse(*_):
        refused.add(name)
        raise NotCompiledError

    edges, refused = crowded(200, memberships=2, sizes=(15, 30)).edges, set()
    expected = ux.link_communities(edges)
    assert len(expected.tree) > 1
    for module, name in KERNELS:
        with monkeypatch.context() as patch:
            patch.setattr(module, name, refuse)
            found = ux.link_communities(edges)
            assert np.array_equal(found.labels, expected.labels), name
            assert np.array_equal(found.tree.leaf, expected.tree.leaf), name
    assert {"_after_moves", "_move", "_grow", "_choose"} < refused


def test_a_missing_twin_is_looked_for_again_after_a_pause_or_in_the_next_job(monkeypatch):
    def missing(_):
        looks.append(clock.now)
        raise NotCompiledError

    looks, clock = [], SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr(compiler, "time", clock)
    monkeypatch.setattr(dispatch, "KERNELS", [])
    kernel = dispatch.Twinned(lambda _: "portable")
    kernel.twin(missing)
    for times in ([0, 0.1, 1, 1.1], [1.15]):
        with compiler.job(waits=False):
            for clock.now in times:
                assert kernel(ThreadedBackend(1)) == "portable"
    assert looks == [0, 1, 1.15]


@pytest.mark.parametrize(("form", "twinned"), [("auto", True), (" Portable", False)])
def test_loaded_kernels_serve_the_smallest_graph(monkeypatch, form, twinned):
    monkeypatch.setenv("UELC_KERNELS", form)
    monkeypatch.setattr(kernel_form, "_process", kernel_form._Process())
    with kernel_form.cpu_backend(1, 1) as backend:
        assert isinstance(backend, ThreadedBackend) == twinned
    assert (kernel_form._process.portable_seconds == 0) == twinned


def test_an_unknown_form_is_refused(monkeypatch):
    monkeypatch.setenv("UELC_KERNELS", "fast")
    with pytest.raises(ValueError, match="auto, compiled or portable, not 'fast'"):
        ux.link_communities([(0, 1)])
