"""One name for a kernel, whichever of its two forms runs."""

from collections.abc import Callable
from functools import update_wrapper
from typing import Concatenate, Generic, ParamSpec, TypeVar

from ..backends.base import Backend
from ..backends.threaded_backend import ThreadedBackend
from .compiler import NotCompiledError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Twinned(Generic[Arguments, Result]):
    """A portable kernel, and the twin that gives the same result on a `ThreadedBackend`."""

    def __init__(self, portable: Callable[Concatenate[Backend, Arguments], Result]) -> None:
        self.portable = portable
        self.threaded: Callable[Concatenate[ThreadedBackend, Arguments], Result] = portable
        update_wrapper(self, portable)

    def twin(self, threaded: Callable[Concatenate[ThreadedBackend, Arguments], Result]) -> None:
        self.threaded = threaded

    def __call__(
        self, backend: Backend, /, *args: Arguments.args, **keywords: Arguments.kwargs
    ) -> Result:
        if isinstance(backend, ThreadedBackend):
            try:
                return self.threaded(backend, *args, **keywords)
            except NotCompiledError:
                pass
        return self.portable(backend, *args, **keywords)
