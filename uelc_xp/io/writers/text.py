"""Names and attributes as text that stays text."""

import re

from ...errors import warn
from ...graph import Graph
from ...graph.names import name_text
from ..guessing.cells import needs_apostrophe

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_XML_ESCAPES = {ord(c): f"&#{ord(c)};" for c in "\t\n\r"} | {
    ord(c): f"&{name};" for c, name in zip('&<>"', ("amp", "lt", "gt", "quot"), strict=True)
}


def as_text(graph: Graph) -> list[str]:
    names = list(map(name_text if graph.nodes.dtype == object else str, graph.nodes.tolist()))
    return _distinct(names) if graph.nodes.dtype == object else names


def as_cell(text: str) -> str:
    """With an apostrophe before what a spreadsheet would compute. Our readers take it off."""
    return "'" + text if needs_apostrophe(text) else text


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
