"""Adjacency matrices, and the incidence matrices of two-mode networks."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...graph.core import DIRECTED_NOTE, MAX_LINKS, Graph, build_graph
from ...graph.kinds import marked_apart, sides_of, two_colouring
from ...graph.names import Codes, Names, number_objects, number_text
from ...graph.remarks import Remarks
from ..guessing import Grid
from ..guessing.fused import question_square
from ..guessing.grids import simplified

Labels = Sequence[Hashable] | None


def from_sparse(matrix: Any, weighted: bool, remarks: Remarks) -> Graph:
    shape = matrix.shape
    if len(shape) != 2:
        raise ValueError(f"a matrix must have rows and columns, but this one has shape {shape}")
    if max(shape) > MAX_LINKS:
        raise ValueError(f"a matrix may have {MAX_LINKS:,} rows at most; pass its links as pairs")
    if shape[0] != shape[1]:
        tell_of(grid := Grid(False, False, two_mode=True), shape, "", remarks)
        return from_grid(matrix, (None, None), grid, weighted, remarks, first=0)
    if remarks.two_mode:
        return from_grid(matrix, (None, None), Grid(False, False), weighted, remarks, first=0)
    rows = sp.csr_array(matrix, copy=True)
    rows.sum_duplicates()
    if np.isnan(rows.data).any():
        raise ValueError("the adjacency matrix holds NaN; set those entries to 0 or a weight")
    # Blocks and diagonals are padded with zeros.
    if matrix.format in ("bsr", "dia") or not _zeros_are_links(rows, remarks):
        rows.eliminate_zeros()
    question_square(rows, remarks)
    return _one_mode(rows, np.arange(shape[0]), weighted, remarks)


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


def _one_mode(rows: Any, nodes: Names, weighted: bool, remarks: Remarks) -> Graph:
    symmetric = rows.data.all() and not (rows != rows.T).nnz and not remarks.directed
    entries = sp.triu(rows, format="coo") if symmetric else rows.tocoo()
    u, v = (ends.astype(np.int32) for ends in entries.coords)
    notes, values = [DIRECTED_NOTE] * (not symmetric), entries.data if weighted else None
    return build_graph(nodes, u, v, values, notes, is_ordered=not symmetric)


def _joins_two_sides(matrix: Any) -> bool:
    """Whether a square matrix is the adjacency matrix of a two-mode network."""
    rows = sp.csr_array(matrix)
    return not (rows != rows.T).nnz and two_colouring(rows.shape[0], *rows.nonzero()) is not None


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
    if grid.two_mode or (remarks.two_mode and not _joins_two_sides(entries)):
        left, right = (
            range(first, first + size) if some is None else some
            for some, size in zip(labels, entries.shape, strict=True)
        )
        nodes, (at_left, at_right) = two_sides(left, right, remarks, as_text=as_text)
        graph = build_graph(nodes, at_left[row], at_right[column], values if weighted else None)
        return replace(graph, sides=sides_of(len(nodes), at_right))

    is_labelled_alike = side is not None and top is not None and bool(set(side) & set(top))
    if side is None and top is None:
        nodes = np.arange(first, first + entries.shape[0])
    else:
        side, top = _matched(side, top, entries.shape)
        nodes, (rank, at_top) = number(side, top)
        if len(side) == len(top) < len(nodes):
            odd = min(set(side) - set(top), key=str, default=side[0])
            remarks.doubt(
                f"the row {odd!r} has no column of that name, so it is a node of its own; "
                "give rows and columns the same labels"
            )
        row, column = rank[row], at_top[column]
    rows = sp.csr_array((values, (row, column)), shape=(len(nodes), len(nodes)))
    if not is_labelled_alike:
        question_square(rows, remarks)
    return _one_mode(rows, nodes, weighted, remarks)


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
    return marked_apart(left, right, remarks)


def tell_of(grid: Grid, shape: tuple[int, int], way_out: str, remarks: Remarks) -> None:
    if remarks.two_mode:
        return
    kind = "the incidence matrix of a two-mode network" if grid.two_mode else "an adjacency matrix"
    message = f"the table was read as {kind}, {shape[0]:,} by {shape[1]:,}"
    if grid.is_sure:
        remarks.notes.append(message)
    else:
        remarks.doubt(f"{message}; if its rows are links, {way_out}")
