"""Let a Dask worker use freed memory again, for the time of one step.

Dask tells glibc to give all of it back at once, and then each new array costs its page faults.
"""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
# Where glibc starts the latter, and the most to which it raises it when it is left alone.
_FIRST, _MOST = 2**17, 2**25


@contextmanager
def reusing_memory() -> Iterator[None]:
    trim = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    is_from_dask = os.name == "posix" and "MALLOC_MMAP_THRESHOLD_" not in os.environ
    if not (trim.isdecimal() and is_from_dask and hasattr(libc := ctypes.CDLL(None), "mallopt")):
        yield
        return
    libc.mallopt(_M_MMAP_THRESHOLD, _MOST)
    libc.mallopt(_M_TRIM_THRESHOLD, 2 * _MOST)
    try:
        yield
    finally:
        libc.mallopt(_M_MMAP_THRESHOLD, _FIRST)
        libc.mallopt(_M_TRIM_THRESHOLD, int(trim))
