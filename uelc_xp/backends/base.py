"""A backend: an array library, with the operations on segments that are built on it."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

from .arrays import Array, Computed, Counts, Floats, Indices, Keys, Mask, Offsets, SparseMatrix
from .hashing import split_mix
from .library import ArrayLibrary


class Backend(ArrayLibrary):
    """A segment is a run of consecutive elements, or the elements that have one label."""

    # For some kernels, what runs in the place of their array form.
    kernels: Mapping[Callable[..., Any], Callable[..., Any]] = MappingProxyType({})

    def offsets(self, counts: Counts | Mask) -> Offsets:
        """Where each segment starts, given the segments' lengths; the last entry is their total."""
        xp = self.xp
        return xp.cumulative_sum(counts, dtype=xp.int32, include_initial=True)

    def segment_ids(self, starts: Offsets, total: int) -> Indices:
        """The segment of each of `total` elements. Unlike `repeat`, this does not synchronise."""
        xp = self.xp
        marks = self.segment_count(starts[1:-1], total + 1)
        return xp.cumulative_sum(marks[:total], dtype=xp.int32)

    def segment_sum(self, values: Array, groups: Indices, n_groups: int) -> Computed:
        sums = self.xp.zeros(n_groups, dtype=values.dtype)
        self.add_at(sums, groups, values)
        return sums

    def segment_count(self, groups: Indices, n_groups: int) -> Counts:
        xp = self.xp
        return self.segment_sum(xp.ones(groups.shape[0], dtype=xp.int32), groups, n_groups)

    def repeatable_sum(self, values: Array) -> Floats:
        """The sum of some floats, taken in whole numbers, so that its order does not matter."""
        xp = self.xp
        unit: Computed = xp.maximum(xp.max(xp.abs(values)), 1e-200) * (values.shape[0] / 2**62)
        return xp.sum(self.elementwise(_in_units, values, unit)) * unit

    def segment_summer(self, starts: Offsets, factors: Floats) -> SparseMatrix:
        """A matrix that sums each segment of a vector, times `factors`.

        On a GPU this beats a scatter, whose writes to one long segment would queue up.
        """
        xp, total = self.xp, factors.shape[0]
        shape = (starts.shape[0] - 1, total)
        return self.csr(factors, xp.arange(total, dtype=xp.int32), starts, shape)

    def where_true(self, mask: Mask) -> Indices:
        return self.xp.nonzero(mask)[0]

    def numbered(self, mask: Mask) -> tuple[Offsets, Indices]:
        """Its `offsets` and its `where_true`, for which a GPU needs only one scan."""
        return self.offsets(mask), self.where_true(mask)

    def count_true(self, mask: Mask) -> int:
        return self.read(self.xp.sum(mask))

    def pair_keys(self, first: Indices, second: Indices) -> Keys:
        """One key for each pair of positions, in the order of the pairs."""
        return self.elementwise(_pair_key, first, second)

    def distinct(self, keys: Keys) -> Keys:
        """Each key once, in rising order."""
        keys = self.in_order(keys)
        return keys[self.where_true(self.run_starts(keys))]

    def run_starts(self, keys: Keys) -> Mask:
        """Whether each key differs from the one before it."""
        first = self.xp.ones(keys.shape[0], dtype=self.xp.bool)
        first[1:] = keys[1:] != keys[:-1]
        return first

    def inverse(self, order: Indices) -> Indices:
        """The place of each element in a permutation."""
        xp = self.xp
        place = xp.empty(order.shape[0], dtype=xp.int32)
        place[order] = xp.arange(order.shape[0], dtype=xp.int32)
        return place

    def hashed(self, keys: Keys, salt: Keys | int) -> Keys:
        """A well-mixed int64 in [0, 2⁶³) for each key: the same on every backend and batch."""
        word = self.xp.uint64
        salt = word(salt) if isinstance(salt, int) else self.xp.astype(salt, word)
        return self.elementwise(_split_mix, keys, salt)

    def expand(self, starts: Offsets, lengths: Counts) -> tuple[Indices, Indices]:
        """List the ranges ``starts[r] : starts[r] + lengths[r]``, as (r, position) pairs."""
        xp = self.xp
        before = self.offsets(lengths)
        total = self.read(before[-1])
        run = self.segment_ids(before, total)
        return run, xp.arange(total, dtype=xp.int32) + (starts - before[:-1])[run]


def _in_units(backend: Backend, values: Floats, unit: Floats) -> Keys:
    return backend.xp.astype(backend.xp.round(values / unit), backend.xp.int64)


def _pair_key(backend: Backend, first: Indices, second: Indices) -> Keys:
    return backend.xp.astype(first, backend.xp.int64) << 31 | second


def _split_mix(backend: Backend, keys: Keys, salt: Keys) -> Keys:
    xp = backend.xp
    return xp.astype(split_mix(xp.astype(keys, xp.uint64), salt), xp.int64)
