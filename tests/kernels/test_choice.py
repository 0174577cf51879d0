"""The choice between portable and compiled kernels. An empty cache needs a new process."""

import os
import subprocess
import sys
import textwrap

import pytest

import uelc_xp as ux
from uelc_xp.backends.threaded_backend import ThreadedBackend
from uelc_xp.kernels import choice

PRELUDE = "import glob, os, sys, uelc_xp as ux\n"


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
        from uelc_xp.kernels import choice
        for links in (5_000, 5_000, 100_000, 50_000, 1):
            with choice.cpu_backend(links, 1) as backend:
                print("numba" in sys.modules, bool(backend.kernels))
    """
    expected = "False False", "True False", "True False", "True True", "True True"
    assert in_new_process(script, tmp_path) == " ".join(expected).split()


@pytest.mark.slow
def test_the_formulas_wait_for_far_more_links_than_the_loops(tmp_path):
    script = """
        from uelc_xp.kernels import choice, scalars
        for links in (1_000_000, 9_000_000):
            with choice.cpu_backend(links, 1) as backend:
                print(bool(backend.kernels), scalars.evaluated in backend.kernels)
    """
    assert in_new_process(script, tmp_path) == ["True", "False", "True", "True"]


@pytest.mark.slow
def test_a_middling_job_uses_the_kernels_that_are_in_the_cache():
    ux.link_communities(ux.example("karate"))
    script = """
        from uelc_xp.kernels import choice, scalars
        with choice.cpu_backend(10_000, 1) as backend:
            print(scalars.evaluated in backend.kernels)
    """
    assert in_new_process(script) == ["True"]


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
        print(len(before) > 20, *sorted({name for name, _ in signatures() - before}))
    """
    assert in_new_process(script) == ["True"]


@pytest.mark.parametrize(("form", "has_loops"), [("auto", True), (" Portable", False)])
def test_loaded_kernels_serve_the_smallest_graph(monkeypatch, form, has_loops):
    monkeypatch.setenv("UELC_KERNELS", form)
    monkeypatch.setattr(choice, "_process", choice._Process(has_loops=True))
    with choice.cpu_backend(1, 1) as backend:
        assert isinstance(backend, ThreadedBackend) == has_loops


def test_an_unknown_form_is_refused(monkeypatch):
    monkeypatch.setenv("UELC_KERNELS", "fast")
    with pytest.raises(ValueError, match="auto, compiled or portable, not 'fast'"):
        ux.link_communities([(0, 1)])
