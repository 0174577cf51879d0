"""What a job needs of a machine."""

import importlib

from ..backends.base import Backend
from ..backends.choice import allowed_cores
from ..backends.numpy_backend import NumpyBackend
from ..backends.threaded_backend import ThreadedBackend
from ..errors import warn
from ..kernels.constants import SMALLEST_PART

# Below this size, loading compiled kernels takes longer than the job.
THREADED_FROM_LINKS = 100_000


def gpu_bytes(n_links: int, n_nodes: int) -> int:
    """The most that a job holds at once, with a margin; ``bench.portable`` measures it."""
    # A small graph is not worked on in parts, and so needs more for each link.
    return 260 * n_links + 380 * n_nodes + 400 * min(n_links, SMALLEST_PART)


def cpu_backend(n_links: int, threads: int | None) -> Backend:
    """The threaded backend, if a graph of this size repays loading its kernels."""
    if n_links < THREADED_FROM_LINKS:
        return NumpyBackend()
    try:
        importlib.import_module("..kernels.threaded", __package__)
    except ImportError as error:
        warn(f"Numba does not load ({error}), so this runs slowly; run: pip install -U numba")
        return NumpyBackend()
    return ThreadedBackend(threads or allowed_cores())
