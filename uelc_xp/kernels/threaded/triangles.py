"""The loop form of `portable.triangles`."""

import numpy as np

from ...backends.arrays import Indices, Mask
from ...backends.threaded_backend import ThreadedBackend
from ..subgraphs import Rows
from .common.search import place_of
from .jit import AHEAD, ahead, at, compiled, inlined, larger, prefetch, smaller, wide


def closed_by(
    backend: ThreadedBackend, rows: Rows, theirs: Rows, most: int, known: Indices | None
) -> Indices:
    closed = np.zeros(len(rows.indices), np.uint8) if known is None else known.copy()

    def close(low: int, high: int) -> None:
        _close(rows, theirs, most, np.zeros(len(rows.indptr), bool), closed, low, high)

    backend.pool.over(theirs.indptr, close)
    return closed


@compiled
def _close(
    rows: Rows, theirs: Rows, most: int, is_near: Mask, closed: Indices, low: int, high: int
) -> None:
    """Each node marks its neighbours, and then fills in the stubs that lead to it."""
    (indptr, indices), (starts, neighbours) = rows, theirs
    for far in range(low, high):
        begin, end = at(starts[far]), at(starts[far + 1])
        for stub in range(begin, end):
            is_near[at(neighbours[stub])] = True
        for stub in range(begin, end):
            prefetch(indptr, ahead(neighbours, stub + 2 * AHEAD))
            prefetch(indices, indptr[ahead(neighbours, stub + AHEAD)])
            first, last = wide(indptr[at(neighbours[stub])]), wide(indptr[at(neighbours[stub] + 1)])
            degree = last - first
            if degree > 1:
                own, bits = place_of(indices, first, last, wide(far)), 0
                for number in range(smaller(most, degree // 2)):
                    other = own + later_step(degree, number, most)
                    bits |= is_near[at(indices[at(other - degree * (other >= last))])] << number
                closed[at(own)] |= bits
        for stub in range(begin, end):
            is_near[at(neighbours[stub])] = False


@inlined
def later_step(degree: int, number: int, most: int) -> int:
    step: int = larger((degree >> (most - number)) * (2 * number >= most), number + 1)
    return step
