"""Loop forms of `portable.walks`.

A small subgraph takes all its steps on one thread, while it is in cache. A large one is
shared among the threads step by step. Both ways do the same arithmetic in the same order.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...backends.arrays import Array, Counts, Floats, Indices, Offsets, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..constants import GRID, chebyshev_terms
from ..portable.walks import strengths
from ..subgraphs import Rows, SubgraphBatch
from .jit import at, compiled, inlined, or_empty, smaller, wide

# Sums over a subgraph are taken block by block, so that they do not depend on the threads.
_BLOCK = 2048
_LARGE_SUBGRAPH = 100_000


class _Filter(NamedTuple):
    """The terms of the Chebyshev recurrence."""

    slope: float
    shift: np.float32
    mass: Weights
    gain: Floats  # per local node: the slope over its mass


class _Step(NamedTuple):
    """One step of a walk on the local nodes from `first` to `last`, from x into y."""

    x: Floats
    y: Floats
    mean: float
    scale: float
    first: int
    last: int


def _plan(
    backend: ThreadedBackend, batch: SubgraphBatch, steps: Counts
) -> tuple[Indices, Indices, Offsets]:
    """Return the large subgraphs, the small ones, and the running total of the latter's work."""
    links = batch.link_counts.astype(np.int64)
    work = links * np.maximum(steps, 0)
    too_much_for_one = np.minimum(work.sum() // (2 * backend.pool.threads), 200_000_000)
    large = (links > _LARGE_SUBGRAPH) & (work > too_much_for_one)
    small = np.flatnonzero(~large & (steps >= 0) & (links > 0))
    work_before = np.cumulative_sum(work[small] + links[small], include_initial=True)
    return np.flatnonzero(large), small, work_before


def neighbour_sums(backend: ThreadedBackend, batch: SubgraphBatch, values: Floats) -> Floats:
    sums = np.empty(batch.n_local)
    backend.pool.over(
        batch.indptr, _neighbour_sums, batch.rows, or_empty(batch.weight), values, sums
    )
    return sums


@compiled
def _neighbour_sums(
    rows: Rows, weight: Weights, x: Floats, sums: Floats, low: int, high: int
) -> None:
    for row in range(at(low), at(high)):
        sums[row] = _row_sum(rows, weight, x, row)


@inlined
def _row_sum(rows: Rows, weight: Weights, x: Floats, row: int) -> float:
    """In float64, and in the order of the stubs."""
    total, stub, end = 0.0, at(rows.indptr[row]), at(rows.indptr[row + 1])
    while stub < end:
        value = np.float64(x[at(rows.indices[stub])])
        total, stub = total + (value * weight[stub] if len(weight) else value), at(stub + 1)
    return total


def diffuse(backend: ThreadedBackend, batch: SubgraphBatch, start: Floats, steps: Counts) -> Floats:
    mass = strengths(backend, batch)
    rows = (batch.rows, or_empty(batch.weight), mass)
    values, spare = start.copy(), np.empty_like(start)
    large, small, work_before = _plan(backend, batch, steps)

    def whole_subgraphs(low: int, high: int) -> None:
        sums = np.empty((batch.n_local // _BLOCK + 1, 2))
        _diffuse_subgraphs(*rows, batch.node_ptr, small[low:high], steps, values, spare, sums)

    backend.pool.over(work_before, whole_subgraphs)
    for subgraph in large:
        first, last = (int(bound) for bound in batch.node_ptr[subgraph : subgraph + 2])
        block_stubs = batch.indptr[np.append(np.arange(first, last, _BLOCK), last)]
        sums = np.empty((len(block_stubs) - 1, 2))
        x, y = values, spare
        total, mean, scale = _onto_grid(x, mass, first, last, sums[:1])
        shares = backend.pool.shares(block_stubs, 2)
        for _ in range(steps[subgraph]):
            step = (*rows, _Step(x, y, mean, scale, first, last), sums)
            backend.pool.run([partial(_step_blocks, *step, *share) for share in shares])
            mean, scale = _mean_and_scale(sums, total)
            x, y = y, x
        _standardise(x, values, mass, first, last, 1.0)
    return values


@compiled
def _standardise(
    x: Floats, out: Array, mass: Weights, first: int, last: int, length: float
) -> float:
    total = weighted = squares = 0.0
    for local in range(first, last):
        total += mass[local]
        weighted += mass[local] * x[local]
    mean = weighted / total
    for local in range(first, last):
        out[local] = x[local] - mean
        squares += out[local] * out[local]
    scale = length * (1.0 / np.sqrt(squares)) if squares > 0 else length
    for local in range(first, last):
        out[local] *= scale
    return total


@compiled
def _onto_grid(
    x: Floats, mass: Weights, first: int, last: int, sums: Floats
) -> tuple[float, float, float]:
    total = _standardise(x, x, mass, first, last, GRID)
    sums[0, 0] = sums[0, 1] = 0.0
    for local in range(first, last):
        x[local] = np.rint(x[local])
        sums[0, 0] += mass[local] * x[local]
        sums[0, 1] += x[local] * x[local]
    mean, scale = _mean_and_scale(sums, total)
    return total, mean, scale


@compiled
def _mean_and_scale(sums: Floats, total: float) -> tuple[float, float]:
    weighted = squares = 0.0
    for block in range(len(sums)):
        weighted += sums[block, 0]
        squares += sums[block, 1]
    return weighted / total, GRID * (1.0 / np.sqrt(squares)) if squares > 0 else GRID


@compiled
def _step_blocks(
    rows: Rows,
    weight: Weights,
    mass: Weights,
    step: _Step,
    sums: Floats,
    low: int,
    high: int,
) -> None:
    x, y, mean, scale, first, last = step
    for block in range(low, high):
        weighted = squares = 0.0
        start = first + block * _BLOCK
        for local in range(at(start), at(smaller(start + _BLOCK, last))):
            mixed = 0.5 * (x[local] + _row_sum(rows, weight, x, local) / mass[local])
            y[local] = value = np.rint((mixed - mean) * scale)
            weighted += mass[local] * value
            squares += value * value
        sums[block, 0], sums[block, 1] = weighted, squares


@compiled
def _diffuse_subgraphs(
    rows: Rows,
    weight: Weights,
    mass: Weights,
    node_ptr: Offsets,
    subgraphs: Indices,
    steps: Counts,
    values: Floats,
    spare: Floats,
    scratch: Floats,
) -> None:
    for subgraph in subgraphs:
        first, last = wide(node_ptr[subgraph]), wide(node_ptr[subgraph + 1])
        sums = scratch[: (last - first + _BLOCK - 1) // _BLOCK]
        x, y = values, spare
        total, mean, scale = _onto_grid(x, mass, first, last, sums[:1])
        for _ in range(steps[subgraph]):
            step = _Step(x, y, mean, scale, first, last)
            _step_blocks(rows, weight, mass, step, sums, wide(0), len(sums))
            mean, scale = _mean_and_scale(sums, total)
            x, y = y, x
        _standardise(x, values, mass, first, last, 1.0)


def chebyshev_filter(
    backend: ThreadedBackend, batch: SubgraphBatch, start: Floats, steps: Counts, cutoff: float
) -> Floats:
    slope, shift = chebyshev_terms(cutoff)
    mass = strengths(backend, batch)
    gain, spare, values = np.empty_like(start), np.empty_like(start), np.zeros_like(start)
    rows = (batch.rows, or_empty(batch.weight), _Filter(slope, np.float32(shift), mass, gain))
    large, small, work_before = _plan(backend, batch, np.where(steps > 0, steps, -1))
    subgraphs = (batch.node_ptr, small, steps)
    backend.pool.over(work_before, _filter_subgraphs, *rows, *subgraphs, (start, values, spare))
    for subgraph in large:
        first, last = (int(bound) for bound in batch.node_ptr[subgraph : subgraph + 2])
        x, y = values, spare
        _prime(start, x, y, gain, slope, mass, first, last)
        shares = backend.pool.shares(batch.indptr[first : last + 1], 2)
        for _ in range(steps[subgraph]):
            backend.pool.run([partial(_recur, *rows, x, y, first, *share) for share in shares])
            x, y = y, x
        _centre(x, values, mass, first, last)
    return values


@compiled
def _centre(x: Floats, out: Array, mass: Weights, first: int, last: int) -> None:
    total = weighted = 0.0
    for local in range(at(first), at(last)):
        total += mass[local]
        weighted += mass[local] * x[local]
    for local in range(at(first), at(last)):
        out[local] = x[local] - weighted / total


@compiled
def _prime(
    start: Floats,
    x: Floats,
    y: Floats,
    gain: Floats,
    slope: float,
    mass: Weights,
    first: int,
    last: int,
) -> None:
    _centre(start, x, mass, first, last)
    for local in range(at(first), at(last)):
        y[local] = -x[local]
        gain[local] = slope / (mass[local] if mass[local] > 0 else 1.0)


@compiled
def _recur(
    rows: Rows,
    weight: Weights,
    terms: _Filter,
    x: Floats,
    y: Floats,
    first: int,
    low: int,
    high: int,
) -> None:
    for local in range(at(first + low), at(first + high)):
        ahead = np.float32(_row_sum(rows, weight, x, local)) * terms.gain[local]
        y[local] = ahead + (x[local] * terms.shift - y[local])


@compiled
def _filter_subgraphs(
    rows: Rows,
    weight: Weights,
    terms: _Filter,
    node_ptr: Offsets,
    subgraphs: Indices,
    steps: Counts,
    vectors: tuple[Floats, Floats, Floats],
    low: int,
    high: int,
) -> None:
    slope, _, mass, gain = terms
    start, values, spare = vectors
    for subgraph in subgraphs[low:high]:
        first, last = wide(node_ptr[subgraph]), wide(node_ptr[subgraph + 1])
        x, y = values, spare
        _prime(start, x, y, gain, slope, mass, first, last)
        for _ in range(steps[subgraph]):
            _recur(rows, weight, terms, x, y, first, wide(0), last - first)
            x, y = y, x
        _centre(x, values, mass, first, last)
