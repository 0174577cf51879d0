"""A function of links that also takes them in slices."""

import inspect
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar, cast

from ..backends.base import Backend
from .merging import SAME
from .nests import leaves
from .steps import run_step, start_step
from .store import Sliced

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])


class Kernel(Generic[Arguments, Result]):
    """Given slices, it runs its sliced twin. Without one, the kernels that it calls take them."""

    __name__: str

    def __init__(self, portable: Callable[Concatenate[Backend, Arguments], Result]) -> None:
        self.portable = self.sliced = portable
        update_wrapper(self, portable)

    def __reduce__(self) -> str:
        return self.__name__

    def sliced_twin(self, sliced: Callable[Concatenate[Backend, Arguments], Result]) -> None:
        self.sliced = sliced

    def __call__(
        self, backend: Backend, /, *args: Arguments.args, **keywords: Arguments.kwargs
    ) -> Result:
        if backend.directs_slices and any(isinstance(leaf, Sliced) for leaf in leaves(args)):
            return self.sliced(backend, *args, **keywords)
        return self._run_here(backend, *args, **keywords)

    def _run_here(
        self, backend: Backend, /, *args: Arguments.args, **keywords: Arguments.kwargs
    ) -> Result:
        return self.portable(backend, *args, **keywords)


def over_rows(
    merges: Any, changing: str | None = None, on_host: bool = False, waits: bool = True
) -> Callable[[Function], Function]:
    """For a function that is right for any rows of a graph, and leaves its arguments as they are.

    `merges` says how the slices' results become one, and is nested like them. `changing` names an
    array that the caller goes on to change in place. `on_host` keeps the arrays off a GPU.
    Unless the caller `waits`, the result serves only further steps.
    """

    def decorate(function: Function) -> Function:
        kernel = function if isinstance(function, Kernel) else Kernel(function)
        names = list(inspect.signature(kernel.portable).parameters)[1:]

        def on_each_slice(_: Backend, *arguments: Any) -> Any:
            if changing:
                named = zip(names, arguments, strict=True)
                arguments = tuple(x.copy() if name == changing else x for name, x in named)
            return (run_step if waits else start_step)(kernel, arguments, merges, on_host)

        kernel.sliced_twin(on_each_slice)
        return cast(Function, kernel)

    return decorate


@over_rows(SAME, on_host=True)
def awaited(_: Backend, values: Any) -> Any:
    """Bring the caller what steps without waiting have left alike on all slices."""
    return values
