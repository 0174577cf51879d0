"""Pajek, as people write it. NetworkX loses most links of an *Edgeslist section without a word."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from ....graph.attributes import Attributes, distinct_names, in_node_order
from ....graph.building import build_graph
from ....graph.core import DIRECTED_NOTE, Graph
from ....graph.kinds import sides_of, with_sides
from ....graph.names import identity, number_text
from ...guessing.cells import entry, is_number, of_text
from ...guessing.columns import listed
from ...guessing.layers import note_on_links_between
from ..reading import (
    Reading,
    check_count,
    check_unnamed,
    declared_nodes,
    lines_of,
    weights_on_lines,
    whole,
)
from ..tables.head import split

Link = tuple[int, int, str, int]  # the ends as the file numbers them, the weight, and the line

# Infomap's. The links of *Inter only say how far layers are tied, which is fitted here.
_OF_LAYERS = ("intra", "multilayer", "multiplex", "inter")
_LINK_SECTIONS = (
    "edges",
    "arcs",
    "links",
    "edgeslist",
    "arcslist",
    "matrix",
    "bipartite",
    *_OF_LAYERS,
)
_OF_NODES = ("partition", "vector")
_OTHER_DATA = (*_OF_NODES, "permutation", "cluster", "hierarchy")
_HEADING = re.compile(r"\*\s*([a-z]*)(.*)", re.I)
_RELATION = re.compile(r"\d+\s*:\s*")


@dataclass
class _Section:
    kind: str
    rest: str  # of its heading
    line: int
    rows: list[tuple[int, str]] = field(default_factory=list)


def read(data: bytes, reading: Reading) -> Graph:
    objects = _objects(data, reading)
    networks = [sections for sections in objects if sections[0].kind == "network"]
    if not networks:
        raise ValueError("it has no *Vertices and *Edges of a network; name the file's format")
    titles = [sections[0].rest or str(k) for k, sections in enumerate(networks, 1)]
    if (asked := reading.asked_part(titles, "network")) is None and len(networks) > 1:
        reading.notes.append(
            f"of its networks {listed(titles)}, the first was read; part picks one"
        )
    network = _Network(networks[asked or 0][1:], data, reading)
    described = {
        sections[0].rest or sections[0].kind: [text for each in sections for _, text in each.rows]
        for sections in objects
        if sections[0].kind in _OF_NODES and len(networks) == 1
    }
    return network.graph(described)


def _objects(data: bytes, reading: Reading) -> list[list[_Section]]:
    """The networks, partitions and so on of a project, each as its sections."""
    objects: list[list[_Section]] = []
    for line, text in lines_of(data, ("%", "#")):
        if not (heading := _HEADING.fullmatch(text)):
            if objects:
                objects[-1][-1].rows.append((line, text))
            else:
                reading.notes.append(f"line {line} was taken for a title: {text[:60]!r}")
            continue
        section = _Section(heading[1].lower(), heading[2].strip(), line)
        kinds = [each.kind for each in objects[-1][:2]] if objects else []
        if section.kind in ("network", *_OTHER_DATA):
            objects.append([])
        elif section.kind not in ("vertices", "nodes", *_LINK_SECTIONS):
            raise ValueError(
                f"line {line}: the section {text[:40]!r} is not read; keep *Vertices and the links"
            )
        elif not kinds or (section.kind not in _LINK_SECTIONS and len(kinds) > 1):
            objects.append([_Section("network", "", line)])
        elif section.kind in _LINK_SECTIONS and kinds[0] != "network":
            raise ValueError(f"line {line}: links follow a *{kinds[0]}; put *Network above them")
        objects[-1].append(section)
    return objects


def _are_coordinates(cells: list[str]) -> bool:
    """Pajek has two or three, from 0 to 1. A label that is a number would make one more."""
    numbers = list(takewhile(is_number, cells))
    return len(numbers) == 2 or (len(numbers) == 3 and not numbers[0].lstrip("-").isdigit())


class _Network:
    def __init__(self, sections: list[_Section], data: bytes, reading: Reading) -> None:
        self.data, self.reading = data, reading
        self.labels: dict[int, str] = {}
        self.numbers: dict[str, int] = {}
        self.size: int | None = None
        self.first_mode, self.second_from, self.directed = 0, 0, False
        self.links: list[Link] = []
        self.layers: list[int] = []
        for section in sections:
            if section.kind not in _LINK_SECTIONS:
                self._vertices(section)
                continue
            if section.kind in _OF_LAYERS:
                self._in_layers(section)
                continue
            self.links += self._matrix(section) if section.kind == "matrix" else self._list(section)
            self.directed |= bool(section.rows) and section.kind[0] in "am"
            if section.kind == "bipartite":  # Infomap's, with the first node of the second side
                self.second_from = whole(section.rest, f"line {section.line}: its first vertex")
            counted = section.rest.isdecimal() and section.kind in ("edges", "arcs", "links")
            if counted:
                check_count(int(section.rest[:18]), len(section.rows), f"line {section.line}")

    def _vertices(self, section: _Section) -> None:
        sizes = [declared_nodes(text, self.data) for text in section.rest.split()[:2]]
        self.size, self.first_mode = sizes[0] if sizes else None, sum(sizes[1:])
        for line, text in section.rows:
            cells = split(text, " ")
            place = 0 if len(cells) < 2 or ('"' not in text and _are_coordinates(cells[1:])) else 1
            number, label = self._vertex(cells[0], line), cells[place]
            self.labels[number], self.numbers[label] = label, number

    def _vertex(self, text: str, line: int) -> int:
        plain = text.isascii() and text.isdigit() and len(text) < 10
        number = int(text) if plain else self.numbers.get(text, -1)
        if number < 0 or (self.size is not None and number > self.size):
            count = "" if self.size is None else f" {self.size:,}"
            raise ValueError(
                f"line {line}: {text[:40]!r} is not one of the{count} vertices declared"
            )
        return number

    def _list(self, section: _Section) -> Iterator[Link]:
        for line, text in section.rows:
            relation = _RELATION.match(text)
            cells = split(text[relation.end() if relation else 0 :], " ")
            if len(cells) < 2 - section.kind.endswith("list"):
                raise ValueError(f"line {line}: a link needs two vertices; correct or remove it")
            source = self._vertex(cells[0], line)
            if section.kind.endswith("list"):
                yield from (
                    (source, self._vertex(c.lstrip("-"), line), "1", line) for c in cells[1:]
                )
            else:
                valued = len(cells) > 2 and not cells[2][:1].isalpha() and cells[2][:1] != "["
                yield source, self._vertex(cells[1], line), cells[2] if valued else "1", line

    def _in_layers(self, section: _Section) -> None:
        if section.kind == "inter":
            self.reading.notes.append("*Inter was left out: how far layers agree is fitted")
            return
        width, n_between = 3 if section.kind == "intra" else 4, 0
        for line, text in section.rows:
            if len(cells := text.split()) < width:
                raise ValueError(f"line {line}: a link needs {width} numbers here; correct it")
            u, v = (self._vertex(cells[k], line) for k in (1, width - 1))
            self.links.append((u, v, [*cells, "1"][width], line))
            self.layers.append(whole(cells[0], f"line {line}: the layer"))
            n_between += width == 4 and cells[0] != cells[2] and u != v
        self.reading.notes += note_on_links_between(n_between)
        self.reading.layer_column = "layer"

    def _matrix(self, section: _Section) -> Iterator[Link]:
        """A row may run over several lines."""
        size = len(self.labels) if self.size is None else self.size
        cells = [(line, cell) for line, text in section.rows for cell in text.split()]
        height, width = self.first_mode or size, size - self.first_mode
        if len(cells) != height * width or width < 1:
            raise ValueError(
                f"the matrix on line {section.line} has {len(cells):,} entries, which does not "
                f"fit {size:,} vertices; it may be cut short"
            )
        for place, (line, cell) in enumerate(cells):
            if cell != "0" and entry(cell) != 0:
                if not is_number(cell):
                    raise ValueError(
                        f"line {line} of the matrix has {cell[:40]!r}; make it a number"
                    )
                yield place // width + 1, self.first_mode + place % width + 1, cell, line

    def graph(self, described: dict[str, list[str]]) -> Graph:
        ends = np.array([link[:2] for link in self.links], np.int64).reshape(-1, 2)
        used = np.union1d(ends, np.array(list(self.labels), np.int64))
        if self.size is None:
            numbers = used
        elif len(used) and used[0] == 0 and used[-1] == self.size:
            raise ValueError(f"it has the vertices 0 and {self.size}, one more than it declares")
        else:
            numbers = np.arange(self.size) + (not len(used) or used[0] > 0)
        nodes, rank = numbers, np.arange(len(numbers), dtype=np.int32)
        columns = [of_text(v) for v in described.values() if len(v) == len(numbers)]
        titles = [title for title, values in described.items() if len(values) == len(numbers)]
        if self.labels:
            check_unnamed(len(numbers) - len(self.labels), self.data)
            names = [self.labels.get(number) or str(number) for number in numbers.tolist()]
            if len(set(map(identity, names))) == len(names):
                nodes, (rank,) = number_text(names)
            else:
                self.reading.notes.append(
                    "some nodes share a label, so all are named by their numbers"
                )
                titles, columns = ["label", *titles], [of_text(names), *columns]
        u, v = rank[np.searchsorted(numbers, ends)].T
        values, lines = ([link[k] for link in self.links] for k in (2, 3))
        weights = weights_on_lines(values, lines, self.reading)  # type: ignore[arg-type]
        on_nodes: Attributes = dict(zip(distinct_names(titles), columns, strict=True))
        notes = [DIRECTED_NOTE] * self.directed
        on_nodes = in_node_order(on_nodes, rank)
        if 0 < len(self.layers) < len(self.links):
            raise ValueError("only some of its links have a layer; put all under *Intra")
        on_rows = {"layer": np.array(self.layers)} if self.layers else {}
        is_ordered = self.directed or bool(self.layers)
        graph = build_graph(
            nodes, u, v, weights, notes, on_nodes, on_rows.copy, is_ordered=is_ordered
        )
        first = self.first_mode or int(np.searchsorted(numbers, self.second_from))
        if not 0 < first < len(nodes):
            return graph
        return with_sides(graph, sides_of(len(nodes), rank[first:]), self.reading)
