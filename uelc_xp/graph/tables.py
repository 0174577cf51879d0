"""pandas, Polars and Arrow tables of links."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .columns import Column, columns_note, end_columns, weight_column
from .core import Graph, build_graph
from .names import number_arrays


def from_table(
    table: Any, weight: Any, columns: Sequence[Column] | None, notes: Sequence[str] = ()
) -> Graph:
    names = [str(name) for name in getattr(table, "column_names", None) or table.columns]
    if columns is None and len(names) > 2 and _is_square(table):
        raise ValueError(
            "this table looks like an adjacency matrix; pass "
            "networkx.from_pandas_adjacency(table), or name the source and target with columns="
        )
    used = list(ends := end_columns(names, len(names), columns))
    if isinstance(weight, str | int):
        used.append(weight_column(names, len(names), weight, ends))
        weight = np.asarray(_column(table, used[2]))
    if columns is None:
        notes = [*notes, *columns_note(names, len(names), used)]
    source, target = (_column(table, position) for position in ends)
    for column, position in zip((source, target), ends, strict=True):
        if getattr(column, "null_count", 0):
            row = np.flatnonzero(np.asarray(column.is_null()))[0]
            raise ValueError(
                f"row {row} (from 0) has no name in column {names[position]!r}; "
                "drop or fill such rows"
            )
    if all(
        str(getattr(column, "type", "")).startswith(("string", "large_string"))
        for column in (source, target)
    ):
        from .arrow import number_strings

        nodes, (u, v) = number_strings(source, target, as_text=False)
    else:
        nodes, (u, v) = number_arrays(_names(source), _names(target))
    return build_graph(nodes, u, v, weight, notes)


def _is_square(table: Any) -> bool:
    return hasattr(table, "iloc") and len(table) > 3 and table.index.equals(table.columns)


def _column(table: Any, position: int) -> Any:
    """An Arrow column, or a NumPy array where Arrow cannot hold the values."""
    import pyarrow as pa

    if hasattr(table, "column_names"):
        column = table.column(position)
    else:
        series = table.iloc[:, position] if hasattr(table, "iloc") else table.to_series(position)
        if str(series.dtype).lower() == "object":
            return np.asarray(series)
        column = series.to_arrow() if hasattr(series, "to_arrow") else pa.array(series)
    column = column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])
    if pa.types.is_dictionary(column.type):
        return pa.chunked_array(
            [c.dictionary_decode() for c in column.chunks], column.type.value_type
        )
    return column


def _names(column: Any) -> Any:
    values = np.asarray(column)
    return np.array(column.to_pylist(), object) if values.dtype.kind in "mM" else values
