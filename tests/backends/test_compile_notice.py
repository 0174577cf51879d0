import subprocess
import sys
import threading
import time

import pytest

import uelc_xp as ux
from uelc_xp.backends import compile_notice
from uelc_xp.cli import main

NOTICE = "CuPy is compiling its GPU kernels"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CUPY_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compile_notice, "_LOOK_SECONDS", 0.005)
    monkeypatch.setattr(compile_notice, "_told", threading.Event())
    return tmp_path


@pytest.fixture
def compiling(gpu, cache):
    """The first sparse product writes kernels until the notice comes, or it plainly does not."""
    numbers = iter(range(500))

    def compile_kernels(values):
        for number in numbers:
            (cache / f"{number}.cubin").touch()
            time.sleep(0.01)
            if compile_notice._told.is_set() and number % 10 == 9:
                break
        gpu.broken.clear()
        return values

    return lambda: gpu.broken.update(spmv=compile_kernels)


def test_told_once_while_kernels_arrive(compiling, caplog):
    for _ in range(2):
        compiling()
        ux.bipartition(ux.example("karate"), backend="cupy")
    assert caplog.text.count(NOTICE) == 1


def test_not_told_when_the_cache_has_them(gpu, cache, caplog):
    threads = threading.active_count()
    ux.bipartition(ux.example("les-miserables"), backend="cupy")
    assert not caplog.text
    assert threading.active_count() <= threads


@pytest.mark.parametrize("flags", [[], ["-q"]])
def test_the_command_says_it_unless_quiet(compiling, capsys, flags):
    compiling()
    assert (
        main(["detect", "--example", "karate", "--backend", "cupy", "--method", "paper", *flags])
        == 0
    )
    assert (f"uelc: {NOTICE}" in capsys.readouterr().err) == (not flags)


def test_doctor_compares_the_backends_and_leaves_nothing_to_compile(real_cupy, request):
    if not request.config.getoption("--cupy-on-cpu"):
        pytest.skip("only there are kernels counted")
    pytest.importorskip("networkx")
    script = """
from tests import cupy_on_cpu
cupy_on_cpu.install()
import networkx as nx, uelc_xp as ux
from uelc_xp.cli import main

assert main(["doctor", "--links", "5000"]) == 0
compiled = cupy_on_cpu.count("kernels")
for graph in (nx.relaxed_caveman_graph(90, 9, 0.2, seed=0), nx.barabasi_albert_graph(900, 3, 0)):
    for find in (ux.link_communities, ux.node_communities):
        for weight in (None, [1 + k % 5 for k in range(len(graph.edges))]):
            find(list(graph.edges), weight=weight, backend="cupy")
print(compiled > 100, cupy_on_cpu.count("kernels") - compiled)
"""
    command = [sys.executable, "-c", script]
    output = subprocess.check_output(command, cwd=request.config.rootpath, text=True)
    assert output.splitlines()[-1] == "True 0"
    assert output.count("times its speed") == 2
    assert "ok   the fused kernels" in output
    assert "31 runs, NMI at least 1.000 with the CPU" in output
