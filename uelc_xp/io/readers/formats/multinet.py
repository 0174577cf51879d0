"""The multilayer files of the multinet library (Magnani, Rossi and Vega, 2021)."""

import re
from collections import defaultdict

from ....graph.core import Graph
from ....graph.names import identity
from ...guessing.layers import note_on_links_between
from ..declared import Declared, Values, typed
from ..reading import Reading, lines_of
from ..tables.head import split

_HEADING = re.compile(
    r"#\s*(version|type|layers|actors|vertices|nodes|edges|"
    r"(?:actor|node|vertex|edge) attributes)\b(.*)",
    re.I,
)
Rows = list[tuple[int, list[str]]]


def read(data: bytes, reading: Reading) -> Graph:
    sections = _sections(data, reading)
    is_general = any("multilayer" in row[0].lower() for _, row in sections["type"])
    found, declared = Declared(reading), [row for _, row in sections["layers"]]
    found.directed = any("DIRECTED" in map(str.upper, row[1:]) for row in declared)
    of_actors = [row for _, row in sections["actor attributes"]]
    for line, (actor, *values) in sections["actors"]:
        found.add_node(actor, _values(of_actors, values), line)
    of_vertices = [row for _, row in sections["node attributes"] + sections["vertex attributes"]]
    for _, (actor, *rest) in sections["vertices"] + sections["nodes"]:
        own = [[" ".join(row[:-1]), row[-1]] for row in of_vertices if row[:1] == rest[:1]]
        found.nodes.setdefault(actor, {}).update(_values(own, rest[1:]))
    of_edges, n_between = [row for _, row in sections["edge attributes"]], 0
    for line, row in sections["edges"]:
        if len(row) < 3 + is_general:
            raise ValueError(f"line {line}: a link needs two actors and their layers; correct it")
        u, v, layer, other = (row[k] for k in ((0, 2, 1, 3) if is_general else (0, 1, 2, 2)))
        # A layer's own attributes come before those of all layers.
        keys = ([layer, other], [layer]) if layer == other else ([layer, other],)
        own = [x[-2:] for x in of_edges if x[:-2] in keys] + [x for x in of_edges if len(x) == 2]
        of_link = _values(own, row[3 + is_general :]) | {"layer": identity(layer)}
        found.add_link(u, v, of_link, line)
        n_between += layer != other and u != v
    reading.notes += note_on_links_between(n_between)
    reading.layer_column, reading.layer_order = "layer", tuple(identity(row[0]) for row in declared)
    found.default_weight = 1.0
    return found.graph(use_labels=False)


def _sections(data: bytes, reading: Reading) -> dict[str, Rows]:
    sections, name = defaultdict[str, Rows](list), "edges"
    lines = list(lines_of(data, ("--",)))
    last = lines[-1][1] if lines else ""
    separator = reading.separator or next((mark for mark in ",;\t" if mark in last), ",")
    for line, text in lines:
        if heading := _HEADING.fullmatch(text):
            name, text = heading[1].lower(), heading[2]
        elif text.startswith("#") and separator not in text:
            raise ValueError(f"line {line}: {text[:40]!r} is no section of multinet's; remove it")
        if text := text.strip().rstrip(separator):
            sections[name].append((line, split(text, separator)))
    return sections


def _values(attributes: list[list[str]], cells: list[str]) -> Values:
    """Each attribute is its name and its type."""
    values: Values = {}
    for (name, *kind), cell in zip(attributes, cells, strict=False):
        is_numeric = "".join(kind).lower() in ("numeric", "double", "integer")
        if cell not in ("", "NA"):
            values[name] = typed(cell, "double" if "." in cell else "int") if is_numeric else cell
    return values
