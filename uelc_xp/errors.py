"""The warning and the errors that are this library's own."""

import importlib
import inspect
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


class UelcWarning(UserWarning):
    """A result was produced, but on an assumption or a fallback worth knowing about.

    Examples
    --------
    >>> with warnings.catch_warnings(action="ignore", category=UelcWarning):
    ...     warn("this guess is not shown")
    """


class SlowKernelWarning(UelcWarning):
    """A kernel does not compile, so its portable form runs. No timing may hide this."""


class BackendError(RuntimeError):
    """The requested backend cannot do the job; the message says what is missing.

    Examples
    --------
    >>> import uelc_xp as ux
    >>> try:
    ...     ux.link_communities(ux.example("karate"), backend="cupy", device=99)
    ... except ux.BackendError:
    ...     print("no such GPU")
    no such GPU
    """


class InputError(ValueError):
    """A request that shows itself to be impossible only during the work. No device is at fault."""


def brief(error: BaseException) -> str:
    """An error's message on one short line."""
    return " ".join(str(error).split())[:200] or type(error).__name__


def warn(message: str, kind: type[UelcWarning] = UelcWarning) -> None:
    """Issue a `UelcWarning` that points at the caller's own line."""
    package, frame, depth = os.path.dirname(__file__) + os.sep, inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, kind, stacklevel=depth)


class _ThisThread:
    """Stands in a filter where the pattern of a message would."""

    def __init__(self, start: str) -> None:
        self.thread, self.start = threading.get_ident(), start

    def match(self, message: str) -> bool:
        return threading.get_ident() == self.thread and message.startswith(self.start)


@contextmanager
def silenced(start: str = "") -> Iterator[None]:
    """Ignore this thread's warnings that start so.

    `warnings.catch_warnings` restores all filters, and so among threads can leave the wrong ones.
    """
    filters: Any = warnings.filters
    filters.insert(0, own := ("ignore", _ThisThread(start), Warning, None, 0))
    try:
        yield
    finally:
        now: Any = warnings.filters  # another thread may have made a copy
        for held in (filters, now):
            with suppress(ValueError):
                held.remove(own)


def need(module: str, purpose: str, package: str | None = None) -> Any:
    """Import an optional dependency, or give the line that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = package or module.partition(".")[0]
        raise ImportError(
            f"{purpose} needs {package} ({error}); run: pip install {package}"
        ) from None
