"""Ids from Arrow's columns of text, without a Python object for every row."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def integer_ids(*columns: Any) -> list[NDArray[Any]] | None:
    """Columns of strings as integers, if each string is the plain way to write its integer."""
    if any(column.null_count for column in columns):
        return None
    for dtype in (np.int32, np.int64):
        ids = [np.empty(len(column), dtype) for column in columns]
        chunks, places = [], []
        for column, out in zip(columns, ids, strict=True):
            chunks += column.chunks
            places += np.split(out, np.cumsum([len(chunk) for chunk in column.chunks])[:-1])
        with ThreadPoolExecutor(pa.cpu_count()) as pool:
            if all(pool.map(_cast_plain, chunks, places)):
                return ids
    return None


def _cast_plain(chunk: Any, out: NDArray[Any]) -> bool:
    if not len(chunk):
        return True
    try:
        # Every chunk is tried, so one that is plainly text should fail on its first rows.
        chunk.slice(0, 8).cast(pa.int64())
        values = chunk.cast(pa.from_numpy_dtype(out.dtype))
    except pa.ArrowInvalid:
        return False
    out[:] = np.frombuffer(values.buffers()[1], out.dtype, len(chunk), values.offset * out.itemsize)
    # Arrow also takes 007, +7 and 0x7. Those and negative ids are left to the slower way.
    starts = np.frombuffer(chunk.buffers()[1], np.int32, len(chunk) + 1, 4 * chunk.offset)
    first = np.frombuffer(chunk.buffers()[2], np.uint8).take(starts[:-1])
    odd = np.flatnonzero(first <= ord("0"))
    return bool((starts[odd + 1] - starts[odd] == 1).all())


def rows_of(column: Any, rows: NDArray[np.int64]) -> Any:
    """Given a NumPy array, Arrow would import pandas, which takes longer than a small file."""
    places = [None, pa.py_buffer(rows.astype(np.int64))]
    return column.take(pa.Array.from_buffers(pa.int64(), len(rows), places))
