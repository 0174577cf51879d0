"""Graphviz's DOT. pydot takes a second for a few hundred links, and far longer for nested ones."""

import re
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple, NoReturn

from ....graph.core import Graph
from ... import limits
from ..declared import Declared, Values
from ..reading import Reading

_TOKEN = re.compile(
    r"""(?P<blank>\s+|//[^\n]*|\#[^\n]*|/\*.*?\*/)|"(?P<quoted>(?:[^"\\]|\\.)*+)"
    |(?P<mark>--|->|[{}\[\];,=:+<])|(?P<word>-?[\w.\x80-\U0010ffff]+)""",
    re.S | re.X,
)
_ANGLE = re.compile("[<>]")
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
# Python's stack must hold the nested subgraphs, whatever the limits are raised to.
_DEEPEST = 250


class _Token(NamedTuple):
    kind: str  # "id", "end", or the mark or keyword itself
    text: str
    line: int


def read(data: bytes, reading: Reading) -> Graph:
    parser = _Parser(data, reading)
    parser.accept("strict")
    parser.found.directed = parser.expect("graph", "digraph").kind == "digraph"
    parser.accept("id")
    parser.block({"node": {}, "edge": {}}, 1)
    if parser.next.kind in ("strict", "graph", "digraph"):
        raise ValueError(f"line {parser.next.line} starts a second graph; keep one graph in a file")
    parser.accept(";")
    parser.expect("end")
    return parser.found.graph(parser.found.ids_are_numbers)


def _tokens(text: str) -> Iterator[_Token]:
    position, line = 0, 1
    while position < len(text):
        if not (found := _TOKEN.match(text, position)):
            _refuse(text[position : position + 20], line)
        end = _end_of_html(text, position, line) if found[0] == "<" else found.end()
        if found[0] == "<":
            yield _Token("id", text[position + 1 : end - 1], line)
        elif found["quoted"] is not None:
            yield _Token("id", found["quoted"].replace("\\\n", "").replace('\\"', '"'), line)
        elif found["mark"] or found[0].lower() in _KEYWORDS:
            yield _Token(found[0].lower(), found[0], line)
        elif found["word"]:
            yield _Token("id", found[0], line)
        position, line = end, line + text.count("\n", position, end)
    while True:
        yield _Token("end", "the end of the file", line)


def _end_of_html(text: str, start: int, line: int) -> int:
    depth = 0
    for angle in _ANGLE.finditer(text, start):
        if not (depth := depth + (1 if angle[0] == "<" else -1)):
            return angle.end()
    _refuse("<", line)


def _refuse(text: str, line: int) -> NoReturn:
    raise ValueError(f"line {line}: did not expect {text[:40]!r} in DOT; check quotes and brackets")


class _Parser:
    """By recursive descent, along the grammar in Graphviz's manual."""

    def __init__(self, data: bytes, reading: Reading) -> None:
        self.found = Declared(reading, ("name", "label"), as_text=True, default_weight=1)
        self.tokens, self.size = _tokens(data.decode()), len(data)
        self.next = next(self.tokens)

    def accept(self, *kinds: str) -> _Token | None:
        if self.next.kind not in kinds:
            return None
        token, self.next = self.next, next(self.tokens)
        return token

    def expect(self, *kinds: str) -> _Token:
        return self.accept(*kinds) or _refuse(self.next.text, self.next.line)

    def name(self) -> str:
        parts = [self.expect("id").text]
        while self.accept("+"):
            parts.append(self.expect("id").text)
        return "".join(parts)

    def values(self) -> Values:
        values = {}
        while self.accept("["):
            while not self.accept("]"):
                key = self.name()
                values[key] = self.name() if self.accept("=") else "true"
                self.accept(",", ";")
        # \N stands for the node's own name.
        return {key: value for key, value in values.items() if value != "\\N"}

    def block(self, defaults: dict[str, Values], depth: int) -> list[str]:
        """The nodes that it mentions."""
        limits.check_nesting(depth)
        if depth > _DEEPEST:
            raise ValueError(f"its subgraphs are nested over {_DEEPEST} deep; flatten them")
        self.expect("{")
        defaults, mentioned = dict(defaults), dict[str, None]()
        while not self.accept("}"):
            if scope := self.accept("graph", "node", "edge"):
                defaults[scope.kind] = defaults.get(scope.kind, {}) | self.values()
            elif not self.accept(";", ","):
                mentioned |= dict.fromkeys(self.statement(defaults, depth))
        return list(mentioned)

    def statement(self, defaults: dict[str, Values], depth: int) -> list[str]:
        line, groups = self.next.line, list[list[str]]()
        while not groups or self.accept("--", "->"):
            if self.next.kind in ("subgraph", "{"):
                if self.accept("subgraph"):
                    self.accept("id")
                groups.append(self.block(defaults, depth + 1))
                continue
            names = [self.name()]
            if not groups and self.accept("="):  # a setting of the graph
                self.name()
                return []
            while mark := self.accept(":", ","):
                names += [self.name()][: mark.kind == ","]  # a port is no node
            for name in names:
                if name not in self.found.nodes:
                    self.found.add_node(name, dict(defaults["node"]), line)
            groups.append(names)
        values = self.values()
        for name in groups[0] if len(groups) == 1 else ():
            self.found.nodes[name] |= values
        for sources, targets in pairwise(groups):
            count = len(self.found.links) + len(sources) * len(targets)
            if len(sources) * len(targets) > 1:
                limits.check(count, max(limits.IMPLIED_LINKS, self.size), "it implies {} links")
            for source, target in product(sources, targets):
                self.found.add_link(source, target, defaults["edge"] | values, line)
        return [name for group in groups for name in group]
