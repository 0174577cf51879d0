"""GraphML, with the labels that yEd draws."""

from .....graph.core import Graph
from ...declared import typed
from ...reading import Reading
from .dialect import Dialect


class GraphML(Dialect):
    label_names = ("name", "label", "shared name")

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        self.keys: dict[tuple[str, str], tuple[str, str]] = {}  # (scope, id) to name and type
        self.key = ""

    def start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        if tag == "key":
            self.key, scope = attributes.get("id", ""), attributes.get("for", "all")
            for each in ("node", "edge") if scope == "all" else (scope,):
                name = attributes.get("attr.name") or self.key
                self.keys[each, self.key] = name, attributes.get("attr.type", "")
        elif tag == "data":
            self.key = attributes.get("key", "")
        else:
            if tag == "node" and "yfiles.foldertype" in attributes:
                self.found.boxes.add(attributes.get("id", ""))
            elif tag == "graph" and self.items and self.items[-1].tag == "node":
                self.found.boxes.add(self.items[-1].attributes.get("id", ""))
            super().start(tag, attributes, line)

    def end(self, tag: str, text: str) -> None:
        if tag == "data" and self.items:
            name, kind = self.keys.get((self.items[-1].tag, self.key), (self.key, ""))
            self.store(name, typed(text, kind))
        elif tag == "default":
            for scope, defaults in self.defaults.items():
                if text and (scope, self.key) in self.keys:
                    name, kind = self.keys[scope, self.key]
                    defaults[name] = typed(text, kind)
        elif tag in ("NodeLabel", "EdgeLabel", "Label.Text"):
            if self.items and "label" not in self.items[-1].values:  # a node may have several
                self.store("label", text)
        else:
            super().end(tag, text)

    def graph(self) -> Graph:
        return self.found.graph(self.found.ids_are_numbers)
