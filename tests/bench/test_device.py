"""What ``python -m bench.device`` does when things go wrong. CI rehearses the rest."""

import os
import time
import warnings

import pytest

import uelc_xp as ux
from bench import measure
from bench.device import right, stage
from bench.device.__main__ import STAGES, main
from bench.device.fast import crossing
from bench.device.stage import OutOfTimeError, Step, StepError
from bench.device.strict import no_fallback, on_gpu
from tests.graphs import planted
from uelc_xp.errors import SlowKernelWarning, warn


@pytest.mark.parametrize(
    ("gains", "said"),
    [
        ({1000: 0.25, 100_000: 4}, "wins from about 10,000 links"),
        ({10: 2, 100: 0.5, 10_000: 2, 20_000: 3}, "wins from about 1,000 links"),
        ({10: 2, 100: 3}, "every size, from 10 links"),
        ({10: 2, 100: 0.9}, "does not win up to 100 links"),
        ({}, "no size"),
    ],
)
def test_the_size_from_which_the_gpu_wins(gains, said):
    assert said in crossing(gains)


def test_without_a_gpu_it_says_so_and_writes_nothing(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    assert main(["--out", str(tmp_path / "figures")]) == 2
    assert "No GPU can be used" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_step_that_dies_or_hangs_is_an_error():
    with pytest.raises(StepError, match="died with the status 9"):
        Step(os._exit, (9,), False).result(60)
    with pytest.raises(OutOfTimeError):
        (step := Step(time.sleep, (60,), False)).result(0)
    assert not step.process.is_alive()


class StepHere:
    def __init__(self, function, args, _):
        self.call = lambda: function(*args)

    def result(self, _):
        return self.call()


@pytest.mark.parametrize("flags", [[], ["--rehearse"]])
def test_a_failure_is_on_disk_at_once_and_the_stage_goes_on(gpu, tmp_path, monkeypatch, flags):
    def fail():
        raise StepError("a cause")

    def steps(own):
        assert own.run("the first", fail) is None
        assert "- FAILED: the first: a cause" in own.path("right.md").read_text()
        own.say(own.run("the second", lambda: "it went on"))

    monkeypatch.setattr(stage, "Step", StepHere)
    monkeypatch.setitem(STAGES, "right", steps)
    assert main(["--only", "right", "--out", str(tmp_path), *flags]) == 1
    (text,) = (path.read_text() for path in tmp_path.iterdir())
    assert "it went on\n\nThe stage right FAILED" in text
    assert ("no GPU figure" in text, "Stand-in" in text) == (bool(flags), not flags)


def test_each_fallback_fails(gpu, cupy):
    edges = planted(200).edges
    assert on_gpu(ux.spectral_gap, edges) > 0
    gpu.eigsh_fault = lambda matrix, values, vectors: (values, vectors * 0)
    with pytest.raises(StepError, match="eigsh fell back"):
        on_gpu(ux.spectral_gap, edges)
    with pytest.raises(StepError, match="a job fell back"), no_fallback():
        ux.walk(edges, source=tuple(edges[0]), backend="numpy")
    with pytest.raises(SlowKernelWarning), no_fallback():
        warn("a kernel does not compile", SlowKernelWarning)
    rows = cupy.asarray(edges)
    gpu.capacity = gpu.used + 100
    with pytest.raises(StepError, match="building the graph fell back"), no_fallback():
        ux.as_graph(rows)


def test_runs_that_differ_fail(monkeypatch):
    found = ux.bipartition(ux.example("karate"))
    runs = iter([found] * 9 + [found.recut(depth=0)])
    monkeypatch.setattr(right, "on_gpu", lambda *_: next(runs))
    with pytest.raises(StepError, match="1 of them differ"):
        right._ten_runs(100)


def test_no_benchmark_hides_a_slow_kernel():
    with warnings.catch_warnings():
        measure.hide_remarks()
        warn("a remark on the input")
        with pytest.raises(SlowKernelWarning):
            warn("a kernel does not compile", SlowKernelWarning)
