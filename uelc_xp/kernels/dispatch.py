"""A kernel is defined by its array form. A backend's table may name a loop form to run instead."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from ..backends.base import Backend

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(definition: Function) -> Function:
    @wraps(definition)
    def call(backend: Backend, *arguments: Any) -> Any:
        return backend.kernels.get(call, definition)(backend, *arguments)

    return cast(Function, call)


def array_form(of_kernel: Function) -> Function:
    return cast(Function, vars(of_kernel)["__wrapped__"])


def elementwise(function: Function) -> Function:
    """For a function of a backend, and of arrays and numbers, that works element by element.

    A GPU runs it as one kernel, and threads share it out if its first array is long.
    """

    @wraps(function)
    def call(backend: Backend, *values: Any) -> Any:
        return backend.elementwise(function, *values)

    return cast(Function, call)
