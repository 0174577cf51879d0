"""Choose between the portable kernels and their compiled twins, by what each would cost.

A process loads the twins, and later compiles them, once its portable work would have paid for
that. This is the rule for renting skis (Karlin, Manasse, Rudolph and Sleator, 1988). Meanwhile
helper processes compile on the other cores, and the job takes up each twin as it arrives.
"""

import atexit
import importlib
import multiprocessing
import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from threading import Lock

from ..backends.base import Backend
from ..backends.choice import allowed_cores
from ..backends.forms import asked_form
from ..backends.numpy_backend import NumpyBackend
from ..backends.threaded_backend import ThreadedBackend
from ..errors import SlowKernelWarning, warn
from ..kernels import compiler

# In seconds on the benchmarks' machine. A faster one lowers all of them alike.
_PORTABLE_LINK, _LOADING, _COMPILING = 12e-6, 0.7, 24.0
# Without helpers, a job that would take this share of the compiling foretells others like it.
_LARGE_SHARE = 1 / 3
_TWINS = "uelc_xp.kernels.threaded"
# The twins that save a job the most, by their use for the time that they take to compile.
HEAVIEST = ("choose_memberships", "sweep", "shared_communities", "aggregate")


@dataclass
class _Process:
    portable_seconds: float = 0.0  # spent in jobs that went without some twin
    helpers: list[subprocess.Popen[bytes]] = field(default_factory=list)
    starting: Lock = field(default_factory=Lock)

    @property
    def is_helped(self) -> bool:
        return any(helper.poll() is None for helper in self.helpers)


_process = _Process()


@contextmanager
def cpu_backend(n_links: int, threads: int | None) -> Iterator[Backend]:
    """The backend for one job on the CPU."""
    form, threads = asked_form(), threads or allowed_cores()
    this_job = _PORTABLE_LINK * n_links
    at_stake = _process.portable_seconds + this_job
    wanted = form == "compiled" or _TWINS in sys.modules or at_stake > _LOADING
    backend = NumpyBackend()
    if form != "portable" and wanted and _twins_load():
        backend = ThreadedBackend(threads)
    went_without = not isinstance(backend, ThreadedBackend)
    n_helpers = min(threads - 1, len(HEAVIEST)) * (form == "auto" and _may_start_helper())
    overdue = at_stake > _COMPILING and not _process.is_helped
    is_large = this_job > (1 if n_helpers else _LARGE_SHARE) * _COMPILING
    waits = form == "compiled" or overdue or is_large

    def on_missing() -> None:
        nonlocal went_without
        went_without = not waits
        with _process.starting, suppress(OSError):
            while len(_process.helpers) < n_helpers:
                _process.helpers.append(_start_helper(HEAVIEST[len(_process.helpers) :: n_helpers]))

    started = time.perf_counter()
    with compiler.job(waits=waits, on_missing=on_missing), backend.active():
        yield backend
    if went_without:
        _process.portable_seconds += time.perf_counter() - started


def _twins_load() -> bool:
    try:
        importlib.import_module(_TWINS)
    except (ImportError, AttributeError) as error:  # the second, if its internals have changed
        trouble = f"Numba does not load ({error}), so this runs slowly"
        warn(f"{trouble}; run: pip install -U numba", SlowKernelWarning)
        return False
    return True


def _may_start_helper() -> bool:
    """Not from each worker of a pool, and not where Python is part of another program."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return is_python and multiprocessing.parent_process() is None


def _start_helper(first: Sequence[str]) -> subprocess.Popen[bytes]:
    """It fills the cache, from which this process then loads, and ends when its input closes."""
    path = os.pathsep.join(entry for entry in sys.path if entry and isinstance(entry, str))
    helper = subprocess.Popen(
        [sys.executable, "-P", "-m", "uelc_xp.warm_up", *first],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": path, "UELC_KERNELS": "compiled"},
    )
    assert helper.stdin is not None
    atexit.register(helper.stdin.close)
    return helper
