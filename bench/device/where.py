"""Stage 3: where a warm call's time goes, by kernel, by launch and by wait."""

import sys
import time
from collections import defaultdict
from functools import partial
from pathlib import Path
from unittest.mock import patch

import uelc_xp as ux
from tests import cupy_on_cpu
from tests.cupy_on_cpu.runtime import intercept

from ..measure import timed
from . import graphs
from .strict import expect, on_gpu

_PACKAGE = Path(ux.__file__).parent
_ROWS, _DEVICE_TO_HOST = 15, 2
_TITLES = {
    "kernel": "By kernel, with the device awaited round each; without the kernels that it calls",
    "launch": "By launch, each awaited; those within cuSPARSE, CUB and Thrust are not seen",
    "wait": "By wait: the line that asked the device for an answer, or for memory",
}


def where(stage):
    sizes = {"generated": 1000} if stage.rehearse else {"generated": 10**6, "large": 10**7}
    networks = {name: partial(_generated, size) for name, size in sizes.items()}
    networks["with a hub"] = partial(_with_a_hub, 0 if stage.rehearse else 10**6)
    for path in [] if stage.rehearse else graphs.public("scored/dblp.edges.gz"):
        networks[path.name] = partial(ux.read_graph, path)
    for name, network in networks.items():
        # The emulation must be in place before the hooks, so this step installs it.
        if found := stage.run(name, _profile, network, stage.rehearse, on_gpu=False):
            n_links, seconds, tallies = found
            stage.say(f"\n# {name}: {n_links:,} links in {seconds:.2f} s{stage.label}")
            for kind, tally in tallies.items():
                _table(stage, kind, tally)


def _table(stage, kind, tally):
    stage.table(_TITLES[kind], [kind, "calls", "ms", "µs a call"])
    rows = sorted(tally.items(), key=lambda row: -row[1][1])
    total = tuple(map(sum, zip(*tally.values(), strict=True)))
    for name, (calls, seconds) in [(f"all {len(rows)}", total), *rows[:_ROWS]]:
        stage.row([name, f"{calls:,}", f"{1e3 * seconds:,.1f}", f"{1e6 * seconds / calls:,.0f}"])


def _generated(n_links):
    return ux.as_graph(graphs.planted(n_links).edges)


def _with_a_hub(n_links):
    return ux.as_graph(graphs.with_a_hub(n_links)[0])


class _Tally(defaultdict):
    """By name, the calls and their seconds."""

    def __init__(self):
        super().__init__(lambda: (0, 0.0))

    def add(self, name, seconds, calls=1):
        self[name] = self[name][0] + calls, self[name][1] + seconds


def _caller():
    """The innermost line of the library that is no part of a backend."""
    frame = sys._getframe()
    while frame := frame.f_back:
        path = frame.f_code.co_filename
        if path.startswith(str(_PACKAGE)) and not path.startswith(str(_PACKAGE / "backends")):
            return f"{Path(path).relative_to(_PACKAGE)}:{frame.f_lineno}"
    return "elsewhere"


class _Hooks:
    """On CuPy's calls of CUDA. They must be set before CuPy is imported."""

    def __init__(self):
        self.launches = self.waits = None  # a tally, while it is being taken
        self.names, self.synchronise = {}, None
        intercept("driver", "moduleGetFunction", self._load)
        intercept("driver", "launchKernel", self._launch)
        for name in ("deviceSynchronize", "streamSynchronize", "eventSynchronize"):
            intercept("runtime", name, partial(self._wait, 1))
        intercept("runtime", "memcpy", partial(self._copy, 1))
        # Into ordinary memory this one blocks too, but a synchronisation follows and is counted.
        intercept("runtime", "memcpyAsync", partial(self._copy, 0))

    def _load(self, load, module, name, *rest):
        self.names[function := load(module, name, *rest)] = name
        return function

    def _launch(self, launch, function, *rest):
        if self.launches is None:
            return launch(function, *rest)
        self.synchronise()
        started = time.perf_counter()
        launch(function, *rest)
        self.synchronise()
        self.launches.add(self.names.get(function, "unnamed"), time.perf_counter() - started)

    def _wait(self, calls, wait, *args):
        seconds, _ = timed(wait, *args)
        if self.waits is not None:
            self.waits.add(_caller(), seconds, calls)

    def _copy(self, calls, copy, *args):
        return self._wait(calls, copy, *args) if args[3] == _DEVICE_TO_HOST else copy(*args)


def _profile(network, rehearse):
    hooks = cupy_on_cpu.install(beneath_cupy=_Hooks) if rehearse else _Hooks()
    import cupy

    hooks.synchronise = cupy.cuda.runtime.deviceSynchronize
    job = partial(on_gpu, ux.link_communities, graph := network())
    job()
    seconds = timed(job)[0]
    tallies = {
        "kernel": _by_kernel(job, hooks.synchronise),
        "launch": _by_launch(job, hooks),
        "wait": _by_wait(job, hooks, cupy),
    }
    expect(all(tallies.values()), "this CuPy makes its calls of CUDA past the hooks")
    return graph.n_links, seconds, {kind: dict(tally) for kind, tally in tallies.items()}


def _by_kernel(job, synchronise):
    from uelc_xp.kernels import fused

    tally, inner_seconds = _Tally(), [0.0]

    def own_time(name, call):
        synchronise()
        inner_seconds.append(0.0)
        started, result = time.perf_counter(), call()
        synchronise()
        seconds = time.perf_counter() - started
        tally.add(name, seconds - inner_seconds.pop())
        inner_seconds[-1] += seconds
        return result

    class Measured(dict):
        def get(self, kernel, definition):
            run = super().get(kernel, definition)
            name = f"{kernel.__name__}, {'portable' if run is definition else 'fused'}"
            return lambda *given: own_time(name, partial(run, *given))

    with patch.object(fused, "TABLE", Measured(fused.TABLE)):
        own_time("between the kernels", job)
    return tally


def _by_launch(job, hooks):
    with patch.object(hooks, "launches", tally := _Tally()):
        job()
    return tally


def _by_wait(job, hooks, cupy):
    class Allocations(cupy.cuda.MemoryHook):
        def alloc_preprocess(self, **_):
            self.started = time.perf_counter()

        def alloc_postprocess(self, **_):
            tally.add("cudaMalloc", time.perf_counter() - self.started)

    with patch.object(hooks, "waits", tally := _Tally()), Allocations():
        job()
    return tally
