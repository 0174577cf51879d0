"""One view of all tables: text, pandas, Polars, Arrow, records and structured arrays."""

import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...graph.attributes import of_array, of_values
from ...graph.names import Codes, is_missing, plain_values, whole_numbers
from ..guessing.cells import as_cell, of_text, text_of

_VIEWS = {"string_view": "large_string", "binary_view": "large_binary"}


@dataclass(frozen=True)
class Frame:
    labels: list[Any]  # of the columns, as the user has them
    series: list[Any]
    n_index: int = 0  # the last columns are the levels of a pandas index
    separator: str | None = None  # if it was read from text, whose cells may stand for numbers
    has_header: bool = True
    where: Callable[[int], str] = "row {} (from 0)".format

    def __post_init__(self) -> None:
        self.series[:] = map(_without_views, self.series)

    @property
    def names(self) -> list[str]:
        return ["" if label is None else str(label) for label in self.labels]

    @property
    def header(self) -> list[str] | None:
        return self.names if self.has_header else None

    @property
    def n_rows(self) -> int:
        return len(self.series[0]) if self.series else 0

    def index_first(self, levels: int) -> list[int]:
        positions = list(range(len(self.series)))
        return positions[len(positions) - levels :] + positions[: len(positions) - levels]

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
        if rows is not None and self.separator:
            from .arrow import rows_of

            series = rows_of(series, rows)
        elif rows is not None:
            series = series.gather(rows) if hasattr(series, "gather") else series.take(rows)
        lister = next(n for n in ("to_pylist", "tolist", "to_list") if hasattr(series, n))
        values: list[Any] = getattr(series, lister)()
        return list(map(text_of, values)) if self.separator else values

    def cells(self, positions: Sequence[int], rows: NDArray[np.int64]) -> list[tuple[str, ...]]:
        """Some rows, as text."""
        columns = [list(map(as_cell, self.values(k, rows))) for k in positions]
        return list(zip(*columns, strict=True))

    def integers(self, positions: Sequence[int]) -> list[NDArray[Any]] | None:
        """Of columns that hold nothing else, without a Python object for each row."""
        columns = list(map(self.column, positions))
        if self.separator:
            from .arrow import integer_ids

            return integer_ids(*columns)
        if any(_kind(c)[:3] not in ("int", "uin", "flo", "dou") for c in columns):
            return None
        ids = [whole_numbers(np.asarray(c)) for c in columns if not getattr(c, "null_count", 0)]
        return ids if len(ids) == 2 and {x.dtype.kind for x in ids} in ({"i"}, {"u"}) else None

    def coded(self, position: int) -> tuple[list[Any], Codes]:
        """Some names, with "" for a missing one, and each row's place among them."""
        column, codes = self.column(position), np.arange(self.n_rows, dtype=np.int32)
        if _kind(column).startswith(("list", "large_list", "struct", "map", "fixed")):
            raise ValueError("a column holds lists or records; name two columns of plain names")
        if self.separator and column.null_count:
            where = self.where(int(np.argmax(column.is_null())))
            raise ValueError(f"{where} has too few fields; correct or remove it")
        if _kind(column).startswith(("string", "large_string", "int", "uint", "double")):
            column, codes = _encoded(column) if hasattr(column, "type") else (column, codes)
        if _kind(column).startswith(("float", "double")):
            whole_numbers(np.nan_to_num(np.asarray(column)))  # which refuses ids that lost digits
        names = _listed(column)
        if self.separator:
            return list(map(text_of, names)), codes
        return ["" if is_missing(name) else name for name in names], codes

    def numbers(self, position: int) -> NDArray[Any]:
        """A column as floats if that is quickly done, and else as it is."""
        column = self.column(position)
        with suppress(AttributeError, ValueError, NotImplementedError):
            column = column.cast("float64", safe=False).combine_chunks()
            return np.asarray(column) if column.null_count else np.from_dlpack(column)
        return np.asarray(column)

    def attribute(self, position: int) -> NDArray[Any]:
        column = self.column(position)
        if _kind(column).startswith(("string", "large_string")):
            distinct, codes = _encoded(column)
            texts = distinct.to_pylist()
            if self.separator:
                return of_text(list(map(text_of, texts)), self.separator)[codes]
            return of_values(texts)[codes]
        is_time = _kind(column).startswith("timestamp") and column.type.tz is None
        is_array = is_time or isinstance(column, np.ndarray)
        return of_array(np.asarray(column)) if is_array else of_values(column.to_pylist())

    def own_copy(self, positions: Sequence[int]) -> "Frame":
        """Of some columns. Numbers may share memory with the user's table, which can change."""

        def copied(column: Any) -> Any:
            is_number = _kind(column).startswith(("int", "uint", "double", "float", "bool"))
            is_shared = isinstance(column, np.ndarray) or (is_number and not column.null_count)
            return np.array(column) if is_shared else column

        labels, series = [self.labels[k] for k in positions], map(self.column, positions)
        return Frame(labels, list(map(copied, series)), separator=self.separator)


def _kind(column: Any) -> str:
    return str(column.dtype if isinstance(column, np.ndarray) else column.type)


def _encoded(column: Any) -> tuple[Any, Codes]:
    column = column.cast("large_string") if _kind(column) == "string" else column
    encoded = column.dictionary_encode("encode").combine_chunks()
    return encoded.dictionary, np.asarray(np.from_dlpack(encoded.indices), np.int32)


def _listed(column: Any) -> list[Any]:
    with suppress(AttributeError, ValueError):  # without pandas, Arrow refuses nanoseconds
        return list(column.to_pylist())
    return plain_values(np.asarray(column))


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
