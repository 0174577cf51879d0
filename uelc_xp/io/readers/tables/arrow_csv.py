"""The fast way through a large edge list. It gives up on anything irregular."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv

from ....graph.names import Codes, Names, number_integers
from ...objects.arrow import attribute, integer_ids, number_strings
from ..reading import Reading
from .layout import Layout


def parse(
    data: bytes, layout: Layout, used: list[int], others: list[int], reading: Reading
) -> tuple[Names, Codes, Codes, Any, Callable[[], list[Any]]] | None:
    """The nodes, the ends, the weights, and a function that gives the other columns."""
    start = 0
    for _ in range(layout.skipped_lines):
        start = data.find(b"\n", start) + 1 or len(data)
    if _repeats_numbers_as_header(data, start, layout):
        return None
    if layout.separator == " " and re.search(rb"(?m)\t|  |^ | $", data[start : start + 2**16]):
        if b'"' in data:
            return None
        data, start = _single_spaced(data[start:]), 0
    if data.find(b'"', start) >= 0 and not _has_regular_quotes(data, start, layout.separator):
        return None
    skipped: list[str] = []
    try:
        table = _table(data, start, layout, [*used, *others], skipped)
        numbered = _numbered(table.column(0), table.column(1), layout)
        weights = table.column(2).cast(pa.float64()).to_numpy() if len(used) > 2 else None
    except (pa.ArrowInvalid, ValueError):
        return None
    if numbered is None or (
        weights is not None and not np.all((weights >= 0) & (weights < np.inf))
    ):
        return None
    if comments := sum(map(layout.is_comment, skipped)):
        reading.notes.append(f"comment lines among the links skipped: {comments:,}")
    nodes, (u, v) = numbered
    return nodes, u, v, weights, partial(_converted, table.columns[len(used) :])


def _repeats_numbers_as_header(data: bytes, start: int, layout: Layout) -> bool:
    """A repeat of pandas' header ,0,1 would pass for a link."""
    numbers = [name.isdigit() for name in layout.names or ()]
    if sum(numbers) < 2 or all(numbers):
        return False
    header = data[data.rfind(b"\n", 0, start - 1) + 1 : start]
    return data.find(b"\n" + header, start - 1) >= 0


def _has_regular_quotes(data: bytes, start: int, separator: str) -> bool:
    """Arrow lets a quote stay open, or close in the middle of a cell, without a word."""
    ends = "".join(f"\\x{byte:02x}" for byte in f"{separator}\n".encode())
    cell = rf'(?:"(?:[^"\n]|"")*" *| *(?:[^" {ends}][^{ends}]*)?)'
    buffers = [None, pa.py_buffer(np.array([start, len(data)], np.int64)), pa.py_buffer(data)]
    text = pa.Array.from_buffers(pa.large_binary(), 1, buffers)
    matches = pyarrow.compute.match_substring_regex(text, rf"\A(?:{cell}[{ends}])*{cell}\z")
    return bool(matches[0].as_py())


def _converted(columns: list[Any]) -> list[Any]:
    return [attribute(column, as_text=True) for column in columns]


def _single_spaced(data: bytes) -> bytes:
    data = data.replace(b"\t", b" ")
    while b"  " in data:
        data = data.replace(b"  ", b" ")
    return data.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" ")


def _table(data: bytes, start: int, layout: Layout, used: list[int], skipped: list[str]) -> Any:
    def on_odd_row(row: Any) -> str:
        if len(row.text) > 2**16 or (
            row.text.strip(layout.separator + " \t") and not layout.is_comment(row.text)
        ):
            return "error"
        skipped.append(row.text)
        return "skip"

    names = [str(position) for position in range(layout.width)]
    wanted = [names[position] for position in used]
    return pyarrow.csv.read_csv(
        pa.BufferReader(pa.py_buffer(data).slice(start)),
        pyarrow.csv.ReadOptions(column_names=names),
        pyarrow.csv.ParseOptions(delimiter=layout.separator, invalid_row_handler=on_odd_row),
        pyarrow.csv.ConvertOptions(
            include_columns=wanted,
            column_types=dict.fromkeys(wanted, pa.string()),
            check_utf8=False,
        ),
    )


def _numbered(source: Any, target: Any, layout: Layout) -> tuple[Names, list[Codes]] | None:
    if (ids := integer_ids(source, target)) is not None:
        return number_integers(*ids)
    nodes, codes = number_strings(source, target, as_text=True)
    if nodes.dtype == object:
        header = set(layout.names or ())
        for name in nodes.tolist():
            marked = name.startswith(("#", "%")) and (layout.numbered or name[1:2] in "#% =*-")
            spaced = layout.separator == " " and "\t" in name
            if not name or name in header or marked or spaced or '"' in name or "\n" in name:
                return None
    return nodes, codes
