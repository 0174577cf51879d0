"""Keep the compiler from jobs that are too short to repay it. Cached kernels still load."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

# For each running job: what to call when it goes without a kernel, or None if it would rather wait.
_jobs: list[Callable[[], None] | None] = []


class NotCompiledError(Exception):
    """A twin needs a kernel that is in no cache. It has changed none of its arguments."""


@contextmanager
def job(on_refusal: Callable[[], None] | None) -> Iterator[None]:
    _jobs.append(on_refusal)
    try:
        yield
    finally:
        _jobs.remove(on_refusal)


def check_wanted() -> None:
    """Called before a kernel is compiled, on any thread."""
    running = list(_jobs)
    if running and None not in running:
        for on_refusal in filter(None, running):
            on_refusal()
        raise NotCompiledError
