"""Give a backend its table of kernels.

On a CPU the loop forms are loaded, or compiled, once the links that a process has worked on would
have paid for that.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ..backends.base import Backend
from ..backends.choice import Notify, Request, allowed_cores, gpu_backend
from ..backends.forms import asked_form
from ..backends.numpy_backend import NumpyBackend
from ..backends.threaded_backend import ThreadedBackend
from ..errors import SlowKernelWarning, brief, warn
from .scalars import evaluated

Table = dict[Callable[..., Any], Callable[..., Any]]

# On so many links the array forms take about as long as loading Numba does.
_LINKS_TO_LOAD = 10_000
# Compiling is done once for all later runs, so it need only take about twice as long as they would.
_LINKS_TO_COMPILE = 150_000
# The formulas take a third of the compiler's time, and save only a sixth of a job's.
_LINKS_TO_COMPILE_FORMULAS = 10_000_000


@dataclass
class _Process:
    links: int = 0  # of all its jobs on the CPU
    has_loops: bool = False
    has_formulas: bool = False


_process = _Process()


@contextmanager
def cpu_backend(n_links: int, threads: int | None) -> Iterator[Backend]:
    """The backend for one job on the CPU."""
    _process.links += n_links
    table = _cpu_loops()
    backend = ThreadedBackend(threads or allowed_cores(), table) if table else NumpyBackend()
    with backend.active():
        yield backend


def _cpu_loops() -> Table:
    form = asked_form()
    is_due = form == "compiled" or _process.has_loops or _process.links >= _LINKS_TO_COMPILE
    if form == "portable" or not (is_due or _process.links >= _LINKS_TO_LOAD):
        return {}
    try:
        from .threaded import TABLE, jit
    except ImportError as error:
        trouble = f"Numba does not load ({error}), so this runs slowly"
        warn(f"{trouble}; run: pip install -U numba", SlowKernelWarning)
        return {}
    _process.has_loops = is_due or jit.is_cached("memberships")
    if not _process.has_loops:
        return {}
    are_formulas_due = form == "compiled" or _process.links >= _LINKS_TO_COMPILE_FORMULAS
    _process.has_formulas = _process.has_formulas or are_formulas_due or jit.is_cached("scalars")
    if _process.has_formulas:
        return TABLE
    return {own: loop for own, loop in TABLE.items() if own is not evaluated}


def gpu_with_kernels(
    request: Request, n_links: int, input_device: int | None, notify: Notify
) -> Backend | None:
    if (gpu := gpu_backend(request, n_links, input_device, notify)) is not None and gpu.fuses:
        gpu.kernels = gpu_loops()
    return gpu


def gpu_loops() -> Table:
    try:
        from .fused import TABLE
    except (ImportError, AttributeError, TypeError) as error:  # its interface is experimental
        trouble = f"cupyx.jit does not load ({brief(error)}), so slower code runs"
        warn(f"{trouble}; please report what `uelc doctor` prints", SlowKernelWarning)
        return {}
    return TABLE
