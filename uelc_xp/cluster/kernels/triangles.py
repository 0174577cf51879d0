"""Triangles need the neighbours' rows, so each slice in turn is sent to all."""

from typing import Any

from ...backends.arrays import Array, Indices
from ...backends.base import Backend
from ...kernels.portable.triangles import closed_by
from ...kernels.subgraphs import Rows


def closed_triangles(backend: Backend, rows: Rows, most: int) -> Indices:
    closed: Any = None
    indptr: Array = rows.indptr
    indices: Array = rows.indices
    for number in range(indptr.slices.count):
        theirs = Rows(indptr.of_slice(number), indices.of_slice(number))
        closed = closed_by(backend, rows, theirs, most, closed)
    return closed  # type: ignore[no-any-return]
