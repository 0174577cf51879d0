"""The threaded twin of `portable.triangles`."""

import numpy as np

from ...backends.arrays import Indices
from ...backends.threaded_backend import ThreadedBackend
from ..jit import AHEAD, ahead, at, kernel, prefetch, wide
from ..portable import triangles as portable
from ..subgraphs import Rows
from .common.search import place_of


@portable.closed_triangles.twin
def closed_triangles(
    backend: ThreadedBackend, rows: Rows, theirs: Rows, most: int, known: Indices | None
) -> Indices:
    closed = np.zeros(len(rows.indices), np.uint8) if known is None else known.copy()
    backend.pool.over(rows.indptr, _close, rows, theirs, most, closed)
    return closed


@kernel
def _close(rows: Rows, theirs: Rows, most: int, closed: Indices, low: int, high: int) -> None:
    (indptr, indices), (starts, neighbours) = rows, theirs
    for node in range(low, high):
        first, degree = wide(indptr[node]), wide(indptr[node + 1] - indptr[node])
        for place in range(degree):
            prefetch(starts, ahead(indices, first + place + 2 * AHEAD))
            prefetch(neighbours, starts[ahead(indices, first + place + AHEAD)])
            far = at(indices[at(first + place)])
            begin, end = wide(starts[far]), wide(starts[far + 1])
            for number in range(min(most, degree // 2) if begin < end else 0):
                other = place + max((degree >> (most - number)) * (2 * number >= most), number + 1)
                wanted = wide(indices[at(first + other - degree * (other >= degree))])
                is_linked = neighbours[at(place_of(neighbours, begin, end, wanted))] == wanted
                closed[at(first + place)] |= is_linked << number
