"""Choose between the portable kernels and their compiled twins, by what each would cost.

A process loads the twins, and later compiles them, once its portable work would have paid for
that. This is the rule for renting skis (Karlin, Manasse, Rudolph and Sleator, 1988).
"""

import atexit
import importlib
import multiprocessing
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ..backends.base import Backend
from ..backends.choice import allowed_cores
from ..backends.numpy_backend import NumpyBackend
from ..backends.threaded_backend import ThreadedBackend
from ..errors import warn
from ..kernels import compiler

FORMS = ("auto", "compiled", "portable")
# In seconds on the benchmarks' machine. A faster one lowers all of them alike.
_PORTABLE_LINK, _LOADING, _COMPILING = 12e-6, 0.7, 24.0
# One job that would take this share of the compiling foretells others like it.
_LARGE_SHARE = 1 / 3
_TWINS = "uelc_xp.kernels.threaded"


@dataclass
class _Process:
    portable_seconds: float = 0.0  # spent in jobs that went without some twin
    helper: subprocess.Popen[bytes] | None = None

    @property
    def is_helped(self) -> bool:
        return self.helper is not None and self.helper.poll() is None


_process = _Process()


def asked_form() -> str:
    form = os.environ.get("UELC_KERNELS", "").strip().lower() or "auto"
    if form not in FORMS:
        raise ValueError(f"UELC_KERNELS must be auto, compiled or portable, not {form!r}")
    return form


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

    def go_without() -> None:
        nonlocal went_without
        went_without = True
        _ask_for_help(threads)

    overdue = at_stake > _COMPILING and not _process.is_helped
    waits = form == "compiled" or overdue or this_job > _LARGE_SHARE * _COMPILING
    started = time.perf_counter()
    with compiler.job(None if waits else go_without), backend.active():
        yield backend
    if went_without:
        _process.portable_seconds += time.perf_counter() - started


def _twins_load() -> bool:
    try:
        importlib.import_module(_TWINS)
    except (ImportError, AttributeError) as error:  # the second, if its internals have changed
        warn(f"Numba does not load ({error}), so this runs slowly; run: pip install -U numba")
        return False
    return True


def _ask_for_help(threads: int) -> None:
    if threads > 1 and _process.helper is None and _may_start_helper():
        with suppress(OSError):
            _process.helper = _start_helper()


def _may_start_helper() -> bool:
    """Not from each worker of a pool, and not where Python is part of another program."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return is_python and multiprocessing.parent_process() is None


def _start_helper() -> subprocess.Popen[bytes]:
    """It fills the cache, from which this process then loads, and ends when its input closes."""
    path = os.pathsep.join(entry for entry in sys.path if entry and isinstance(entry, str))
    helper = subprocess.Popen(
        [sys.executable, "-P", "-m", "uelc_xp.warm_up"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": path},
    )
    assert helper.stdin is not None
    atexit.register(helper.stdin.close)
    return helper
