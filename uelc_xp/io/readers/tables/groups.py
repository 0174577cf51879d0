"""Groups in text: one on each line, or in one column of a table."""

import re

from ....graph.core import Graph
from ....graph.names import words_of
from ...guessing.cells import MISSING, MOST_TITLE_ROWS, text_of
from ...objects.groups import from_group_table, graph_of_groups
from ..reading import Reading, lines_of
from .delimited import parse
from .edge_list import frame_of
from .head import read_head, split
from .layout import Layout, find_layout

_MARKS = "\t;|,"
_HEADINGS = {"author", "member", "node", "actor", "participant", "name", "gene", "protein", "group"}


def read(data: bytes, reading: Reading) -> Graph:
    if reading.groups is True:
        return graph_of_groups(_lines(data, reading), reading, weight=reading.weight, as_text=True)
    layout = _below_its_name(data, reading) or find_layout(read_head(data, reading), reading)
    frame = frame_of(parse(data, layout, reading), reading)
    return from_group_table(frame, reading.weight, reading)


def _lines(data: bytes, reading: Reading) -> list[list[str]]:
    lines = [text for _, text in lines_of(data, ("#", "%"))]
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines[:2000]]
    marks = (mark for mark in _MARKS if 5 * sum(mark in line for line in bare) > len(bare))
    separator = reading.separator or next(marks, " ")
    rows = [[text_of(cell) for cell in split(line, separator)] for line in lines]
    rows = [[cell for cell in row if cell] for row in rows if any(row)]
    if rows and (_is_header(rows) if reading.header is None else reading.header):
        reading.notes.append(f"the first row was taken for the header: {lines[0][:60]!r}")
        del rows[0]
    if all(len(row) == 1 for row in rows):  # a table of one column, whose cells are lists
        rows = [[name.strip() for name in re.split("[;|,]", row[0])] for row in rows]
    # Tables pad their shorter rows at the end.
    return [[x for k, x in enumerate(row) if not MISSING.issuperset(row[k:])] for row in rows]


def _is_header(rows: list[list[str]]) -> bool:
    words = ({word.removesuffix("s") for word in words_of(cell)} for cell in rows[0])
    later = {cell for row in rows[1:] for cell in row}
    kinds = {re.sub(r"\d+", "", cell) for cell in later}
    is_new = not any(re.sub(r"\d+", "", cell) in kinds for cell in rows[0])
    return is_new and all(own & _HEADINGS for own in words)


def _below_its_name(data: bytes, reading: Reading) -> Layout | None:
    """The marks within the cells would mislead a guess at the separator, so the header tells."""
    for number, line in list(lines_of(data[: data.rfind(b"\n", 0, 2**16) + 1]))[:MOST_TITLE_ROWS]:
        for separator in sorted(reading.separator or _MARKS, key=lambda mark: -line.count(mark)):
            names = split(line.lstrip("#"), separator)
            if str(reading.groups).casefold() in map(str.casefold, names):
                return Layout(
                    separator if len(names) > 1 else "\t", len(names), names, number, False
                )
    return None
