"""What the XML formats share: elements for nodes and edges, which gather values until they end."""

from typing import Any, ClassVar, NamedTuple

from .....graph.core import Graph
from ...declared import Declared, Values, typed
from ...reading import Reading


class Item(NamedTuple):
    tag: str
    attributes: dict[str, str]
    values: Values
    line: int


class Dialect:
    label_names: ClassVar[tuple[str, ...]] = ("label", "name", "shared name")

    def __init__(self, reading: Reading) -> None:
        self.found, self.n_graphs, self.n_declared = Declared(reading, self.label_names), 0, 0
        self.items: list[Item] = []  # the open nodes and edges
        self.defaults: dict[str, Values] = {"node": {}, "edge": {}}

    def start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        if (count := attributes.get("count" if tag == "edges" else "parse.edges", "")).isdecimal():
            self.n_declared += int(count[:18])
        if tag in ("node", "edge"):
            own = {key: attributes[key] for key in ("label", "weight") if attributes.get(key)}
            self.items.append(Item(tag, attributes, own, line))
            if "weight" in own:
                self.store("weight", typed(own["weight"], "real"))
        elif tag == "graph" and not self.items:
            if self.n_graphs:
                raise ValueError(f"line {line} starts a second graph; keep one graph in a file")
            keys = ("edgedefault", "defaultedgetype", "directed")
            self.found.directed = any(attributes.get(key) in ("directed", "1") for key in keys)
            self.n_graphs = 1
        elif tag == "hyperedge":
            raise ValueError(f"line {line} has a hyperedge; turn it into plain links")

    def store(self, name: str, value: Any) -> None:
        if self.items and value != "":
            self.items[-1].values[name] = value

    def end(self, tag: str, text: str) -> None:
        if tag in ("node", "edge"):
            _, attributes, values, line = self.items.pop()
            values = self.defaults[tag] | values
            if tag == "node":
                self.found.add_node(attributes.get("id"), values, line)
            else:
                self.found.add_link(
                    attributes.get("source"), attributes.get("target"), values, line
                )

    def graph(self) -> Graph:
        return self.found.graph()
