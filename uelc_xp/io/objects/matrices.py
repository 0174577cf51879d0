"""Adjacency matrices, and the incidence matrices of two-mode networks."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...graph.building import MAX_LINKS, build_graph
from ...graph.core import DIRECTED_NOTE, Graph
from ...graph.kinds import marked_apart, sides_of, two_colouring
from ...graph.names import Codes, Names, identity, number_names
from ...graph.remarks import Remarks
from ..guessing import Grid, grid_of
from ..guessing.cells import TOTALS, entry
from ..guessing.fused import question_square
from ..guessing.grids import simplified
from .frames import Frame

Labels = Sequence[Hashable] | None

_NEARLY_ALL, _FIRST_ROWS = 0.95, 50


def from_sparse(matrix: Any, weighted: bool, remarks: Remarks) -> Graph:
    shape, remarks.takes_weight = matrix.shape, False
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
    entries, (side, top), remarks.has_named_weights = sp.coo_array(matrix), labels, True
    number: Any = partial(number_names, as_text=as_text)
    if missing := np.count_nonzero(np.isnan(entries.data)):
        remarks.notes.append(f"entries without a value, which are no links: {missing:,}")
    kept: Any = (entries.data != 0) & ~np.isnan(entries.data)
    entries = sp.coo_array(
        (entries.data[kept], (entries.row[kept], entries.col[kept])), entries.shape
    )
    entries, side = _without_totals(entries, side, remarks)
    entries, top = _without_totals(entries.T, top, remarks)
    entries, labels, kept = entries.T, (side, top), slice(None)
    if not weighted and remarks.takes_weight and _holds_similarities(entries, grid, remarks):
        remarks.notes.append("its values were taken for weights, and any below zero for no links")
        weighted, kept = True, entries.data > 0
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
            remarks.refuse(
                f"the row {odd!r} has no column of that name, so it would be a node of its own; "
                "give rows and columns the same labels"
            )
        row, column = rank[row], at_top[column]
    rows = sp.csr_array((values, (row, column)), shape=(len(nodes), len(nodes)))
    if not is_labelled_alike:
        question_square(rows, remarks)
    return _one_mode(rows, nodes, weighted, remarks)


def _without_totals(entries: Any, labels: Labels, remarks: Remarks) -> tuple[Any, Labels]:
    if not labels or (name := str(labels[-1]).lower()) not in TOTALS:
        return entries, labels
    rows = entries.tocsr()
    if "total" not in name and not np.allclose(rows[:-1].sum(axis=0), rows[[-1]].toarray(), 0.01):
        return entries, labels
    remarks.notes.append(f"{labels[-1]!r} was taken for totals")
    return rows[:-1].tocoo(), labels[:-1]


def _holds_similarities(entries: Any, grid: Grid, remarks: Remarks) -> bool:
    """Other values may be distances. Where all pairs have one, though, the links tell nothing."""
    (size, width), is_inner = entries.shape, (entries.row != entries.col) | grid.two_mode
    values, diagonal = entries.data[is_inner], entries.data[~is_inner]
    if not len(values) or values.min() == values.max():
        return False
    if grid.two_mode or size != width:
        is_similar = len(values) >= _NEARLY_ALL * size * width
    else:
        is_signed = values.min() < 0 and abs(values).max() <= 1 and bool((values % 1).any())
        is_similar = is_signed or (
            len(diagonal) == size
            and diagonal.min() > 0
            and (abs(entries.data) <= diagonal[entries.row] * 1.001).all()
        )
        is_full = (abs(entries) + abs(entries.T)).nnz - len(diagonal) >= _NEARLY_ALL * size * (
            size - 1
        )
        if is_full and not is_similar and size > 3:
            raise ValueError(
                "all pairs have a value, and it is unclear what those are; if they are strengths, "
                "give weight=True or --weight, and if they are distances, pass the matrix to "
                'neighbor_graph with metric="precomputed"'
            )
    if not is_similar:
        remarks.notes.append("its links have values, which count only with weight=True or --weight")
    return bool(is_similar)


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
    if set(map(identity, left)).isdisjoint(map(identity, right)):
        return number_names(left, right, as_text=as_text)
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


def grid_in(frame: Frame, remarks: Remarks) -> Grid | None:
    if frame.n_index > 1 or len(frame.series) < 3 or frame.n_rows < 2:
        return None
    order = frame.index_first(frame.n_index)
    first = frame.cells(order, np.arange(min(frame.n_rows, _FIRST_ROWS)))
    header = ["" if frame.n_index else frame.names[0], *(frame.names[k] for k in order[1:])]
    grid = grid_of(
        [header, *first], lambda: frame.n_rows + 1, header=True, two_mode=remarks.two_mode
    )
    # Three columns of links may be called 0, 1 and 2, and so may their three rows.
    if grid and header[-3:] == ["0", "1", "2"] and frame.n_rows == 3:
        return grid_of([row[-3:] for row in first], lambda: 3, header=False) and grid
    return grid


def from_frame(frame: Frame, grid: Grid, weight: Any, remarks: Remarks) -> Graph:
    if weight is not None and weight is not True:
        raise ValueError("a matrix's weights are its values: pass weight=True")
    order = frame.index_first(frame.n_index)
    side = frame.values(order.pop(0)) if grid.has_labels else None
    top = [frame.labels[k] for k in order]
    values = np.empty((frame.n_rows, len(order)), order="F")
    for out, position in zip(values.T, order, strict=True):
        column = np.asarray(frame.column(position))
        if column.dtype.kind not in "biuf":
            cells = [cell for (cell,) in frame.cells([position], np.arange(frame.n_rows))]
            if bad := [cell for cell in cells if entry(cell) is None]:
                raise ValueError(
                    f"the column {frame.names[position]!r} of this matrix holds {bad[0]!r}; "
                    "make it a number, or name the columns of a table of links"
                )
            column = np.array(list(map(entry, cells)))
        out[:] = column
    tell_of(grid, values.shape, "name its two ends with columns=", remarks)
    return from_grid(values, (side, top), grid, weight is True, remarks, first=0, as_text=False)
