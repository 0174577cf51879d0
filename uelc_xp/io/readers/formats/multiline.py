"""NetworkX's multiline adjacency list: "node count", and then that many lines of neighbours."""

import ast
import re

from ....graph.core import Graph
from ..declared import Declared, Values
from ..reading import Reading, lines_of, whole


def fits(data: bytes) -> bool:
    start = rb"(\s*#.*\n)*+(\s*\S+[ \t]0\s*\n)*+\s*\S+[ \t]\d+\s*\n\s*\S+[ \t]\{.*\}\s*\n"
    return re.match(start, data[:20_000]) is not None


def read(data: bytes, reading: Reading) -> Graph:
    found, lines = Declared(reading), lines_of(data, ("#",))
    for line, text in lines:
        source, *count = text.split()
        found.add_node(source, {}, line)
        for _ in range(whole(" ".join(count), f"line {line}: the number of neighbours")):
            line, text = next(lines, (line, ""))
            if not text:
                raise ValueError(f"it ends among the neighbours of {source!r}; it is cut short")
            target, *values = text.split(None, 1)
            found.add_node(target, {}, line)
            found.add_link(source, target, _values("".join(values), line), line)
    return found.graph()


def _values(text: str, line: int) -> Values:
    try:
        return {str(key): value for key, value in ast.literal_eval(text[:10_000] or "{}").items()}
    except (ValueError, SyntaxError, TypeError, AttributeError, MemoryError, RecursionError):
        raise ValueError(
            f"line {line} has no dict of plain values after its neighbour; correct it"
        ) from None
