"""Pajek. NetworkX loses most links of an *Edgeslist section without a word."""

from collections.abc import Iterator

import numpy as np

from ...graph.core import DIRECTED_NOTE, Graph, build_graph
from ...graph.names import number_text
from .layout import split
from .reading import Reading, declared_nodes, weight_on_line

_LINK_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_OTHER_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read(data: bytes, reading: Reading) -> Graph:
    size = first_mode = 0
    labels: dict[int, str] = {}
    numbers: dict[str, int] = {}
    links: list[tuple[int, int]] = []
    weights: list[float] = []
    directed = False

    def vertex(text: str, line: int) -> int:
        number = (
            int(text)
            if text.isascii() and text.isdigit() and len(text) < 20
            else numbers.get(text, 0)
        )
        if not 1 <= number <= size:
            raise ValueError(
                f"line {line}: {text[:40]!r} is not one of the {size:,} vertices declared"
            )
        return number - 1

    for section, row, cells, line in _lines(data):
        found: list[tuple[int, int, str]] = []
        if section == "*vertices" and row < 0:
            size = declared_nodes("".join(cells[1:2]), data)
            first_mode = declared_nodes(cells[2], data) if len(cells) > 2 else 0
        elif row < 0:
            continue
        elif section == "*vertices":
            labels[vertex(cells[0], line)] = cells[min(1, len(cells) - 1)]
            numbers[cells[min(1, len(cells) - 1)]] = vertex(cells[0], line) + 1
        elif section == "*matrix":
            if len(cells) != size - first_mode or row >= (first_mode or size):
                raise ValueError(
                    f"line {line} does not fit a matrix of {size:,} vertices; give one row a line"
                )
            found = [
                (row, first_mode + k, c)
                for k, c in enumerate(cells)
                if weight_on_line(c.lstrip("-"), line)
            ]
        elif section.endswith("list"):
            found = [
                (vertex(cells[0], line), vertex(cell.lstrip("-"), line), "1") for cell in cells[1:]
            ]
        elif len(cells) < 2:
            raise ValueError(f"line {line}: a link needs two vertices; correct or remove it")
        else:
            valued = len(cells) > 2 and not cells[2][:1].isalpha()
            found = [(vertex(cells[0], line), vertex(cells[1], line), cells[2] if valued else "1")]
        directed |= bool(found) and not section.startswith("*edges")
        links += [link[:2] for link in found]
        if reading.weighted:
            weights += [weight_on_line(link[2], line) for link in found]

    ends, nodes = np.array(links, np.int32).reshape(-1, 2), np.arange(1, size + 1)
    if labels:
        names = [labels.get(k) or str(k + 1) for k in range(size)]
        if len(set(names)) == size:
            nodes, (rank,) = number_text(names)
            ends = rank[ends]
        else:
            reading.notes.append("some nodes share a label, so all are named by their numbers")
    notes = reading.notes + [DIRECTED_NOTE] * directed
    return build_graph(nodes, ends[:, 0], ends[:, 1], weights if reading.weighted else None, notes)


def _lines(data: bytes) -> Iterator[tuple[str, int, list[str], int]]:
    """The network's lines: section, row within it (-1 for its heading), fields, line number."""
    section, row, seen_vertices, in_network = "", 0, False, True
    for line, text in enumerate(data.decode().split("\n"), 1):
        if not (cells := split(text, " ")) or text.lstrip().startswith("%"):
            continue
        if text.lstrip().startswith("*"):
            section, row = cells[0].lower(), -1
            in_network = section == "*network" or (in_network and section not in _OTHER_DATA)
            if in_network and section == "*vertices":
                if seen_vertices:
                    raise ValueError(f"line {line} starts a second network; keep one in a file")
                seen_vertices = True
        if not in_network or (section == "*network" and row < 0):
            row = 0
            continue
        if section not in ("*vertices", *_LINK_SECTIONS) or not seen_vertices:
            raise ValueError(f"line {line}: expected *Vertices, *Edges or *Arcs, not {text[:40]!r}")
        yield section, row, cells, line
        row += 1
