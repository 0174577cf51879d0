"""How kernels are compiled."""

import math
import operator
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast
from zlib import crc32

import numba
import numpy as np
from llvmlite import ir

from ...backends.hashing import split_mix
from .. import scalars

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


def _chooser(holds: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def typed(typing: Any, first: Any, second: Any) -> Any:
        kind = typing.unify_types(*map(numba.types.unliteral, (first, second)))

        def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            test = context.get_function(holds, numba.boolean(kind, kind))
            return builder.select(test(builder, args), *args)

        return kind(kind, kind), generate

    return cast(Callable[[Any, Any], Any], numba.extending.intrinsic(typed))


# Numba would compile `max` and `min` as functions, once for each pair of types.
larger, smaller = _chooser(operator.gt), _chooser(operator.lt)


def flat(pairs: Any) -> Any:
    """The ends of links in one row, read-only: a writable array would be compiled for anew."""
    ends = pairs.reshape(-1).view()
    ends.flags.writeable = False
    return ends


# Kernels get all their arrays from the caller. Without Numba's memory management they count
# no references, and compile much sooner.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


@cache
def _edition() -> str:
    """Numba's cache follows a kernel's own file, and not those of the formulas that it calls."""
    package = Path(__file__).parents[2]
    sources = "backends/hashing.py", "kernels/**/*.py", "methods/refined/*.py"
    files = (file for pattern in sources for file in package.glob(pattern))
    return f"{crc32(b''.join(map(Path.read_bytes, sorted(files)))):08x}"


def is_cached(module: str) -> bool:
    folder = compiled(lambda: None).stats.cache_path  # type: ignore[attr-defined]
    return folder is not None and any(Path(folder).glob(f"{module}.*{_edition()}*.nbc"))


def compiled(function: Function) -> Function:
    """Compile on first call, without the GIL, and cache the code where that is possible."""
    function.__qualname__ += f"_{_edition()}"
    dispatcher = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder for a cache is writable
        dispatcher.enable_caching()
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """A subroutine of an innermost loop, where passing arrays would cost more than its work."""
    options = {"no_cpython_wrapper": True, "forceinline": True, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))


def spliced(function: Function) -> Function:
    """For a subroutine with one caller, so that it is not compiled on its own first."""
    return cast(Function, numba.njit(inline="always")(function))


@inlined
def _either(condition: bool, first: Any, second: Any) -> Any:
    return first if condition else second


NUMBA = scalars.Language(
    inlined, (math.exp, math.log, np.rint, larger, smaller, _either, wide, inlined(scalars.unfused))
)
on_grid = NUMBA(scalars.on_grid)


def or_empty(weight: Any, dtype: type = np.float32) -> Any:
    """No weights are an empty array, since a None would be compiled for anew."""
    return np.empty(0, dtype) if weight is None else weight


@inlined
def weight_of(weight: Any, stub: int) -> float:
    return np.float64(weight[stub]) if len(weight) else 1.0


@inlined
def ahead(indices: Any, place: int) -> Any:
    """The index that a loop will meet at a later place, or the last one."""
    return at(indices[at(smaller(place, len(indices) - 1))])


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels may call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


_split_mix = inlined(split_mix)


@inlined
def hashed(key: int, salt: int) -> int:
    mixed: int = wide(_split_mix(np.uint64(key), np.uint64(salt)))
    return mixed
