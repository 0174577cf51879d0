"""Keep the compiler from jobs that are too short to repay it. Cached kernels still load."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class _Job(NamedTuple):
    waits: bool
    on_missing: Callable[[], None]


_jobs: list[_Job] = []


class NotCompiledError(Exception):
    """A twin needs a kernel that is not compiled. It has changed none of its arguments."""


@contextmanager
def job(*, waits: bool, on_missing: Callable[[], None] = lambda: None) -> Iterator[None]:
    """A job either `waits` for the compiler, or goes without a kernel that is in no cache."""
    _jobs.append(own := _Job(waits, on_missing))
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
