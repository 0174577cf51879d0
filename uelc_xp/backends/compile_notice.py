"""Tell the user when the wait is for CuPy to compile its kernels.

CuPy has no hook for that, but it writes each new kernel to its cache, so we watch the folder.
"""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_LOOK_SECONDS = 0.5
_told = threading.Event()


def _last_change() -> int | None:
    folder = os.environ.get("CUPY_CACHE_DIR") or os.path.expanduser("~/.cupy/kernel_cache")
    try:
        return os.stat(folder).st_mtime_ns
    except OSError:
        return None


def _watch(seen: int | None, finished: threading.Event) -> None:
    changes = 0
    while changes < 2:  # a kernel or two is no wait to speak of
        if finished.wait(_LOOK_SECONDS) or _told.is_set():
            return
        before, seen = seen, _last_change()
        changes += seen != before
    _told.set()
    logging.getLogger("uelc_xp").warning(
        "CuPy is compiling its GPU kernels, which can take a minute. They are kept for later "
        "runs, and `uelc doctor` compiles them ahead of time."
    )


@contextmanager
def compile_notice() -> Iterator[None]:
    """Log a line, once in a process, if kernels keep arriving while the block runs."""
    finished = threading.Event()
    watcher = threading.Thread(target=_watch, args=(_last_change(), finished), daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
