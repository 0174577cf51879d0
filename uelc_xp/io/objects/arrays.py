"""Dense arrays and lists of rows: pairs, weighted pairs, an edge index or an adjacency matrix."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...graph.attributes import of_records
from ...graph.building import build_graph
from ...graph.core import Graph
from ...graph.names import number_arrays, number_integers, number_names, number_objects
from ...graph.remarks import Remarks
from ..guessing import Grid, is_adjacency
from ..guessing.fused import question_columns
from ..guessing.weights import taken_weights
from .matrices import from_grid, tell_of


def from_array(rows: NDArray[Any], weight: Any, remarks: Remarks) -> Graph:
    if not rows.size:
        return from_rows([], None, remarks)
    if rows.ndim == 1 and rows.dtype == object:  # as from a series or an index of pairs
        return from_rows(rows.tolist(), weight, remarks)
    height, width = rows.shape if rows.ndim == 2 else (0, 0)
    if height == width > 2 and rows.dtype.kind in "biuf" and is_adjacency(rows[:50] * 1.0):
        return _from_dense(rows, weight, remarks)
    if min(height, width) > 2 and rows.dtype.kind in "biuf" and _is_incidence(rows, remarks):
        return _from_dense(rows, weight, remarks)
    if height == 2 and width > 2 + (weight is True) and _holds_ids(rows):
        if width == 3:
            remarks.doubt(
                "the array of shape (2, 3) was read as sources above targets; "
                "if its rows are two links with weights, pass weight=True"
            )
        rows, width = rows.T, 2
    _check_width(width, weight, f"an array of shape {rows.shape}")
    if rows.dtype.kind in "iu":  # in one contiguous pass, which is twice as fast
        nodes, (ends,) = number_integers(rows[:, :2].reshape(-1))
        u, v = ends[::2], ends[1::2]
    else:
        nodes, (u, v) = number_arrays(rows[:, 0], rows[:, 1])
    question_columns(nodes, u, v, None, remarks)
    return build_graph(nodes, u, v, rows[:, 2] if weight is True else weight)


def _is_incidence(rows: NDArray[Any], remarks: Remarks) -> bool:
    """Three columns may be links with weights, unless they hold only 0 and 1."""
    is_binary = bool(((rows == 0) | (rows == 1)).all())
    mostly_zeros = 2 * int(np.count_nonzero(rows[:, :2])) < rows[:, :2].size
    return is_binary or (rows.shape[1] > 3 and (bool(remarks.two_mode) or mostly_zeros))


def _holds_ids(rows: NDArray[Any]) -> bool:
    return rows.dtype.kind in "iuUO" or (rows.dtype.kind == "f" and not (rows % 1).any())


def _from_dense(matrix: NDArray[Any], weight: Any, remarks: Remarks) -> Graph:
    if weight is not None and weight is not True:
        raise ValueError("a matrix's weights are its values: pass weight=True")
    if matrix.shape == (3, 3) and weight:
        remarks.doubt(
            "the array of shape (3, 3) was read as an adjacency matrix; if its rows are three "
            "links, pass the first two columns, and the third as weight="
        )
    values = matrix if matrix.dtype.itemsize > 2 else matrix.astype(np.float32)
    values = values.astype(values.dtype.newbyteorder("="), copy=False)
    if (grid := Grid(False, False, two_mode=matrix.shape[0] != matrix.shape[1])).two_mode:
        tell_of(grid, matrix.shape, "", remarks)
    return from_grid(values, (None, None), grid, bool(weight), remarks, first=0)


def from_rows(rows: list[Any], weight: Any, remarks: Remarks) -> Graph:
    widths = [len(row) if _is_row(row) else 0 for row in rows]
    if set(widths) in ({3}, {4}) and all(isinstance(row[-1], Mapping) for row in rows):
        return from_links(rows, weight, remarks)  # NetworkX's (source, target, attributes)
    if len(set(widths)) == 1 and widths[0] > 2 and len(rows) in (2, widths[0]):
        array = np.array([np.fromiter(row, object) for row in rows])
        numeric = all(isinstance(x, int | float | np.number | np.bool_) for x in array.flat)
        if len(rows) > 2 and numeric and is_adjacency(array[:50].astype(float)):
            return _from_dense(array.astype(float), weight, remarks)
        if len(rows) == 2 and widths[0] > 3 and len(set(map(type, array.flat))) == 1:
            rows, widths = array.T.tolist(), [2] * widths[0]
    width = 3 if weight is True else 2
    for number, found in enumerate(widths):
        if found != width or isinstance(weight, str):
            _check_width(found, weight, f"{rows[number]!r:.60} in row {number}")
    columns = list(zip(*rows, strict=True)) or [()] * width
    nodes, (u, v) = number_names(columns[0], columns[1], notes=remarks.notes)
    question_columns(nodes, u, v, None, remarks)
    return build_graph(nodes, u, v, columns[2] if weight is True else weight)


def _is_row(row: object) -> bool:
    return hasattr(row, "__len__") and not isinstance(row, str | bytes | Mapping)


def from_links(
    links: Iterable[Sequence[Any]],
    weight: Any,
    remarks: Remarks,
    nodes: Mapping[Any, Mapping[Any, Any]] | None = None,
) -> Graph:
    """Each link is its two ends and, last, its attributes. `nodes` maps names to theirs."""
    nodes, sources, targets, records = nodes or {}, [], [], []
    for link in links:  # keeping the tuples would set the garbage collector going
        sources.append(link[0])
        targets.append(link[1])
        records.append(link[-1])
    weights = taken_weights(on_rows := of_records(records), weight, remarks)
    # Nodes that a graph declares stay apart, however alike their names are.
    names, (u, v, _) = (number_objects if nodes else number_names)(sources, targets, list(nodes))
    on_nodes = of_records([nodes[name] for name in names.tolist()]) if any(nodes.values()) else {}
    return build_graph(names, u, v, weights, (), on_nodes, on_rows.copy)


def is_collection(value: object) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str | bytes)


def from_neighbours(neighbours: Mapping[Any, Any], weight: Any, remarks: Remarks) -> Graph:
    """Each node has a list of neighbours, or a dict of them with their attributes or weights."""

    def links() -> Iterator[tuple[Any, Any, Mapping[Any, Any]]]:
        for node, others in neighbours.items():
            for other in others:
                values = others[other] if isinstance(others, Mapping) else {}
                yield node, other, values if isinstance(values, Mapping) else {"weight": values}

    return from_links(links(), weight, remarks, {node: {} for node in neighbours})


def _check_width(width: int, weight: Any, what: str) -> None:
    if isinstance(weight, str):
        raise ValueError(f"{what} has no column {weight!r}; pass weight=True or an array")
    if weight is True and width != 3:
        raise ValueError(f"weight=True needs rows of (source, target, weight), but got {what}")
    if weight is not True and width != 2:
        raise ValueError(
            f"links must be pairs, but got {what}; keep the first two columns, pass "
            "weight=True if a third holds weights, pass two_mode=True for a table of two kinds "
            "of node, or give an adjacency matrix as scipy.sparse.csr_array(matrix)"
        )
