"""One name for a kernel, whichever of its forms runs."""

import importlib
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

from ..backends.base import Backend
from ..backends.threaded_backend import ThreadedBackend
from ..errors import SlowKernelWarning, brief, warn
from ..slices import Kernel
from .compiler import NotCompiledError, is_worth_a_look, note_missing

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list["Twinned[..., Any]"] = []


class Twinned(Kernel[Arguments, Result]):
    """A portable kernel, and the twins that give the same result on threads or on a GPU."""

    def __init__(self, portable: Callable[Concatenate[Backend, Arguments], Result]) -> None:
        super().__init__(portable)
        self.fused = portable
        self.threaded: Callable[Concatenate[ThreadedBackend, Arguments], Result] = portable
        KERNELS.append(self)

    def twin(self, threaded: Callable[Concatenate[ThreadedBackend, Arguments], Result]) -> None:
        self.threaded = threaded

    def fused_twin(self, fused: Callable[Concatenate[Backend, Arguments], Result]) -> None:
        self.fused = fused

    def _run_here(
        self, backend: Backend, /, *args: Arguments.args, **keywords: Arguments.kwargs
    ) -> Result:
        if isinstance(backend, ThreadedBackend) and is_worth_a_look(self):
            try:
                return self.threaded(backend, *args, **keywords)
            except NotCompiledError:
                note_missing(self)
        elif backend.fuses:
            load_fused_twins()
            try:
                return self.fused(backend, *args, **keywords)
            except NotCompiledError as error:
                self.fused = self.portable
                _tell_of(f"the fused GPU kernel {self.portable.__name__} does not compile", error)
        return self.portable(backend, *args, **keywords)


@cache
def load_fused_twins() -> None:
    try:
        importlib.import_module(".fused", __package__)
    except (ImportError, AttributeError, TypeError) as error:  # its interface is experimental
        _tell_of("cupyx.jit does not load", error)


def _tell_of(trouble: str, error: Exception) -> None:
    advice = "please report what `uelc doctor` prints"
    warn(f"{trouble} ({brief(error)}), so slower code runs; {advice}", SlowKernelWarning)


def elementwise(function: Function) -> Function:
    """For a function of a backend, and of arrays and numbers, that works element by element.

    A GPU runs it as one kernel, and threads share it out if its first array is long.
    """

    @wraps(function)
    def call(backend: Backend, *values: Any) -> Any:
        return backend.elementwise(function, *values)

    return cast(Function, call)
