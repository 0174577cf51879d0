"""The loop form of `portable.triangles`, with a thread for each stub."""

import numpy as np
from cupyx import jit

from ...backends.arrays import Array, Indices
from ...backends.base import Backend
from ..subgraphs import Rows
from .jit import last_up_to, launch, place_in_row, rawkernel, wide


def closed_by(
    backend: Backend, rows: Rows, theirs: Rows, most: int, known: Indices | None
) -> Indices:
    xp, n_stubs = backend.xp, rows.indices.shape[0]
    closed: Indices = xp.zeros(n_stubs, dtype=xp.uint8) if known is None else known + 0
    launch(_close, n_stubs, rows, theirs, most, closed)
    return closed


@rawkernel
def _close(
    indptr: Array, indices: Array, starts: Array, neighbours: Array, most: Array, closed: Array
) -> None:
    for stub in range(jit.grid(1), len(indices), jit.gridsize(1)):
        near, bits = last_up_to(indptr, 0, len(indptr), stub), wide(closed[stub])
        first, degree = wide(indptr[near]), wide(indptr[near + 1] - indptr[near])
        for number in range(min(most, degree // 2)):
            step = max((degree >> (most - number)) * (2 * number >= most), number + 1)
            other = indices[first + (stub - first + step) % degree]
            if place_in_row(starts, neighbours, indices[stub], other) >= 0:
                bits |= 1 << number
        closed[stub] = np.uint8(bits)
