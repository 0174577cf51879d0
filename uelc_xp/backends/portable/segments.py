"""Operations on runs and groups of array elements."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..constants import GOLDEN, MIX_1, MIX_2
from ..level import Array, SparseMatrix

if TYPE_CHECKING:
    from ..base import Backend


def offsets(backend: Backend, counts: Array) -> Array:
    """Where each run starts, given the runs' lengths; the last entry is their total."""
    xp = backend.xp
    return xp.cumulative_sum(counts, dtype=xp.int32, include_initial=True)


def owners(backend: Backend, starts: Array, total: int) -> Array:
    """The run that each of `total` elements is in. Unlike `repeat`, it does not synchronise."""
    xp = backend.xp
    marks = backend.segment_count(starts[1:-1], total + 1)
    return xp.cumulative_sum(marks[:total], dtype=xp.int32)


def segment_sum(backend: Backend, values: Array, groups: Array, n_groups: int) -> Array:
    sums = backend.xp.zeros(n_groups, dtype=values.dtype)
    backend.add_at(sums, groups, values)
    return sums


def segment_count(backend: Backend, groups: Array, n_groups: int) -> Array:
    xp = backend.xp
    return backend.segment_sum(xp.ones(groups.shape[0], dtype=xp.int32), groups, n_groups)


def repeatable_sum(backend: Backend, values: Array) -> Array:
    """The sum of some floats, taken in whole numbers, so that its order does not matter."""
    xp = backend.xp
    unit = xp.maximum(xp.max(xp.abs(values)), 1e-200) * (values.shape[0] / 2**62)
    return xp.sum(xp.astype(xp.round(values / unit), xp.int64)) * unit


def run_summer(backend: Backend, starts: Array, factors: Array) -> SparseMatrix:
    """A matrix that sums each run of a vector, times `factors`.

    On a GPU this beats a scatter, whose writes to one long run would queue up.
    """
    xp, total = backend.xp, factors.shape[0]
    shape = (starts.shape[0] - 1, total)
    return backend.csr(factors, xp.arange(total, dtype=xp.int32), starts, shape)


def where_true(backend: Backend, mask: Array) -> Array:
    return backend.xp.nonzero(mask)[0]


def inverse(backend: Backend, order: Array) -> Array:
    """The place of each element in a permutation."""
    xp = backend.xp
    place = xp.empty(order.shape[0], dtype=xp.int32)
    place[order] = xp.arange(order.shape[0], dtype=xp.int32)
    return place


def hashed(backend: Backend, keys: Array, salt: Array | int) -> Array:
    """A well-mixed int64 in [0, 2⁶³) for each key: the same on every backend and batch."""
    xp = backend.xp
    word = xp.uint64
    state = xp.astype(keys, word) * word(GOLDEN)
    state = state + (word(salt) if isinstance(salt, int) else xp.astype(salt, word))
    state = (state ^ (state >> word(30))) * word(MIX_1)
    state = (state ^ (state >> word(27))) * word(MIX_2)
    return xp.astype((state ^ (state >> word(31))) >> word(1), xp.int64)


def expand(backend: Backend, starts: Array, lengths: Array) -> tuple[Array, Array]:
    """List the ranges ``starts[r] : starts[r] + lengths[r]``, as (r, position) pairs."""
    xp = backend.xp
    before = backend.offsets(lengths)
    total = int(before[-1])
    run = backend.owners(before, total)
    return run, xp.arange(total, dtype=xp.int32) + (starts - before[:-1])[run]
