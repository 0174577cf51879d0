"""How kernels are compiled."""

import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils

from ..formulas import formulas

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba checks a signed index for wrap-around at every use, and an unsigned one never.
at: Callable[[Any], Any] = numba.uint32
# Each other type of an argument, a literal 0 included, would be compiled for anew.
wide: Callable[[Any], Any] = numba.int64
# How many rows ahead of its work a loop asks for the memory that it will need.
AHEAD = 8


def _prefetch(_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        address = builder.bitcast(builder.gep(data, [args[1]]), pointer)
        builder.call(function, [address, word(0), word(3), word(1)])

    return numba.void(array, numba.int64), generate


# Start to load ``array[index]``. It is a hint: no index can make it fail.
prefetch: Callable[[Any, Any], None] = numba.extending.intrinsic(_prefetch)


def _stack_room(_context: Any, size: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, _args: Any) -> Any:
        return cgutils.alloca_once(builder, ir.DoubleType(), size=size.literal_value)

    return numba.types.CPointer(numba.float64)(size), generate


# Room for so many float64, until the calling function returns. The number must be a constant.
on_stack: Callable[[int], Any] = numba.extending.intrinsic(prefer_literal=True)(_stack_room)


def flat(pairs: Any) -> Any:
    """The ends of links in one row, read-only: a writable array would be compiled for anew."""
    ends = pairs.reshape(-1).view()
    ends.flags.writeable = False
    return ends


# Kernels get all their arrays from the caller. Without Numba's memory management they count
# no references, and compile much sooner.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def has_cached_kernels() -> bool:
    folder = compiled(has_cached_kernels).stats.cache_path  # type: ignore[attr-defined]
    return folder is not None and any(Path(folder).glob("memberships.*.nbc"))


def compiled(function: Function) -> Function:
    """Compile on first call, without the GIL, and cache the code where that is possible."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder for a cache is writable
        dispatcher.enable_caching()
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """A subroutine of an innermost loop, where passing arrays would cost more than its work."""
    options = {"no_cpython_wrapper": True, "forceinline": True, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))


FORMULAS = formulas(inlined, math.exp, math.log, math.log1p, np.rint, max, min)
on_grid = FORMULAS.on_grid


@inlined
def ahead(indices: Any, place: int) -> Any:
    """The index that a loop will meet at a later place, or the last one."""
    return at(indices[at(min(place, len(indices) - 1))])


def fused(function: Function) -> Function:
    """A subroutine that may multiply and add with one rounding, and so differ in its last bit."""
    options = {"no_cpython_wrapper": True, "fastmath": {"contract"}, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels may call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))
