"""Make a step of a function that is right for any rows of a graph."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from ..backends.base import Backend
from .merging import SAME
from .nests import leaves
from .steps import run_step, start_step
from .store import Sliced

Function = TypeVar("Function", bound=Callable[..., Any])


def as_step(
    function: Callable[..., Any],
    merges: Any,
    changing: str | None = None,
    on_host: bool = False,
    waits: bool = True,
) -> Callable[..., Any]:
    """The function must leave its arguments as they are.

    `merges` says how the slices' results become one, and is nested like them. `changing` names an
    array that the caller goes on to change in place. `on_host` keeps the arrays off a GPU.
    Unless the caller `waits`, the result serves only further steps.
    """

    def on_each_slice(_: Backend, *arguments: Any) -> Any:
        if changing:
            named = zip(list(inspect.signature(function).parameters)[1:], arguments, strict=True)
            arguments = tuple(x.copy() if name == changing else x for name, x in named)
        return (run_step if waits else start_step)(function, arguments, merges, on_host)

    return on_each_slice


def by_arguments(
    sliced: Callable[..., Any], here: Callable[..., Any], backend: Backend, *arguments: Any
) -> Any:
    is_sliced = any(isinstance(leaf, Sliced) for leaf in leaves(arguments))
    return (sliced if is_sliced else here)(backend, *arguments)


def over_rows(merges: Any, **options: Any) -> Callable[[Function], Function]:
    """`as_step`, for the functions that only slices need."""

    def decorate(function: Function) -> Function:
        @wraps(function)
        def call(backend: Backend, *arguments: Any) -> Any:
            return by_arguments(step, function, backend, *arguments)

        step = as_step(call, merges, **options)
        return cast(Function, call)

    return decorate


@over_rows(SAME, on_host=True)
def awaited(_: Backend, values: Any) -> Any:
    """Bring the caller what steps without waiting have left alike on all slices."""
    return values
