"""GML. NetworkX refuses files with repeated links or labels, which are common."""

import html
import re
from collections.abc import Iterator

from ....graph.core import Graph
from ...limits import check_nesting
from ..declared import Declared, Values, typed
from ..reading import Reading

_TOKEN = re.compile(r'\n|#.*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')


def read(data: bytes, reading: Reading) -> Graph:
    found, n_graphs = Declared(reading), 0
    for kind, values, line in _records(data.decode()):
        if kind == "node":
            if values.pop("isGroup", None):
                found.boxes.add(values.get("id", ""))
            found.add_node(values.pop("id", None), values, line)
        elif kind == "edge":
            values.pop("id", None)
            found.add_link(values.pop("source", None), values.pop("target", None), values, line)
        else:
            found.directed, n_graphs = values.get("directed") == 1, n_graphs + 1
        if n_graphs > 1:
            raise ValueError(f"line {line} starts a second graph; keep one graph in a file")
    if not n_graphs:
        raise ValueError("it has no 'graph [' block, so it is not GML; name its format")
    return found.graph()


def _records(text: str) -> Iterator[tuple[str, Values, int]]:
    """Each node, edge and graph as it closes, with its plain values and its first line."""
    open_blocks: list[tuple[str, Values, int]] = [("", {}, 1)]
    key, line = None, 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n" or token[0] == "#":
            pass
        elif token == "]" and key is None and len(open_blocks) > 1:
            block = open_blocks.pop()
            path = (*(outer[0] for outer in open_blocks[1:3]), block[0])
            if path in (("graph",), ("graph", "node"), ("graph", "edge")):
                yield block
        elif token in '"]' or (key is None and token[0] in '["'):
            raise ValueError(
                f"line {line}: did not expect {token[:40]!r} here; check quotes and brackets"
            )
        elif key is None:
            key = token
        elif token == "[":
            open_blocks.append((key.lower(), {}, line))
            check_nesting(len(open_blocks))
            key = None
        else:
            open_blocks[-1][1].update(_entry(key, token, open_blocks[-1][0]))
            key = None
        line += token.count("\n")
    if len(open_blocks) > 1:
        raise ValueError(
            f"the block on line {open_blocks[-1][2]} is never closed; the file is cut short"
        )


def _entry(key: str, token: str, block: str) -> Values:
    """Ids and labels stay text, and any other value without quotes is a number."""
    names = ("id", "source", "target") if block == "edge" else ("id", "label", "name")
    text = _unescaped(token[1:-1]) if token[0] == '"' else token
    if key.lower() in names:
        return {key.lower(): text}
    kind = "" if token[0] == '"' else "int" if token.lstrip("-").isdigit() else "real"
    return {key: typed(text, kind)}


def _unescaped(text: str) -> str:
    # Only whole entities: html.unescape would also turn "R&copy" into "R©".
    return re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), text)
