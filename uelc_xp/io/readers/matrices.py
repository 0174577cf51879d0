"""A matrix of numbers from a file: square, two-mode, or rows of links."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ...graph.core import Graph
from ..guessing import Grid, is_adjacency
from ..objects.arrays import from_array
from ..objects.matrices import from_grid, from_sparse, tell_of
from .reading import Reading, check_unnamed


def merit(matrix: Any) -> int:
    """How much it looks like a network, from 0 for not at all."""
    if matrix.ndim != 2 or min(matrix.shape) < 2 or matrix.dtype.kind not in "biuf":
        return 0
    if matrix.shape[0] == matrix.shape[1]:
        return 4 if sp.issparse(matrix) else 3 if is_adjacency(matrix[:50] * 1.0) else 1
    return 2 if sp.issparse(matrix) or _lists_links(matrix) else 1


def _lists_links(rows: Any) -> bool:
    ends = rows.T if len(rows) == 2 and rows.shape[1] > 3 else rows
    if ends.shape[1] > 3 or not np.isfinite(ends[:, :2]).all():
        return False
    return bool(ends[:, :2].max() > 1 and not (ends[:, :2] % 1).any())


def from_numbers(matrix: Any, first: int, data: bytes, reading: Reading) -> Graph:
    """Nodes are numbered from `first`."""
    if not merit(matrix):
        raise ValueError(f"an array of shape {matrix.shape} and type {matrix.dtype} is no network")
    if not sp.issparse(matrix) and merit(matrix) < 3 and _lists_links(matrix):
        rows = matrix if reading.weighted or len(matrix) == 2 else matrix[:, :2]
        return from_array(rows, reading.weighted or None, reading)
    is_sure = (
        sp.issparse(matrix) or merit(matrix) == 3 or np.count_nonzero(matrix) < 0.7 * matrix.size
    )
    grid = Grid(False, False, matrix.shape[0] != matrix.shape[1], is_sure)
    if grid.two_mode:
        check_unnamed(sum(matrix.shape), data)
    if grid.two_mode or not is_sure:
        tell_of(grid, matrix.shape, "save their two ends alone", reading)
    elif sp.issparse(matrix) and first == 0:
        return from_sparse(matrix, reading.weighted, reading)
    values = matrix if matrix.dtype.itemsize > 2 else matrix.astype(np.float32)
    values = values if values.dtype.isnative else values.astype(np.float64)
    return from_grid(values, (None, None), grid, reading.weighted, reading, first=first)
