"""Node names as text that stays text."""

import re

from ...graph import Graph

_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?|[-+]")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_XML_ESCAPES = {ord(c): f"&#{ord(c)};" for c in "\t\n\r"} | {
    ord(c): f"&{name};" for c, name in zip('&<>"', ("amp", "lt", "gt", "quot"), strict=True)
}


def as_text(graph: Graph) -> list[str]:
    names = list(map(str, graph.nodes.tolist()))
    return _distinct(names) if graph.nodes.dtype == object else names


def is_formula(name: object) -> bool:
    """Whether a spreadsheet would compute this cell."""
    return isinstance(name, str) and bool(_FORMULA.match(name)) and not _NUMBER.fullmatch(name)


def as_cells(graph: Graph, separator: str) -> list[str]:
    """Quoted where need be, and with an apostrophe before what looks like a formula."""
    names = as_text(graph)
    if graph.nodes.dtype != object:
        return names
    names = _distinct(["'" + name if is_formula(name) else name for name in names])
    # Spreadsheets of other countries split at other marks, so all of them are quoted.
    special = re.compile(rf'[",;\t\r\n{separator}]|^[\s#%]|\s$|^$')
    return ['"' + n.replace('"', '""') + '"' if special.search(n) else n for n in names]


def as_xml(graph: Graph) -> list[str]:
    names = as_text(graph)
    if bad := next(filter(_NOT_XML.search, names), None):
        raise ValueError(f"XML cannot hold the name {bad!r}; rename the node, or write JSON")
    return [name.translate(_XML_ESCAPES) for name in names]


def _distinct(names: list[str]) -> list[str]:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise ValueError(
                f"two nodes would both be written as {name!r}; rename one, or write JSON"
            )
        seen.add(name)
    return names
