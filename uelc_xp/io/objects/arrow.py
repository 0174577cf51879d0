"""Node names and attributes from Arrow columns, without a Python object for every row."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...graph.attributes import of_array, of_values
from ...graph.names import Codes, Names, number_objects, number_text
from ..guessing.cells import of_text


def integer_ids(*columns: Any) -> list[NDArray[Any]] | None:
    """Columns of strings as integers, if each string is the plain way to write its integer."""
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
    out[:] = np.frombuffer(values.buffers()[1], out.dtype, len(chunk))
    # Arrow also takes 007, +7 and 0x7. Those and negative ids are left to the slower way.
    starts = np.frombuffer(chunk.buffers()[1], np.int32, len(chunk) + 1, 4 * chunk.offset)
    first = np.frombuffer(chunk.buffers()[2], np.uint8).take(starts[:-1])
    odd = np.flatnonzero(first <= ord("0"))
    return bool((starts[odd + 1] - starts[odd] == 1).all())


def number_strings(*columns: Any, as_text: bool) -> tuple[Names, list[Codes]]:
    """Like `number_objects`; `as_text` trims the names and treats them as `number_text` does."""
    chunks = [chunk.cast(pa.large_string()) for column in columns for chunk in column.chunks]
    encoded = pa.chunked_array(chunks, pa.large_string()).dictionary_encode().combine_chunks()
    distinct = encoded.dictionary.to_pylist()
    if as_text:
        nodes, (rank,) = number_text([name.strip() for name in distinct])
    else:
        nodes, (rank,) = number_objects(distinct)
    codes = rank[np.asarray(np.from_dlpack(encoded.indices), np.int32)]
    return nodes, np.split(codes, np.cumsum([len(column) for column in columns])[:-1])


def attribute(column: Any, *, as_text: bool) -> NDArray[Any]:
    """`as_text` is for the cells of a file, which may stand for numbers."""
    if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
        encoded = column.dictionary_encode("encode").combine_chunks()
        distinct = encoded.dictionary.to_pylist()
        values = of_text([cell.strip() for cell in distinct]) if as_text else of_values(distinct)
        taken: NDArray[Any] = values[np.asarray(encoded.indices, np.int64)]
        return taken
    if pa.types.is_timestamp(column.type) and column.type.tz is None:
        return of_array(np.asarray(column))
    return of_values(column.to_pylist())
