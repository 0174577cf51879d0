"""Keep the compiler from jobs that are too short to repay it. Cached kernels still load."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class _Job(NamedTuple):
    waits: bool
    on_missing: Callable[[], None]


# Each look for a kernel that is in no cache takes half a millisecond.
_SECONDS_BETWEEN_LOOKS = 0.2
_jobs: list[_Job] = []
_next_look: dict[object, float] = {}


class NotCompiledError(Exception):
    """A twin needs a kernel that is not compiled. It has changed none of its arguments."""


@contextmanager
def job(*, waits: bool, on_missing: Callable[[], None] = lambda: None) -> Iterator[None]:
    """A job either `waits` for the compiler, or goes without a kernel that is in no cache."""
    _jobs.append(own := _Job(waits, on_missing))
    _next_look.clear()
    try:
        yield
    finally:
        _jobs.remove(own)


def check_wanted() -> None:
    """Called before a kernel is compiled, on any thread."""
    for running in (jobs := list(_jobs)):
        running.on_missing()
    if jobs and not any(running.waits for running in jobs):
        raise NotCompiledError


def note_missing(twin: object) -> None:
    _next_look[twin] = time.monotonic() + _SECONDS_BETWEEN_LOOKS


def is_worth_a_look(twin: object) -> bool:
    return not _next_look or time.monotonic() >= _next_look.get(twin, 0.0)
