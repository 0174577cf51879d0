"""GML. NetworkX refuses files with repeated links or labels, which are common."""

import html
import re
from collections.abc import Iterator

from ...graph.core import Graph
from .declared import Declared
from .reading import Reading

_TOKEN = re.compile(r'\n|#.*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')


def read(data: bytes, reading: Reading) -> Graph:
    found, n_graphs = Declared(reading), 0
    for kind, values, line in _records(data.decode()):
        if kind == "node":
            found.add_node(values.get("id"), values.get("label") or values.get("name"), line)
        elif kind == "edge":
            weight = next((values[name] for name in found.weight_names if name in values), None)
            found.add_link(values.get("source"), values.get("target"), weight, line)
        else:
            found.directed, n_graphs = values.get("directed") == "1", n_graphs + 1
        if n_graphs > 1:
            raise ValueError(f"line {line} starts a second graph; keep one graph in a file")
    if not n_graphs:
        raise ValueError("it has no 'graph [' block, so it is not GML; name its format")
    return found.graph()


def _records(text: str) -> Iterator[tuple[str, dict[str, str], int]]:
    """Each node, edge and graph as it closes, with its plain values and its first line."""
    open_blocks: list[tuple[str, dict[str, str], int]] = [("", {}, 1)]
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
            key = token.lower()
        elif token == "[":
            open_blocks.append((key, {}, line))
            key = None
        else:
            open_blocks[-1][1][key] = _unescaped(token[1:-1]) if token[0] == '"' else token
            key = None
        line += token.count("\n")
    if len(open_blocks) > 1:
        raise ValueError(
            f"the block on line {open_blocks[-1][2]} is never closed; the file is cut short"
        )


def _unescaped(text: str) -> str:
    # Only whole entities: html.unescape would also turn "R&copy" into "R©".
    return re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), text)
