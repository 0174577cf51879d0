"""Threaded twins of `portable.walks`.

A small piece takes all its steps on one thread, while it is in cache. A large one is
shared among the threads step by step. Both ways do the same arithmetic in the same order.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..constants import GOLDEN, GRID, MIX_1, MIX_2, chebyshev_terms
from ..level import Array, Level
from .jit import at, kernel, subroutine, wide

if TYPE_CHECKING:
    from . import ThreadedBackend

# Sums over a piece are taken block by block, so that they do not depend on the threads.
_BLOCK = 2048
_LARGE_PIECE = 100_000


def _plan(backend: ThreadedBackend, level: Level, steps: Array) -> tuple[Array, Array, Array]:
    """Return the large pieces, the small ones, and the running total of the latter's work."""
    links = level.piece_links.astype(np.int64)
    work = links * steps
    too_much_for_one = np.minimum(work.sum() // (2 * backend.pool.threads), 200_000_000)
    large = (links > _LARGE_PIECE) & (work > too_much_for_one)
    small = np.flatnonzero(~large & (steps >= 0) & (links > 0))
    work_before = np.cumulative_sum(work[small] + links[small], include_initial=True)
    return np.flatnonzero(large), small, work_before


def neighbour_sums(backend: ThreadedBackend, level: Level, values: Array) -> Array:
    sums = np.empty(level.n_slots)
    rows = (level.indptr, level.indices, level.weight)
    backend.pool.over(level.indptr, _neighbour_sums, *rows, values, sums)
    return sums


@kernel
def _neighbour_sums(
    indptr: Array, indices: Array, weight: Array | None, x: Array, sums: Array, low: int, high: int
) -> None:
    for slot in range(low, high):
        around = 0.0
        for stub in range(at(indptr[slot]), at(indptr[slot + 1])):
            around += x[at(indices[stub])] * (1.0 if weight is None else weight[stub])
        sums[slot] = around


def diffuse(backend: ThreadedBackend, level: Level, start: Array, steps: Array) -> Array:
    mass = backend.strengths(level)
    rows = (level.indptr, level.indices, level.weight, mass)
    values, spare = start.copy(), np.empty_like(start)
    large, small, work_before = _plan(backend, level, steps)

    def whole_pieces(low: int, high: int) -> None:
        sums = np.empty((level.n_slots // _BLOCK + 1, 2))
        _diffuse_pieces(*rows, level.piece_ptr, small[low:high], steps, values, spare, sums)

    backend.pool.over(work_before, whole_pieces)
    for piece in large:
        first, last = (int(bound) for bound in level.piece_ptr[piece : piece + 2])
        block_stubs = level.indptr[np.append(np.arange(first, last, _BLOCK), last)]
        sums = np.empty((len(block_stubs) - 1, 2))
        x, y = values, spare
        total, mean, scale = _onto_grid(x, mass, first, last, sums[:1])
        for _ in range(steps[piece]):
            step = (*rows, x, y, mean, scale, first, last, sums)
            backend.pool.over(block_stubs, _step_blocks, *step)
            mean, scale = _mean_and_scale(sums, total)
            x, y = y, x
        _standardise(x, values, mass, first, last, 1.0)
    return values


@kernel
def _standardise(x: Array, out: Array, mass: Array, first: int, last: int, length: float) -> float:
    total = weighted = squares = 0.0
    for slot in range(first, last):
        total += mass[slot]
        weighted += mass[slot] * x[slot]
    mean = weighted / total
    for slot in range(first, last):
        out[slot] = x[slot] - mean
        squares += out[slot] * out[slot]
    scale = length * (1.0 / np.sqrt(squares)) if squares > 0 else length
    for slot in range(first, last):
        out[slot] *= scale
    return total


@kernel
def _onto_grid(
    x: Array, mass: Array, first: int, last: int, sums: Array
) -> tuple[float, float, float]:
    total = _standardise(x, x, mass, first, last, GRID)
    sums[0, 0] = sums[0, 1] = 0.0
    for slot in range(first, last):
        x[slot] = np.rint(x[slot])
        sums[0, 0] += mass[slot] * x[slot]
        sums[0, 1] += x[slot] * x[slot]
    mean, scale = _mean_and_scale(sums, total)
    return total, mean, scale


@kernel
def _mean_and_scale(sums: Array, total: float) -> tuple[float, float]:
    weighted = squares = 0.0
    for block in range(len(sums)):
        weighted += sums[block, 0]
        squares += sums[block, 1]
    return weighted / total, GRID * (1.0 / np.sqrt(squares)) if squares > 0 else GRID


@kernel
def _step_blocks(
    indptr: Array,
    indices: Array,
    weight: Array | None,
    mass: Array,
    x: Array,
    y: Array,
    mean: float,
    scale: float,
    first: int,
    last: int,
    sums: Array,
    low: int,
    high: int,
) -> None:
    for block in range(low, high):
        weighted = squares = 0.0
        begin = first + block * _BLOCK
        for slot in range(at(begin), at(min(begin + _BLOCK, last))):
            around = 0.0
            for stub in range(at(indptr[slot]), at(indptr[slot + 1])):
                if weight is None:
                    around += x[at(indices[stub])]
                else:
                    around += weight[stub] * x[at(indices[stub])]
            value = np.rint((0.5 * (x[slot] + around / mass[slot]) - mean) * scale)
            y[slot] = value
            weighted += mass[slot] * value
            squares += value * value
        sums[block, 0], sums[block, 1] = weighted, squares


@kernel
def _diffuse_pieces(
    indptr: Array,
    indices: Array,
    weight: Array | None,
    mass: Array,
    piece_ptr: Array,
    pieces: Array,
    steps: Array,
    values: Array,
    spare: Array,
    scratch: Array,
) -> None:
    for piece in pieces:
        first, last = wide(piece_ptr[piece]), wide(piece_ptr[piece + 1])
        sums = scratch[: (last - first + _BLOCK - 1) // _BLOCK]
        x, y = values, spare
        total, mean, scale = _onto_grid(x, mass, first, last, sums[:1])
        for _ in range(steps[piece]):
            _step_blocks(
                indptr,
                indices,
                weight,
                mass,
                x,
                y,
                mean,
                scale,
                first,
                last,
                sums,
                wide(0),
                len(sums),
            )
            mean, scale = _mean_and_scale(sums, total)
            x, y = y, x
        _standardise(x, values, mass, first, last, 1.0)


def smooth(
    backend: ThreadedBackend, level: Level, start: Array, steps: Array, edge: float
) -> Array:
    slope, shift = chebyshev_terms(edge)
    mass = backend.strengths(level)
    gain, spare, values = np.empty_like(start), np.empty_like(start), np.zeros_like(start)
    rows = (level.indptr, level.indices, level.weight, gain, np.float32(shift))
    large, small, work_before = _plan(backend, level, np.where(steps > 0, steps, -1))
    pieces = (level.piece_ptr, small, steps, slope)
    backend.pool.over(work_before, _smooth_pieces, *rows, *pieces, mass, start, values, spare)
    for piece in large:
        first, last = (int(bound) for bound in level.piece_ptr[piece : piece + 2])
        x, y = values, spare
        _prime(start, x, y, gain, slope, mass, first, last)
        for _ in range(steps[piece]):
            stubs = level.indptr[first : last + 1]
            backend.pool.over(stubs, _recur, *rows, x, y, first)
            x, y = y, x
        _centre(x, values, mass, first, last)
    return values


@kernel
def _centre(x: Array, out: Array, mass: Array, first: int, last: int) -> None:
    total = weighted = 0.0
    for slot in range(at(first), at(last)):
        total += mass[slot]
        weighted += mass[slot] * x[slot]
    for slot in range(at(first), at(last)):
        out[slot] = x[slot] - weighted / total


@kernel
def _prime(
    start: Array, x: Array, y: Array, gain: Array, slope: float, mass: Array, first: int, last: int
) -> None:
    _centre(start, x, mass, first, last)
    for slot in range(at(first), at(last)):
        y[slot] = -x[slot]
        gain[slot] = slope / (mass[slot] if mass[slot] > 0 else 1.0)


@kernel
def _recur(
    indptr: Array,
    indices: Array,
    weight: Array | None,
    gain: Array,
    shift: float,
    x: Array,
    y: Array,
    first: int,
    low: int,
    high: int,
) -> None:
    for slot in range(at(first + low), at(first + high)):
        around = 0.0
        for stub in range(at(indptr[slot]), at(indptr[slot + 1])):
            if weight is None:
                around += x[at(indices[stub])]
            else:
                around += np.float64(weight[stub]) * x[at(indices[stub])]
        y[slot] = np.float32(around) * gain[slot] + (x[slot] * shift - y[slot])


@kernel
def _smooth_pieces(
    indptr: Array,
    indices: Array,
    weight: Array | None,
    gain: Array,
    shift: float,
    piece_ptr: Array,
    pieces: Array,
    steps: Array,
    slope: float,
    mass: Array,
    start: Array,
    values: Array,
    spare: Array,
    low: int,
    high: int,
) -> None:
    for piece in pieces[low:high]:
        first, last = wide(piece_ptr[piece]), wide(piece_ptr[piece + 1])
        x, y = values, spare
        _prime(start, x, y, gain, slope, mass, first, last)
        for _ in range(steps[piece]):
            _recur(indptr, indices, weight, gain, shift, x, y, first, wide(0), last - first)
            x, y = y, x
        _centre(x, values, mass, first, last)


def noise(backend: ThreadedBackend, level: Level, draws: Array) -> Array:
    values = np.empty(level.n_slots, np.float32)
    backend.pool.over(level.piece_ptr, _noise, level.piece_ptr, level.node, draws, values)
    return values


@subroutine
def hashed(key: int, salt: int) -> int:
    word = np.uint64
    state = word(key) * word(GOLDEN) + word(salt)
    state = (state ^ (state >> word(30))) * word(MIX_1)
    state = (state ^ (state >> word(27))) * word(MIX_2)
    mixed: int = wide((state ^ (state >> word(31))) >> word(1))
    return mixed


@subroutine
def uniform(node: int, draw: int) -> np.float32:
    return np.float32(np.int32(hashed(wide(node), draw) >> 39) - 2**23) / np.float32(2**23)


@kernel
def _noise(piece_ptr: Array, node: Array, draws: Array, values: Array, low: int, high: int) -> None:
    for piece in range(low, high):
        for slot in range(at(piece_ptr[piece]), at(piece_ptr[piece + 1])):
            values[slot] = uniform(node[slot], draws[piece])


def effective_nodes(backend: ThreadedBackend, level: Level, link_worth: Array) -> Array:
    sums = np.empty(level.n_pieces, np.int64)
    rows = (level.piece_ptr, level.indptr, level.node)
    backend.pool.over(level.piece_ptr, _effective_nodes, *rows, link_worth, sums)
    return sums


@kernel
def _effective_nodes(
    piece_ptr: Array,
    indptr: Array,
    node: Array,
    link_worth: Array,
    sums: Array,
    low: int,
    high: int,
) -> None:
    for piece in range(low, high):
        total = 0
        for slot in range(at(piece_ptr[piece]), at(piece_ptr[piece + 1])):
            total += wide(indptr[slot + 1] - indptr[slot]) * link_worth[at(node[slot])]
        sums[piece] = total
