"""How loop forms are compiled and launched on a GPU, and what the threads of a warp do together."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import cupy
import numpy as np
from cupyx import jit

from ...backends.arrays import Array
from ...errors import silenced
from .. import scalars

Function = TypeVar("Function", bound=Callable[..., Any])

WARP, _ALL_LANES = 32, 2**32 - 1
# Any kernel has enough registers in such a block, and so many blocks fill a large GPU.
BLOCK, _MOST_BLOCKS = 256, 1024
# A variable keeps the type of its first value, so an index that grows must start wide.
wide: Callable[[Any], Any] = np.int64


# CuPy warns of a decorator that lacks "rawkernel" in its name.
def rawkernel(function: Function) -> Function:
    with silenced():  # that the interface is experimental
        return cast(Function, jit.rawkernel(mode="numpy")(function))


def rawkernel_part(function: Function) -> Function:
    with silenced():
        return cast(Function, jit.rawkernel(mode="numpy", device=True)(function))


@rawkernel_part
def _either(condition: Array, first: Array, second: Array) -> Array:
    return first if condition else second


@rawkernel_part
def unfused(product: Array) -> Array:
    return max(product, np.float32(-3e38))


CUDA = scalars.Language(
    rawkernel_part, (cupy.exp, cupy.log, cupy.rint, max, min, _either, wide, unfused)
)
on_grid = CUDA(scalars.on_grid)


def n_blocks(threads: int) -> int:
    return min(threads // BLOCK + 1, _MOST_BLOCKS)


def launch(kernel: Any, threads: int, *arguments: Any) -> None:
    """With so many threads, or fewer that take turns. Tuples are passed field by field."""
    kernel((n_blocks(threads),), (BLOCK,), tuple(_fields(arguments)))


def _fields(values: tuple[Any, ...]) -> Iterator[Any]:
    for value in values:
        yield from _fields(value) if isinstance(value, tuple) else [value]


@rawkernel_part
def own_lane() -> Array:
    return wide(jit.threadIdx.x % WARP)


@rawkernel_part
def own_warp() -> Array:
    return wide(jit.grid(1) // WARP)


@rawkernel_part
def n_warps() -> Array:
    return wide(jit.gridsize(1) // WARP)


# All threads of a warp must call the next five together.
@rawkernel_part
def warp_sum(own: Array) -> Array:
    total = own
    for step in range(5):
        total += jit.shfl_xor_sync(_ALL_LANES, total, 1 << step)
    return total


@rawkernel_part
def warp_max(own: Array) -> Array:
    top = own
    for step in range(5):
        top = max(top, jit.shfl_xor_sync(_ALL_LANES, top, 1 << step))
    return top


@rawkernel_part
def warp_winner(value: Array, top: Array, label: Array) -> Array:
    """The lowest label whose value is the `top`."""
    return -warp_max(-label if value == top else wide(1 - 2**31))


@rawkernel_part
def warp_running_sum(own: Array) -> Array:
    total = own
    for step in range(5):
        below = jit.shfl_up_sync(_ALL_LANES, total, np.uint32(1 << step))
        if own_lane() >= 1 << step:
            total += below
    return total


@rawkernel_part
def add_by_warp(sums: Array, group: Array, value: Array) -> None:
    """Threads with one group add up first, since atomic steps on one address wait in a queue."""
    total = value
    for step in range(5):
        theirs = jit.shfl_xor_sync(_ALL_LANES, total, 1 << step)
        if jit.shfl_xor_sync(_ALL_LANES, group, 1 << step) == group:
            total = 0.0 if own_lane() & 1 << step else total + theirs
    if total != 0:
        jit.atomic_add(sums, group, total)


@rawkernel_part
def slot_of(keys: Array, first: Array, size: Array, key: Array) -> Array:
    """In a hash table with -1 for a free slot. A new key is entered."""
    slot = (wide(key) * 2654435769 & (2**32 - 1)) * size >> 32
    there = jit.atomic_cas(keys, first + slot, -1, key)
    while there >= 0 and there != key:
        slot = slot + 1 if slot + 1 < size else wide(0)
        there = jit.atomic_cas(keys, first + slot, -1, key)
    return first + slot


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


@rawkernel_part
def place_in_row(starts: Array, values: Array, row: Array, wanted: Array) -> Array:
    """Or -1."""
    if starts[row] < starts[row + 1]:
        place = last_up_to(values, starts[row], starts[row + 1], wanted)
        if values[place] == wanted:
            return place
    return wide(-1)
