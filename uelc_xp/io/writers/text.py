"""Names and attributes as text that stays text."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import warn
from ...graph import Graph
from ...graph.attributes import as_words, listed
from ...graph.names import name_text

_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?([eE][-+]\d+)?|[-+]")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_XML_ESCAPES = {ord(c): f"&#{ord(c)};" for c in "\t\n\r"} | {
    ord(c): f"&{name};" for c, name in zip('&<>"', ("amp", "lt", "gt", "quot"), strict=True)
}


def as_text(graph: Graph) -> list[str]:
    names = list(map(name_text if graph.nodes.dtype == object else str, graph.nodes.tolist()))
    return _distinct(names) if graph.nodes.dtype == object else names


def is_formula(name: object) -> bool:
    """Whether a spreadsheet would compute this cell."""
    return isinstance(name, str) and bool(_FORMULA.match(name)) and not _NUMBER.fullmatch(name)


def cell_maker(separator: str) -> Callable[[str], str]:
    """It quotes where need be, and puts an apostrophe before what looks like a formula."""
    # Spreadsheets of other countries split at other marks, so all of them are quoted.
    special = re.compile(rf'[",;\t\r\n{separator}]|^[\s#%]|\s$|^$')

    def as_cell(text: str) -> str:
        text = "'" + text if is_formula(text) else text
        return '"' + text.replace('"', '""') + '"' if special.search(text) else text

    return as_cell


def as_cells(graph: Graph, separator: str) -> list[str]:
    names = as_text(graph)
    if graph.nodes.dtype != object:
        return names
    return _distinct(list(map(cell_maker(separator), names)))


def column_of_cells(values: NDArray[Any], separator: str) -> list[str]:
    """A missing value is an empty cell."""
    if values.dtype.kind in "iu" and len(values) > values.max(initial=0) and values.min() >= 0:
        # Such as labels, of which each comes many times.
        spelled = np.array(list(map(str, range(int(values.max()) + 1))), object)
        texts: list[str] = spelled[values].tolist()
        return texts
    if values.dtype.kind in "biu" or (values.dtype.kind == "f" and not np.isnan(values).any()):
        return list(map(str, values.tolist()))
    words = [None if value is None else as_words(value) for value in listed(values)]
    as_cell = cell_maker(separator)
    cells = {text: "" if text is None else as_cell(text) for text in set(words)}
    return [cells[text] for text in words]


def as_xml(graph: Graph) -> list[str]:
    names = as_text(graph)
    if bad := next(filter(_NOT_XML.search, names), None):
        raise ValueError(f"XML cannot hold the name {bad!r}; rename the node, or write JSON")
    return [name.translate(_XML_ESCAPES) for name in names]


def attribute_as_xml(name: str, texts: list[str | None]) -> list[str | None]:
    """A character that XML cannot hold is spelled out, since the network is still worth having."""
    if any(text and _NOT_XML.search(text) for text in texts):
        warn(
            f"XML cannot hold some characters of the attribute {name!r}, so they were written "
            "as in \\x00; JSON keeps them"
        )
        texts = [text and _NOT_XML.sub(lambda bad: ascii(bad[0])[1:-1], text) for text in texts]
    return [text and text.translate(_XML_ESCAPES) for text in texts]


def _distinct(names: list[str]) -> list[str]:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise ValueError(
                f"two nodes would both be written as {name!r}; rename one, or write JSON"
            )
        seen.add(name)
    return names
