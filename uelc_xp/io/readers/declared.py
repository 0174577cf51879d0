"""Formats that declare nodes with an id and perhaps a label, and then links between ids."""

from dataclasses import dataclass, field

import numpy as np

from ...graph.core import DIRECTED_NOTE, Graph, build_graph
from ...graph.names import number_text
from .reading import Reading, weight_on_line


@dataclass
class Declared:
    reading: Reading
    directed: bool = False
    labels: dict[str, str | None] = field(default_factory=dict)
    links: list[tuple[str, str, str | None, int]] = field(default_factory=list)

    @property
    def weight_names(self) -> tuple[str, ...]:
        """The attributes that may hold the weight, in lower case, the likeliest first."""
        weight = self.reading.weight
        return ("weight", "value") if weight in (None, True) else (str(weight).lower(),)

    def add_node(self, id: str | None, label: str | None, line: int) -> None:
        if not id:
            raise ValueError(f"line {line}: a node has no id; give it one")
        if id in self.labels and self.labels[id] != label:
            raise ValueError(f"line {line}: two nodes have the id {id!r}; give each its own")
        self.labels[id] = label

    def add_link(
        self, source: str | None, target: str | None, weight: str | None, line: int
    ) -> None:
        if not source or not target:
            raise ValueError(
                f"line {line}: a link lacks its source or target; correct or remove it"
            )
        self.links.append((source, target, weight, line))

    def graph(self, use_labels: bool = True, default_weight: str | None = None) -> Graph:
        notes, declared = self.reading.notes, len(self.labels)
        for source, target, _, _ in self.links:
            self.labels.setdefault(source, None)
            self.labels.setdefault(target, None)
        if declared and (extra := len(self.labels) - declared):
            notes.append(f"nodes that links use but the file does not declare: {extra:,}")
        names = (
            [label or id for id, label in self.labels.items()] if use_labels else list(self.labels)
        )
        if len(set(names)) < len(names):
            notes.append("some nodes share a label, so all are named by their ids")
            names = list(self.labels)
        nodes, (rank,) = number_text(names)
        position = dict(zip(self.labels, rank.tolist(), strict=True))
        u = np.array([position[link[0]] for link in self.links], np.int32)
        v = np.array([position[link[1]] for link in self.links], np.int32)
        weights = self._weights(default_weight) if self.reading.weighted else None
        return build_graph(nodes, u, v, weights, notes + [DIRECTED_NOTE] * self.directed)

    def _weights(self, default: str | None) -> list[float]:
        if all(link[2] is None for link in self.links):
            raise ValueError(
                f"no link has a {self.weight_names[0]!r}; "
                "name the attribute, or run without weights"
            )
        return [
            weight_on_line(default if text is None else text, line)
            for _, _, text, line in self.links
        ]
