"""One view of the tables in memory: pandas, Polars, Arrow, records and structured arrays."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..guessing.cells import as_cell

_VIEWS = {"string_view": "large_string", "binary_view": "large_binary"}


@dataclass(frozen=True)
class Frame:
    labels: list[Any]  # of the columns, as the user has them
    series: list[Any]
    n_index: int = 0  # the last columns are the levels of a pandas index

    def __post_init__(self) -> None:
        self.series[:] = map(_without_views, self.series)

    @property
    def names(self) -> list[str]:
        return ["" if label is None else str(label) for label in self.labels]

    @property
    def n_rows(self) -> int:
        return len(self.series[0]) if self.series else 0

    def column(self, position: int) -> Any:
        """An Arrow column, or a NumPy array where Arrow cannot hold the values."""
        series = self.series[position]
        if isinstance(series, np.ndarray) or str(getattr(series, "dtype", "")).lower() == "object":
            return np.asarray(series)
        import pyarrow as pa

        try:
            if not isinstance(series, pa.Array | pa.ChunkedArray):
                series = series.to_arrow() if hasattr(series, "to_arrow") else pa.array(series)
        except (pa.ArrowException, TypeError):
            return np.asarray(series)
        column = series if isinstance(series, pa.ChunkedArray) else pa.chunked_array([series])
        if pa.types.is_dictionary(column.type):
            chunks = [chunk.dictionary_decode() for chunk in column.chunks]
            return pa.chunked_array(chunks, column.type.value_type)
        return column

    def values(self, position: int, rows: NDArray[np.int64] | None = None) -> list[Any]:
        series = self.series[position]
        if rows is not None:
            series = series.gather(rows) if hasattr(series, "gather") else series.take(rows)
        lister = next(n for n in ("to_pylist", "tolist", "to_list") if hasattr(series, n))
        values: list[Any] = getattr(series, lister)()
        return values

    def cells(self, positions: Sequence[int], rows: NDArray[np.int64]) -> list[tuple[str, ...]]:
        """Some rows, as text."""
        columns = [list(map(as_cell, self.values(k, rows))) for k in positions]
        return list(zip(*columns, strict=True))


def _without_views(series: Any) -> Any:
    """Most of Arrow's functions do not take its views of text and bytes."""
    kind = getattr(getattr(series, "dtype", None), "pyarrow_dtype", getattr(series, "type", None))
    if not is_instance(kind, "pyarrow", "DataType") or str(kind) not in _VIEWS:
        return series
    import pyarrow as pa

    return (series if hasattr(series, "cast") else pa.array(series)).cast(_VIEWS[str(kind)])


def is_instance(data: object, module: str, name: str) -> bool:
    # A library that was never imported cannot have made the object.
    return module in sys.modules and isinstance(data, getattr(sys.modules[module], name))


def as_frame(data: Any) -> Frame | None:
    data = data.compute() if is_dask_frame(data) else data
    if is_instance(data, "pandas", "Series") and data.index.nlevels > 1:
        data = data.to_frame("weight" if data.name is None else data.name)
    if is_instance(data, "pandas", "DataFrame"):
        return _of_pandas(data)
    if is_instance(data, "polars", "DataFrame"):
        return Frame(list(data.columns), data.get_columns())
    if is_instance(data, "pyarrow", "Table") or is_instance(data, "pyarrow", "RecordBatch"):
        return Frame(list(data.column_names), list(data.columns))
    if isinstance(data, np.ndarray) and data.dtype.names and data.ndim == 1:
        return Frame(list(data.dtype.names), [data[name] for name in data.dtype.names])
    return None


def of_stored_table(table: Any) -> Frame:
    """Of an Arrow table from a file, where pandas or Dask may have stored its index."""
    unnamed = "__index_level_0__", "__null_dask_index__"
    names = ["" if name in unnamed else name for name in table.column_names]
    index = (table.schema.pandas_metadata or {}).get("index_columns", ())
    return Frame(names, table.columns, sum(name in index for name in table.column_names))


def is_dask_frame(data: object) -> bool:
    return is_instance(data, "dask.dataframe", "DataFrame")


def of_records(records: Sequence[Mapping[Any, Any]]) -> Frame:
    keys = list(dict.fromkeys(key for record in records for key in record))
    return Frame(keys, [np.fromiter((row.get(key) for row in records), object) for key in keys])


def _of_pandas(table: Any) -> Frame:
    index, series = table.index, [column for _, column in table.items()]
    # Unnamed integers only count the rows, unless the columns have the same ones.
    counts_rows = index.nlevels == 1 and index.name is None and index.dtype.kind in "iu"
    if counts_rows and not (len(series) == len(index) > 2 and set(index) == set(table.columns)):
        return Frame(list(table.columns), series)
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    return Frame([*table.columns, *index.names], series + levels, len(levels))
