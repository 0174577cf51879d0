"""Tables in memory: a list of links, or a matrix."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ...graph.attributes import Attributes, distinct_names, of_array
from ...graph.core import Graph, build_graph
from ...graph.names import Codes, Names, number_arrays, number_objects
from ...graph.remarks import Remarks
from ..guessing import Ends, Grid, Sample, ends_of, grid_of
from ..guessing.cells import MISSING, entry
from ..guessing.columns import Column, asked_ends, columns_note, weight_column
from ..guessing.fused import question_columns
from ..guessing.joined import kind_column, split_ends
from .frames import Frame
from .matrices import from_grid, tell_of

_SAMPLE_CELLS, _FIRST_ROWS = 100_000, 50


def from_table(
    frame: Frame, weight: Any, columns: Sequence[Column] | None, remarks: Remarks
) -> Graph:
    names, width = frame.names, len(frame.names)
    if columns is None and (grid := grid_in(frame, remarks)):
        return _from_matrix(frame, grid, weight, remarks)
    if columns is None and frame.n_rows == 2 and width - frame.n_index > 3 and names[1] == "1":
        remarks.doubt(
            "the table has two rows of numbered columns, which were read as two links; "
            "if they are sources above targets, transpose it"
        )
    used = link_columns(frame, weight, columns, remarks)
    nodes, (u, v) = _numbered(frame, (used[0], used[1]))
    question_columns(nodes, u, v, [names[k] for k in used[:2]], remarks)
    weight = np.asarray(frame.column(used[2])) if len(used) > 2 else weight
    others = [k for k in range(width) if k not in used and names[k] not in ("", "Unnamed: 0")]
    kept = {k: _own_copy(frame.column(k)) for k in others}
    attributes = partial(_attributes, [names[k] for k in others], list(kept.values()))
    return build_graph(nodes, u, v, weight, row_attributes=attributes)


def link_columns(
    frame: Frame, weight: Any, columns: Sequence[Column] | None, remarks: Remarks
) -> list[int]:
    """The positions of the two ends, and of the weights if those are a column."""
    names, width = frame.names, len(frame.names)
    ends = Ends(asked_ends(columns, names, width)) if columns else _ends(frame, remarks)
    used, index = list(ends.columns), range(width - frame.n_index, width)
    if isinstance(weight, str | int):
        titles = [name * (k not in index or weight is not True) for k, name in enumerate(names)]
        used.append(weight_column(titles, width, weight, ends.columns, ends.no_weights))
    if columns is None:
        remarks.notes += columns_note(names, width - sum(k not in used for k in index), used)
    return used


def grid_in(frame: Frame, remarks: Remarks) -> Grid | None:
    if frame.n_index > 1 or len(frame.series) < 3 or frame.n_rows < 2:
        return None
    order = _index_first(frame, frame.n_index)
    first = frame.cells(order, np.arange(min(frame.n_rows, _FIRST_ROWS)))
    header = ["" if frame.n_index else frame.names[0], *(frame.names[k] for k in order[1:])]
    grid = grid_of(
        [header, *first], lambda: frame.n_rows + 1, header=True, two_mode=remarks.two_mode
    )
    # Three columns of links may be called 0, 1 and 2, and so may their three rows.
    if grid and header[-3:] == ["0", "1", "2"] and frame.n_rows == 3:
        return grid_of([row[-3:] for row in first], lambda: 3, header=False) and grid
    return grid


def _index_first(frame: Frame, levels: int) -> list[int]:
    positions = list(range(len(frame.series)))
    return positions[len(positions) - levels :] + positions[: len(positions) - levels]


def _from_matrix(frame: Frame, grid: Grid, weight: Any, remarks: Remarks) -> Graph:
    if weight is not None and weight is not True:
        raise ValueError("a matrix's weights are its values: pass weight=True")
    order = _index_first(frame, frame.n_index)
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


def _ends(frame: Frame, remarks: Remarks) -> Ends:
    # An index of pairs, or one beside a single column, is where the ends are expected.
    leads = frame.n_index > 1 or len(frame.series) == 2
    order = _index_first(frame, frame.n_index * leads)
    size = min(frame.n_rows, _SAMPLE_CELLS // max(len(order), 1) if len(order) > 2 else 200)
    spread = np.random.default_rng(0).choice(frame.n_rows, size, replace=False)
    rows = np.union1d(np.arange(min(size, _FIRST_ROWS)), spread)
    names = [frame.names[k] or "index" * (k >= len(order) - frame.n_index) for k in order]
    sample = Sample(names, frame.cells(order, rows), len(rows) / max(frame.n_rows, 1), order)
    if len(order) < 2 and not sample.rows:
        raise ValueError("a table of links needs two columns, the source and the target")
    ends = ends_of(sample, len(order), remarks)
    pairs = [(order[i], order[j]) for i, j in (ends.columns, *ends.stand_ins)]
    whole = (pair for pair in pairs if not any(_has_gaps(frame.column(k)) for k in pair))
    chosen = next(whole, pairs[0]) if ends.stand_ins else pairs[0]
    return Ends(chosen, no_weights=tuple(order[k] for k in ends.no_weights))


def _has_gaps(column: Any) -> bool:
    values = column.tolist() if isinstance(column, np.ndarray) else column.unique().to_pylist()
    return any(str(value) in MISSING for value in values)


def _numbered(frame: Frame, ends: tuple[int, int]) -> tuple[Names, list[Codes]]:
    if ends[0] == ends[1]:
        kinds = None if (kind := kind_column(frame.names)) is None else frame.values(kind)
        return number_objects(*split_ends(list(map(str, frame.values(ends[0]))), kinds))
    source, target = (frame.column(position) for position in ends)
    for column, position in zip((source, target), ends, strict=True):
        if getattr(column, "null_count", 0):
            row = np.flatnonzero(np.asarray(column.is_null()))[0]
            raise ValueError(
                f"row {row} (from 0) has no name in column {frame.names[position]!r}; "
                "drop or fill such rows"
            )
    types = [str(getattr(column, "type", "")) for column in (source, target)]
    if all(kind.startswith(("string", "large_string")) for kind in types):
        from .arrow import number_strings

        return number_strings(source, target, as_text=False)
    if any(kind.startswith(("list", "large_list", "struct", "map", "fixed")) for kind in types):
        raise ValueError("a column holds lists or records; name two columns of plain names")
    return number_arrays(_names(source), _names(target))


def _names(column: Any) -> Any:
    values = np.asarray(column)
    if values.dtype.kind in "mM" and hasattr(column, "to_pylist"):
        with suppress(ValueError):  # without pandas, Arrow refuses nanoseconds
            return np.array(column.to_pylist(), object)
    return values


def _own_copy(column: Any) -> Any:
    """Numbers may share their memory with the user's table, which can change later."""
    if isinstance(column, np.ndarray):
        return column.copy()
    is_number = str(column.type).startswith(("int", "uint", "double", "float", "bool"))
    return np.array(column) if is_number and not column.null_count else column


def _attributes(names: list[str], columns: list[Any]) -> Attributes:
    """Made on first use, since most runs never ask."""

    def converted(column: Any) -> Any:
        if isinstance(column, np.ndarray):
            return of_array(column)
        from .arrow import attribute

        return attribute(column, as_text=False)

    return dict(zip(distinct_names(names), map(converted, columns), strict=True))
