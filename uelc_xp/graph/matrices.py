"""Sparse adjacency matrices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from .core import DIRECTED_NOTE, MAX_LINKS, Graph, build_graph


def check_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(
            f"an adjacency matrix must be square, but this one has shape {shape}; for a "
            "bipartite network pass scipy.sparse.block_array([[None, B], [B.T, None]])"
        )
    if shape[0] > MAX_LINKS:
        raise ValueError(f"a matrix may have {MAX_LINKS:,} rows at most; pass its links as pairs")


def from_matrix(matrix: Any, weighted: bool, notes: Sequence[str] = ()) -> Graph:
    check_square(matrix.shape)
    rows = sp.csr_array(matrix, copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    if np.isnan(rows.data).any():
        raise ValueError("the adjacency matrix holds NaN; set those entries to 0 or a weight")
    symmetric = not (rows != rows.T).nnz
    entries = sp.triu(rows, format="coo") if symmetric else rows.tocoo()
    u, v = (ends.astype(np.int32) for ends in entries.coords)
    notes = [*notes] if symmetric else [*notes, DIRECTED_NOTE]
    return build_graph(np.arange(rows.shape[0]), u, v, entries.data if weighted else None, notes)
