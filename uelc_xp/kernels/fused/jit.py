"""How fused kernels are compiled and launched, and the small parts that they share."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import cupy
import numpy as np
from cupyx import jit

from ...backends.arrays import Array
from ...errors import silenced
from ..constants import FIXED_POINT

Function = TypeVar("Function", bound=Callable[..., Any])

# A thread takes so many consecutive elements, and adds up what it can before an atomic sum.
RUN = 32
# A row with more work than this would hold up the launch, and is left to the portable kernel.
HUB = 2048
_BLOCK, _MOST_BLOCKS = 128, 2048
# A variable keeps the type of its first value, so an index that grows must start wide.
wide: Callable[[Any], Any] = np.int64


# CuPy warns of a decorator that lacks "rawkernel" in its name.
def rawkernel(function: Function) -> Function:
    with silenced():  # that the interface is experimental
        return cast(Function, jit.rawkernel(mode="numpy")(function))


def rawkernel_part(function: Function) -> Function:
    with silenced():
        return cast(Function, jit.rawkernel(mode="numpy", device=True)(function))


def launch(kernel: Any, count: int, *arguments: Any) -> None:
    """With a thread for each of `count` items, or for several. Tuples are passed field by field."""
    blocks = min(count // _BLOCK + 1, _MOST_BLOCKS)
    kernel((blocks,), (_BLOCK,), tuple(_fields(arguments)))


def _fields(values: tuple[Any, ...]) -> Iterator[Any]:
    for value in values:
        yield from _fields(value) if isinstance(value, tuple) else [value]


@rawkernel_part
def on_grid(value: Array) -> Array:
    return cupy.rint(value * FIXED_POINT) * (1 / FIXED_POINT)


@rawkernel_part
def rounded(product: Array) -> Array:
    """A GPU would fuse a bare product with the next sum, and so round otherwise than a CPU."""
    return max(product, np.float32(-3e38))


@rawkernel_part
def last_up_to(values: Array, low: Array, high: Array, wanted: Array) -> Array:
    """Among some rising values, the last place with at most `wanted`; `low` if there is none."""
    place, count = wide(low), wide(high - low)
    while count > 1:
        half = count >> 1
        if values[place + half] <= wanted:
            place += half
        count -= half
    return place
