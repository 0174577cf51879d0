"""Cut a kernel's work into ranges of rows, and look values up in sorted rows."""

from collections.abc import Iterator
from itertools import pairwise

from ...backends.arrays import Counts, Indices, Keys, Mask, Offsets
from ...backends.base import Backend


def part_size(backend: Backend, n_stubs: int) -> int:
    """The work that is done at once: about a quarter of the stubs, so overlaps add no memory."""
    least = min(backend.smallest_part, max(3 * n_stubs // 2, Backend.smallest_part))
    return max(n_stubs // 4, least)


def row_ranges(backend: Backend, work: Counts, n_stubs: int) -> Iterator[slice]:
    """Each has about a `part_size` of `work`."""
    xp, limit, bounds = backend.xp, part_size(backend, n_stubs), [0, work.shape[0]]
    if work.shape[0]:
        before = work.cumsum(dtype=xp.int64)  # with an axis, CuPy takes a slower scan
        if count := int(before[-1]) // limit:
            cuts = xp.searchsorted(before, xp.arange(1, count + 1) * limit)
            bounds[1:1] = backend.download(cuts).tolist()
    return (slice(low, high) for low, high in pairwise(bounds) if low < high)


def stubs_of(backend: Backend, indptr: Offsets, rows: slice) -> tuple[Indices, slice]:
    """The row of each stub in a range of rows, and those stubs."""
    starts = indptr[rows.start : rows.stop + 1]
    first, last = backend.download(starts[:: rows.stop - rows.start]).tolist()
    return backend.segment_ids(starts - first, last - first) + rows.start, slice(first, last)


def segment_keys(backend: Backend, starts: Offsets, values: Indices) -> Keys:
    """A key for each value that also holds its segment, and one past them all.

    If each segment rises, the keys do.
    """
    xp = backend.xp
    keys = xp.astype(backend.segment_ids(starts, values.shape[0]), xp.int64) << 31 | values
    return xp.concat([keys, xp.full(1, 2**62, dtype=xp.int64)])


def look_up(backend: Backend, keys: Keys, segment: Indices, value: Indices) -> tuple[Indices, Mask]:
    """Where each value stands in its segment, and whether it is there at all."""
    xp = backend.xp
    wanted = xp.astype(segment, xp.int64) << 31 | value
    place = xp.searchsorted(keys, wanted)
    return place, keys[place] == wanted


def with_links(backend: Backend, indptr: Offsets, rows: Indices) -> Indices:
    """The places of those listed rows that have stubs."""
    return backend.where_true(indptr[rows + 1] > indptr[rows])
