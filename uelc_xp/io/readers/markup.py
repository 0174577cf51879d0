"""GraphML and GEXF, streamed through Expat. NetworkX refuses GEXF 1.3, and expands entities."""

import re
from typing import NoReturn
from xml.parsers import expat

from ...graph.core import Graph
from .declared import Declared
from .reading import Reading

_LABELS = ("name", "label", "shared name")
_CHUNK = 2**24


def read(data: bytes, reading: Reading) -> Graph:
    reader, start = _Reader(reading), len(data) - len(data.lstrip())
    reader.first_line = data.count(b"\n", 0, start)
    try:
        for position in range(start, len(data), _CHUNK):
            reader.parser.Parse(data[position : position + _CHUNK], False)
        reader.parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise ValueError(
            f"line {error.lineno + reader.first_line} is not well-formed XML "
            f"({expat.ErrorString(error.code)}); correct it, or export the file again"
        ) from None
    found = reader.found
    # GraphML ids are often the names already; labels take over from running numbers only.
    use_labels = reader.root == "gexf" or all(re.fullmatch(r"[n_]?\d+", id) for id in found.labels)
    return found.graph(use_labels, reader.default_weight)


class _Reader:
    def __init__(self, reading: Reading) -> None:
        self.found, self.first_line = Declared(reading), 0
        self.root, self.n_graphs = "", 0
        self.default_weight: str | None = None
        self.titles: dict[tuple[str, str], str] = {}  # (node or edge, key) to attribute name
        self.scope = self.key = ""
        # The open nodes and edges: their tag, XML attributes, data by name, and line.
        self.items: list[tuple[str, dict[str, str], dict[str, str], int]] = []
        self.text: list[str] = []
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self.text.append
        self.parser.EntityDeclHandler = self._refuse_entity

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.first_line

    def _refuse_entity(self, *_: object) -> NoReturn:
        raise ValueError(
            f"line {self.line} declares an XML entity, which is never expanded; remove it"
        )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self.text.clear()
        if not self.root:
            self.root = tag
            self.default_weight = "1" if tag == "gexf" else None
            if tag not in ("graphml", "gexf"):
                raise ValueError(
                    f"it is XML with the root <{tag[:40]}>, not GraphML or GEXF; "
                    "export one of those"
                )
        if tag in ("node", "edge"):
            self.items.append((tag, attributes, {}, self.line))
        elif tag == "graph" and not self.items:
            if (n_graphs := self.n_graphs + 1) > 1:
                raise ValueError(
                    f"line {self.line} starts a second graph; keep one graph in a file"
                )
            direction = attributes.get("edgedefault") or attributes.get("defaultedgetype")
            self.n_graphs, self.found.directed = n_graphs, direction == "directed"
        elif tag == "hyperedge":
            raise ValueError(f"line {self.line} has a hyperedge; turn it into plain links")
        elif tag == "attributes":
            self.scope = attributes.get("class", "")
        elif tag in ("key", "attribute"):
            self.key, self.scope = (
                attributes.get("id", ""),
                attributes.get("for", self.scope if tag == "attribute" else "all"),
            )
            title = attributes.get("attr.name") or attributes.get("title") or self.key
            for scope in ("node", "edge") if self.scope == "all" else (self.scope,):
                self.titles[scope, self.key] = title.lower()
        elif tag == "data":
            self.key = attributes.get("key", "")
        elif tag == "attvalue":
            self._store(
                attributes.get("for") or attributes.get("id", ""), attributes.get("value", "")
            )

    def _store(self, key: str, value: str) -> None:
        if self.items and value:
            tag, _, values, _ = self.items[-1]
            values[self.titles.get((tag, key), key.lower())] = value

    def _end(self, tag: str) -> None:
        tag, found, text = tag.rpartition(":")[2], self.found, "".join(self.text).strip()
        self.text.clear()
        if tag == "data":
            self._store(self.key, text)
        elif tag == "NodeLabel":  # yEd
            self._store("label", text)
        elif tag == "default":
            if self.scope != "node" and self.titles.get(("edge", self.key)) in found.weight_names:
                self.default_weight = text
        elif tag == "node":
            _, attributes, values, line = self.items.pop()
            label = next((values[name] for name in _LABELS if name in values), None)
            found.add_node(attributes.get("id"), attributes.get("label") or label, line)
        elif tag == "edge":
            _, attributes, values, line = self.items.pop()
            values = attributes | values
            weight = next((values[name] for name in found.weight_names if name in values), None)
            found.add_link(attributes.get("source"), attributes.get("target"), weight, line)
