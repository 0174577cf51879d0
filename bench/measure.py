"""Time and memory, measured so that one run does not colour the next."""

import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import uelc_xp as ux
from uelc_xp.errors import SlowKernelWarning


def hide_remarks():
    """Those on the input. A timing of other kernels than the intended ones must not pass."""
    warnings.simplefilter("ignore", ux.UelcWarning)
    warnings.simplefilter("error", SlowKernelWarning)


def apart(function, *args):
    """Call a function in a new process."""
    with ProcessPoolExecutor(1, get_context("spawn"), hide_remarks) as pool:
        return pool.submit(function, *args).result()


def peak_bytes():
    """The most memory that this whole process has held, Python and its libraries included."""
    if (status := Path("/proc/self/status")).exists():
        # On Linux, getrusage would count the parent's peak too.
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def timed(function, *args, **options):
    """The seconds that a call takes, and its result."""
    started = time.perf_counter()
    result = function(*args, **options)
    return time.perf_counter() - started, result


def in_turn(calls, rounds=5):
    """Each call's median seconds. They take turns, so that a slow spell hits them all."""
    times = [[timed(call)[0] for call in calls] for _ in range(rounds)]
    return [median(column) for column in zip(*times, strict=True)]


def load_kernels(**options):
    ux.link_communities(ux.generators.planted_overlap(20_000).edges, **options)
