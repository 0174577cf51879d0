"""Formats that declare nodes with an id and perhaps a label, and then links between ids."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...graph.attributes import Attributes, in_node_order, of_records, of_values
from ...graph.building import build_graph
from ...graph.core import DIRECTED_NOTE, Graph
from ...graph.names import identity, number_text
from ..guessing.cells import of_text
from ..guessing.weights import taken_weights
from .reading import Reading

Values = dict[str, Any]

_RUNNING_NUMBER = re.compile(r"[n_-]?\d+(::n\d+)*")


@dataclass
class Declared:
    reading: Reading
    label_names: tuple[str, ...] = ("label", "name")  # in lower case, the likeliest first
    as_text: bool = False  # whether values are text that may stand for numbers
    unit: str = "line"
    directed: bool = False
    default_weight: float | None = None
    nodes: dict[str, Values] = field(default_factory=dict)
    boxes: set[str] = field(default_factory=set)  # nodes that are only drawn round others
    links: list[tuple[str, str, Values, int]] = field(default_factory=list)

    def add_node(self, id: str | None, values: Values, line: int) -> None:
        if not id:
            raise ValueError(f"{self.unit} {line}: a node has no id; give it one")
        if id in self.nodes and self._label(self.nodes[id]) != self._label(values):
            raise ValueError(f"{self.unit} {line}: two nodes have the id {id!r}; give each its own")
        self.nodes[id] = values

    def add_link(self, source: str | None, target: str | None, values: Values, line: int) -> None:
        if not source or not target:
            raise ValueError(
                f"{self.unit} {line}: a link lacks its source or target; correct or remove it"
            )
        self.links.append((source, target, values, line))

    @property
    def ids_are_numbers(self) -> bool:
        """Other ids are often the names already, and labels should not take over from them."""
        return all(map(_RUNNING_NUMBER.fullmatch, self.nodes))

    def graph(self, use_labels: bool = True) -> Graph:
        if boxes := self.boxes and self.boxes - {end for link in self.links for end in link[:2]}:
            self.reading.notes.append(f"boxes round groups of nodes left out: {len(boxes):,}")
            self.nodes = {id: values for id, values in self.nodes.items() if id not in boxes}
        notes, declared = self.reading.notes, len(self.nodes)
        for source, target, _, _ in self.links:
            for end in (source, target):
                if end not in self.nodes:
                    self.nodes[end] = {}
        if declared and (extra := len(self.nodes) - declared):
            notes.append(f"nodes that links use but the file does not declare: {extra:,}")
        ids = list(self.nodes)
        names = [self._label(self.nodes[id]) or id for id in ids] if use_labels else ids
        if len(set(map(identity, names))) < len(names):
            notes.append("some nodes share a label, so all are named by their ids")
            names = ids
        nodes, (rank,) = number_text(names)
        position = dict(zip(ids, rank.tolist(), strict=True))
        u = np.array([position[link[0]] for link in self.links], np.int32)
        v = np.array([position[link[1]] for link in self.links], np.int32)
        on_rows, asked = self._columns(link[2] for link in self.links), self.reading.weight
        asked = asked if asked is None or asked is True else str(asked)
        weights = (
            taken_weights(on_rows, asked, self.reading, self._where, self.default_weight)
            if self.links
            else None
        )
        on_nodes = {
            name: values
            for name, values in self._columns(self.nodes.values()).items()
            if any(x is not None and str(x) != own for x, own in zip(values, names, strict=True))
        }
        notes = [DIRECTED_NOTE] * self.directed
        on_nodes = in_node_order(on_nodes, rank)
        return build_graph(
            nodes, u, v, weights, notes, on_nodes, on_rows.copy, is_ordered=self.directed
        )

    def _columns(self, records: Iterable[Values]) -> Attributes:
        convert = of_text if self.as_text else of_values
        return of_records(list(records), convert)

    def _label(self, values: Values) -> str | None:
        own = {key.lower(): value for key, value in values.items() if value not in (None, "")}
        return next((str(own[name]) for name in self.label_names if name in own), None)

    def _where(self, row: int) -> str:
        return f"{self.unit} {self.links[row][3]}"


def typed(text: str, kind: str) -> Any:
    """The value of a declared type. What does not fit the type stays text."""
    kind = kind.lower()
    try:
        if kind in ("int", "integer", "long", "short", "tinyint"):
            return int(text)
        if kind in ("float", "double", "real"):
            return float(text)
    except ValueError:
        return text
    if kind in ("boolean", "bool") and text.lower() in ("true", "false", "1", "0"):
        return text.lower() in ("true", "1")
    return text
