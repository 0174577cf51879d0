"""Delimited text, through Arrow's parser."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv

from ...guessing.cells import text_of
from ..reading import Reading
from .head import cells_of
from .layout import Layout

_QUOTED = r'"(?:[^"]|"")*"'


@dataclass(frozen=True)
class Records:
    """They are counted from 0, below the lines that are skipped and without the empty ones."""

    table: Any  # those of the layout's width
    others: dict[int, list[str]]
    text: Any
    layout: Layout

    @property
    def in_table(self) -> Any:
        return np.delete(np.arange(len(self.table) + len(self.others)), list(self.others))

    def line_of(self, record: int) -> int:
        text, mark = bytes(self.text), re.escape(self.layout.separator)
        cell = f"(?:{_QUOTED}|[^{mark}\n]*)"
        starts = re.finditer(f"(?m)^(?=.){cell}(?:{mark}{cell})*".encode(), text)
        end = next((found.start() for found in islice(starts, record, None)), len(text))
        return self.layout.skipped_lines + text.count(b"\n", 0, end) + 1

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """All that are not blank."""
        regular = zip(*(column.to_pylist() for column in self.table.columns), strict=True)
        for record in range(len(self.table) + len(self.others)):
            row = self.others[record] if record in self.others else next(regular)
            if any(cells := list(map(text_of, row))):
                yield record, cells


def parse(data: bytes, layout: Layout, reading: Reading) -> Records:
    start, mark = 0, layout.separator
    for _ in range(layout.skipped_lines):
        start = data.find(b"\n", start) + 1 or len(data)
    text = _without_comments(data[start:], layout, reading)
    if mark == " ":
        text = _single_spaced(text)
    elif b'"' in text and (b' "' in text or b'" ' in text):
        text = _replaced(text, f"(?m)(^|{_escaped(mark)}) *({_QUOTED}) *", r"\1\2")
    is_quoted = b'"' in text and _has_sound_quotes(text, layout)
    names, others = list(map(str, range(layout.width))), dict[int, str]()

    def table(handler: Any, **how: Any) -> Any:
        marks = {"delimiter": mark, "quote_char": '"' if is_quoted else False}
        return pyarrow.csv.read_csv(
            pa.BufferReader(text or b"\n"),
            pyarrow.csv.ReadOptions(column_names=names, **how),
            pyarrow.csv.ParseOptions(
                **marks, newlines_in_values=is_quoted, invalid_row_handler=handler
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )

    def set_aside(row: Any) -> str:
        others[row.number - 1] = row.text
        return "skip"

    try:
        regular = table(None)
    except pa.ArrowInvalid:  # only a single thread knows which record has another width
        regular = table(set_aside, use_threads=False, block_size=2**28)
    return Records(regular, {k: cells_of(row, mark) for k, row in others.items()}, text, layout)


def _without_comments(text: bytes, layout: Layout, reading: Reading) -> bytes:
    if not (b"#" in text or b"%" in text) or not re.search(rb"(?m)^[ \t]*[#%]", text):
        return text
    count, mark = 0, re.escape(layout.separator)

    def emptied(found: re.Match[bytes]) -> bytes:
        nonlocal count
        count += (is_comment := bool(found[1]) and layout.is_comment(found[1].decode()))
        return b"" if is_comment else found[0]

    # A line within quotes is none.
    text = re.sub(f"(?m)^([ \t]*[#%].*)|(?:^|(?<={mark})) *{_QUOTED}".encode(), emptied, text)
    reading.notes += [f"comment lines among the rows skipped: {count:,}"] * bool(count)
    return text


def _single_spaced(text: bytes) -> bytes:
    if b'"' in text:
        text = _replaced(text, r'(?m)("(?:[^"\n]|"")*"|[^ \t\n]+)(?:[ \t]+|$)', r"\1 ")
        return _replaced(text, r"(?m)^[ \t]+| $", "")
    text = text.replace(b"\t", b" ")
    while b"  " in text:
        text = text.replace(b"  ", b" ")
    return text.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" ")


def _has_sound_quotes(text: bytes, layout: Layout) -> bool:
    """Arrow lets a quote stay open, or close in the middle of a cell, without a word."""
    ends = _escaped(f"{layout.separator}\n")
    cell = f'(?:{_QUOTED}|[^"{ends}][^{ends}]*|)'
    cells = rf"\A(?:{cell}[{ends}])*"
    if pyarrow.compute.match_substring_regex(_as_array(text), rf"{cells}{cell}\z")[0].as_py():
        return True
    if layout.separator == " ":
        return False  # between spaces a quote may be a word
    line = text.count(b"\n") - _replaced(text, cells, "").count(b"\n") + layout.skipped_lines + 1
    raise ValueError(
        f"line {line} cannot be parsed; close its quote, and double any quote within a name"
    )


def _escaped(marks: str) -> str:
    return "".join(f"\\x{byte:02x}" for byte in marks.encode())


def _as_array(text: bytes) -> Any:
    buffers = [None, pa.py_buffer(np.array([0, len(text)], np.int64)), pa.py_buffer(text)]
    return pa.Array.from_buffers(pa.large_binary(), 1, buffers)


def _replaced(text: bytes, pattern: str, new: str) -> bytes:
    """Arrow's expressions take time in proportion to the text, and far less than Python's."""
    return bytes(pyarrow.compute.replace_substring_regex(_as_array(text), pattern, new)[0].as_py())
