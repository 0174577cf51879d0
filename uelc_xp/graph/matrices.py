"""Adjacency matrices, and the incidence matrices of two-mode networks."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from .core import DIRECTED_NOTE, MAX_LINKS, Graph, build_graph
from .names import Codes, Names, number_objects, number_text
from .readings import Grid
from .readings.grids import simplified
from .remarks import Remarks

Labels = Sequence[Hashable] | None


def from_sparse(matrix: Any, weighted: bool, remarks: Remarks) -> Graph:
    shape = matrix.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(
            f"an adjacency matrix must be square, but this one has shape {shape}; for a "
            "bipartite network pass scipy.sparse.block_array([[None, B], [B.T, None]])"
        )
    if shape[0] > MAX_LINKS:
        raise ValueError(f"a matrix may have {MAX_LINKS:,} rows at most; pass its links as pairs")
    rows = sp.csr_array(matrix, copy=True)
    rows.sum_duplicates()
    if np.isnan(rows.data).any():
        raise ValueError("the adjacency matrix holds NaN; set those entries to 0 or a weight")
    # Blocks and diagonals are padded with zeros.
    if matrix.format in ("bsr", "dia") or not _zeros_are_links(rows, remarks):
        rows.eliminate_zeros()
    return _one_mode(rows, np.arange(shape[0]), None, weighted)


def _zeros_are_links(rows: Any, remarks: Remarks) -> bool:
    """In a matrix of nearest neighbours, two equal points are neighbours at distance 0."""
    zeros, counts = np.flatnonzero(rows.data == 0), np.diff(rows.indptr)
    u, v = np.searchsorted(rows.indptr, zeros, "right") - 1, rows.indices[zeros]
    if not (count := np.count_nonzero(u != v)):
        return False
    sums, others = rows.sum(axis=1), rows.data[rows.data != 0]
    twins = np.array_equal(counts[u], counts[v]) and np.allclose(sums[u], sums[v])
    if twins and len(others) and others.min() < others.max():
        remarks.doubt(
            f"stored zeros were taken for links between equal points, at distance 0: {count:,}; "
            "if they are no links, call the matrix's eliminate_zeros() first"
        )
        return True
    message = f"stored zeros, which were taken for no links: {count:,}"
    if counts.min() == counts.max():
        remarks.doubt(
            f"{message}; if they are neighbours at distance 0, set the matrix's data[:] = 1, "
            "and if not, call its eliminate_zeros()"
        )
    else:
        remarks.notes.append(message)
    return False


def _one_mode(rows: Any, nodes: Names, rank: Codes | None, weighted: bool) -> Graph:
    symmetric = rows.data.all() and not (rows != rows.T).nnz
    entries = sp.triu(rows, format="coo") if symmetric else rows.tocoo()
    u, v = (ends.astype(np.int32) if rank is None else rank[ends] for ends in entries.coords)
    notes = [] if symmetric else [DIRECTED_NOTE]
    return build_graph(nodes, u, v, entries.data if weighted else None, notes)


def from_grid(
    matrix: Any,
    labels: tuple[Labels, Labels],
    grid: Grid,
    weighted: bool,
    remarks: Remarks,
    *,
    first: int = 1,
    as_text: bool = True,
) -> Graph:
    """`labels` are the rows' and the columns'. Without any, nodes are numbered from `first`."""
    entries, (side, top) = sp.coo_array(matrix), labels
    number: Any = number_text if as_text else number_objects
    if missing := np.count_nonzero(np.isnan(entries.data)):
        remarks.notes.append(f"entries without a value, which are no links: {missing:,}")
    kept = (entries.data != 0) & ~np.isnan(entries.data)
    row, column, values = entries.row[kept], entries.col[kept], entries.data[kept]
    for some in labels:
        if some is not None and len(set(some)) < len(some):
            twice = next(label for label in some if some.count(label) > 1)
            raise ValueError(f"two rows or columns have the label {twice!r}; give each its own")
    if grid.two_mode:
        left, right = (
            range(first, first + size) if some is None else some
            for some, size in zip(labels, entries.shape, strict=True)
        )
        nodes, (at_left, at_right) = two_sides(left, right, remarks, as_text=as_text)
        return build_graph(nodes, at_left[row], at_right[column], values if weighted else None)

    if side is None and top is None:
        nodes, rank = np.arange(first, first + entries.shape[0]), None
    else:
        side, top = _matched(side, top, entries.shape)
        nodes, (rank, at_top) = number(side, top)
        if len(side) == len(top) < len(nodes):
            odd = min(set(side) - set(top), key=str, default=side[0])
            remarks.doubt(
                f"the row {odd!r} has no column of that name, so it is a node of its own; "
                "give rows and columns the same labels"
            )
        row, column, rank = rank[row], at_top[column], None
    rows = sp.csr_array((values, (row, column)), shape=(len(nodes), len(nodes)))
    return _one_mode(rows, nodes, rank, weighted)


def _matched(side: Labels, top: Labels, shape: tuple[int, int]) -> tuple[Any, Any]:
    """The same name for a node's row and its column."""
    if side is None or top is None:
        return (top, top) if side is None else (side, side)
    if set(side) == set(top):
        return side, top
    own = {simplified(str(label)): label for label in side}
    renamed = [own.get(simplified(str(label)), label) for label in top]
    if len(own) == len(side) and len(set(renamed)) == len(top) and set(renamed) & set(side):
        return side, renamed
    if shape[0] != shape[1] or set(top) & set(side):
        return side, top
    # The labels differ altogether, so places count. Row numbers are the poorer names.
    return (top, top) if all(str(label).isdigit() for label in side) else (side, side)


def two_sides(
    left: Sequence[Hashable], right: Sequence[Hashable], remarks: Remarks, *, as_text: bool = True
) -> tuple[Names, list[Codes]]:
    """The nodes of a two-mode network, and the place of each side's among them."""
    if set(map(str, left)).isdisjoint(map(str, right)):
        if as_text:
            return number_text(list(map(str, left)), list(map(str, right)))
        return number_objects(left, right)
    remarks.notes.append(
        "the network has two sides that use the same names: nodes are L1, ... and R1, ..."
    )
    return number_objects([f"L{name}" for name in left], [f"R{name}" for name in right])


def tell_of(grid: Grid, shape: tuple[int, int], way_out: str, remarks: Remarks) -> None:
    kind = "the incidence matrix of a two-mode network" if grid.two_mode else "an adjacency matrix"
    message = f"the table was read as {kind}, {shape[0]:,} by {shape[1]:,}"
    if grid.is_sure:
        remarks.notes.append(message)
    else:
        remarks.doubt(f"{message}; if its rows are links, {way_out}")
