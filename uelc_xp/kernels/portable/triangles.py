"""Which pairs of a node's links close a triangle. Each link is compared with a few others."""

from ...backends.arrays import Counts, Indices
from ...backends.base import Backend
from ..dispatch import elementwise, kernel
from ..subgraphs import Rows
from .ranges import look_up, row_ranges, segment_keys, stubs_of


@elementwise
def later_link(
    backend: Backend, place: Indices, degree: Counts, number: Indices | int, most: int
) -> Indices:
    """Round a node's row: first the next ones, and at a hub then ever farther, up to half way."""
    step = backend.xp.maximum((degree >> (most - number)) * (2 * number >= most), number + 1)
    return (place + step) % degree


@kernel
def closed_triangles(backend: Backend, rows: Rows, most: int) -> Indices:
    """Per stub, a bit for each `later_link` whose far end is linked to its own."""
    return closed_by(backend, rows, rows, most, None)


@kernel
def closed_by(
    backend: Backend, rows: Rows, theirs: Rows, most: int, known: Indices | None
) -> Indices:
    """Those that the links of `theirs` close, on top of those that are `known`."""
    xp, keys, n_stubs = backend.xp, segment_keys(backend, *theirs), rows.indices.shape[0]
    closed: Indices = xp.zeros(n_stubs, dtype=xp.uint8) if known is None else known + 0
    degrees = rows.indptr[1:] - rows.indptr[:-1]
    for part in row_ranges(backend, degrees, n_stubs):
        near, stubs = stubs_of(backend, rows.indptr, part)
        own = xp.arange(stubs.start, stubs.stop, dtype=xp.int32)
        for number in range(most):
            asked = backend.where_true(degrees[near] >= 2 * (number + 1))
            near, own = near[asked], own[asked]
            first = rows.indptr[near]
            other = first + later_link(backend, own - first, degrees[near], number, most)
            linked = look_up(backend, keys, rows.indices[own], rows.indices[other])[1]
            closed[own] |= xp.astype(linked, xp.uint8) << number
    return closed
