"""GUESS's GDF: a table of nodes after "nodedef>", and one of links after "edgedef>"."""

import re

from ....graph.core import Graph
from ... import limits
from ..declared import Declared, typed
from ..reading import Reading, lines_of

_HEADING = re.compile(r"(node|edge)def\s*>(.*)", re.I)
_TYPE = re.compile(r"\s+(varchar|int|integer|tinyint|long|float|double|boolean|blob)\b.*", re.I)


def read(data: bytes, reading: Reading) -> Graph:
    found, section, separator = Declared(reading, ("label",), default_weight=1), "", ","
    columns: list[tuple[str, str]] = []
    for line, text in lines_of(data):
        if heading := _HEADING.fullmatch(text):
            section = heading[1].lower()
            separator = next((mark for mark in ",;\t" if mark in heading[2]), separator)
            columns = [_column(cell) for cell in _cells(heading[2], separator)]
            continue
        if not section and text.startswith("#"):
            continue
        cells = _cells(text, separator)
        if not section or any(cells[len(columns) :]):
            raise ValueError(
                f"line {line} does not fit a 'nodedef>' or 'edgedef>' above it: {text[:60]!r}; "
                "correct it, or quote the names that hold commas"
            )
        start = 1 if section == "node" else 2
        named = zip(columns[start:], cells[start:], strict=False)
        values = {name: typed(cell, kind) for (name, kind), cell in named if cell}
        if section == "node" and any(cells):
            found.add_node(cells[0], values, line)
        elif any(cells):
            found.directed |= values.pop("directed", False) in (True, "true")
            found.add_link(cells[0], "".join(cells[1:2]), values, line)
    return found.graph(found.ids_are_numbers)


def _column(text: str) -> tuple[str, str]:
    kind = _TYPE.search(text)
    return (text[: kind.start()].strip("'\""), kind[1]) if kind else (text, "")


def _cells(text: str, separator: str) -> list[str]:
    """Either kind of quote may hold a separator."""
    limits.check(text.count(separator), limits.COLUMNS, "a row has {} columns")
    mark = re.escape(separator)
    quoted = rf""" *(?:"((?:[^"]|"")*+)"|'((?:[^']|'(?! *(?:{mark}|$)))*+)') *(?={mark}|$)"""
    found = re.finditer(rf"(?:^|{mark})(?:{quoted}|([^{mark}]*))", text)
    return [
        (cell[1] or "").replace('""', '"') or cell[2] or (cell[3] or "").strip() for cell in found
    ]
