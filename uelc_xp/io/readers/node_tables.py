"""A second input that describes the nodes: a table, a dict, or a file of gene sets."""

import json
import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from io import IOBase
from itertools import compress
from typing import Any, TypeAlias

import numpy as np

from ...graph.attributes import Attributes, as_words, distinct_names, of_values
from ...graph.core import Graph, without_attributes
from ...graph.names import is_missing, name_text
from ...graph.remarks import Remarks
from ..guessing.cells import MISSING, as_cell, of_text
from ..guessing.columns import words_of
from ..guessing.signs import with_remarks
from ..objects.frames import Frame, as_frame, is_instance, of_records
from . import catalogue
from .reading import Reading, lines_of
from .source import read_bytes
from .tables import rows_of
from .tables.head import MOST_TITLE_ROWS
from .text import as_utf8

NodeTable: TypeAlias = Any
Columns: TypeAlias = list[tuple[str, list[Any]]]

_NAMING = {"id", "node", "name", "label", "gene", "symbol", "protein", "vertex"}
_ROW_NUMBER = "row number"


def keeps(attributes: bool | NodeTable) -> bool:
    """Whether the input's own attributes are wanted."""
    if attributes is None or isinstance(attributes, int | np.bool_):
        return bool(attributes)
    return True


def with_attributes(graph: Graph, attributes: bool | NodeTable) -> Graph:
    if attributes is None or isinstance(attributes, int | np.bool_):
        return graph if attributes else without_attributes(graph)
    own, remarks = graph.node_attributes, Remarks()
    added = node_attributes(graph, attributes, remarks)
    names = distinct_names([*own, *added])
    joined = dict(zip(names, [*own.values(), *added.values()], strict=True))
    return with_remarks(graph._with(node_attributes=joined), remarks)


def node_attributes(graph: Graph, table: NodeTable, remarks: Remarks) -> Attributes:
    """The column that names most nodes holds their names. A node's rows make a list."""
    places = NodePlaces(graph)
    columns = _columns(table, places)
    if len(columns) < 2:
        raise ValueError("attributes needs a column of the nodes' names, and another beside it")
    found = [places.of(values) for _, values in columns]

    def merit(k: int) -> float:
        name, matched = columns[k][0], len(set(found[k]) - {-1})
        return matched * (0.5 if name == _ROW_NUMBER else 4 if {*words_of(name)} & _NAMING else 1)

    key = max(range(len(columns)), key=merit)
    tell_of_matches(graph, columns[key][1], found[key], remarks)
    others = [c for k, c in enumerate(columns) if k != key and c[0] not in ("", _ROW_NUMBER)]
    arrays = (_by_node(values, found[key], graph.n_nodes) for _, values in others)
    return dict(zip(distinct_names([name for name, _ in others]), arrays, strict=True))


class NodePlaces:
    """A name matches a node as it is, or else as text, so that "7" finds 7."""

    def __init__(self, graph: Graph) -> None:
        self.exact = graph._positions
        self.by_text = {name_text(name): place for name, place in self.exact.items()}

    def of(self, names: Collection[Any]) -> list[int]:
        return [self._of(name) for name in names]

    def _of(self, name: Any) -> int:
        with suppress(TypeError):  # a list is no name
            if not isinstance(name, bool) and name in self.exact:
                return self.exact[name]
        return -1 if is_missing(name) else self.by_text.get(as_cell(name), -1)


def tell_of_matches(graph: Graph, names: list[Any], places: list[int], remarks: Remarks) -> None:
    matched = len(set(places) - {-1})
    strangers = list(dict.fromkeys(str(n) for n, k in zip(names, places, strict=True) if k < 0))
    message = f"the second table matched {matched:,} of the {graph.n_nodes:,} nodes"
    if 10 * matched >= graph.n_nodes and (2 * matched >= graph.n_nodes or matched > len(strangers)):
        remarks.notes.append(message)
    else:
        example = f"; it has {strangers[0][:40]!r}" if strangers else ""
        remarks.doubt(
            f"{message}{example}, and the network has {graph.nodes[:1].tolist()[0]!r}; "
            "check that both use the same kind of name"
        )


def _by_node(values: list[Any], places: list[int], count: int) -> Any:
    held: list[dict[str, Any]] = [{} for _ in range(count)]
    for value, place in zip(values, places, strict=True):
        if place >= 0 and not is_missing(value):
            held[place].setdefault(as_words(value), value)
    lists = [list(own.values()) for own in held]
    if max(map(len, lists)) > 1:
        return np.fromiter((own or None for own in lists), object, count)
    return of_values([own[0] if own else None for own in lists])


def _columns(table: NodeTable, places: NodePlaces) -> Columns:
    if isinstance(table, str | os.PathLike | IOBase):
        try:
            return _of_file(table, places)
        except ValueError as error:
            raise ValueError(f"attributes, {getattr(table, 'name', table)}: {error}") from None
    if is_instance(table, "pandas", "Series"):
        table = table.to_frame("value" if table.name is None else table.name)
    if (frame := as_frame(table)) is not None:
        columns = _of_frame(frame)
        if is_instance(table, "pandas", "DataFrame") and not frame.n_index:
            columns.append((_ROW_NUMBER, table.index.tolist()))
        return columns
    if isinstance(table, Mapping) and table:
        return _of_dict(table, places)
    if isinstance(table, list) and table and all(isinstance(row, Mapping) for row in table):
        return _of_frame(of_records(table))
    raise TypeError(
        "attributes must be True, False, or a table of the nodes as a path, a data frame or a "
        f"dict, not {table!r:.60}"
    )


def _of_frame(frame: Frame) -> Columns:
    return [(name, frame.values(k)) for k, name in enumerate(frame.names)]


def _of_dict(table: Mapping[Any, Any], places: NodePlaces) -> Columns:
    """By node or by attribute, whichever names more nodes."""
    values, by_node = list(table.values()), len(set(places.of(table)) - {-1})
    is_nested = all(isinstance(value, Mapping) for value in values)
    is_listed = all(isinstance(value, list | tuple | np.ndarray) for value in values)
    inner = [name for value in values for name in value] if is_nested or is_listed else []
    if len(set(places.of(inner)) - {-1}) <= by_node:
        rest = _of_frame(of_records(values)) if is_nested else [("value", values)]
        return [("node", list(table)), *rest]
    if is_nested:
        nodes = list(dict.fromkeys(inner))
        return [("node", nodes), *((str(k), list(map(v.get, nodes))) for k, v in table.items())]
    if len(set(map(len, values))) > 1:
        raise ValueError("the columns of attributes differ in length; give a dict by node")
    return [(str(name), list(column)) for name, column in table.items()]


def _of_file(path: Any, places: NodePlaces) -> Columns:
    data, name = read_bytes(path, reading := Reading())
    if (kind := catalogue.binary_format(data, None)) in ("parquet", "feather"):
        from .formats.parquet import frame_of

        return _of_frame(frame_of(data, reading))
    if kind == "excel":
        from .formats.workbook import sheets_of

        tables = [_of_rows([row for row in rows if any(row)], places) for rows in sheets_of(data)]
        return max(tables, key=lambda table: _merit_of_sheet(table, places))
    if kind is not None:
        raise ValueError("it is no table; write one as CSV, Excel, Parquet or JSON")
    data = as_utf8(data, reading)
    if name.lower().endswith(".gaf") or data.startswith(b"!gaf-version"):
        return _of_gaf(data, places)
    if name.lower().endswith(".gmt"):
        rows = [line.split("\t") for _, line in lines_of(data, ("#",))]
        pairs = [(gene.strip(), row[0]) for row in rows for gene in row[2:] if gene.strip()]
        return [("gene", [pair[0] for pair in pairs]), ("gene_set", [pair[1] for pair in pairs])]
    if data.lstrip()[:1] in (b"{", b"["):
        lines = [line for _, line in lines_of(data)]
        is_by_line = len(lines) > 1 and all(line[0] + line[-1] == "{}" for line in lines)
        return _columns(list(map(json.loads, lines)) if is_by_line else json.loads(data), places)
    return _of_rows(rows_of(data, reading), places)


def _merit_of_sheet(table: Columns, places: NodePlaces) -> tuple[bool, int]:
    """A sheet of links names nodes in two columns."""
    *_, second, most = sorted([0, 0, *(len(set(places.of(c)) - {-1}) for _, c in table)])
    return 2 * second < most, most


def _of_rows(rows: list[list[str]], places: NodePlaces) -> Columns:
    """The header is the first full row, or a later one with a word such as id, above any node."""
    is_known = [max(places.of(row)) >= 0 for row in rows]
    width = max(map(len, rows), default=0)
    above = rows[: [*is_known, True].index(True)][:MOST_TITLE_ROWS]
    full = [row for row in above if sum(map(bool, row)) >= max(width - 1, 2) or row[:1] == [""]]
    named = [row for row in full[:2] if any(cell.lower() in _NAMING for cell in row)]
    names, start = [f"column_{k + 1}" for k in range(width)], 0
    if top := next(iter(named + full), None):
        start = rows.index(top) + 1
        top = [""] * all(len(row) > len(top) for row in rows[start:]) + top  # R's row names
        names[: len(top)] = [name.lstrip("# ") for name in top][:width]
    cells = ([row[k] if k < len(row) else "" for row in rows[start:]] for k in range(width))
    typed = (_typed(own, is_known[start:], places) for own in cells)
    return list(zip(names, typed, strict=True))


def _typed(cells: list[str], is_known: list[bool], places: NodePlaces) -> list[Any]:
    """The rows that name a node say whether the column holds numbers."""
    kept = ["" if cell in MISSING and cell not in places.by_text else cell for cell in cells]
    values = iter(of_text(list(compress(kept, is_known))).tolist())
    return [next(values) if known else cell for cell, known in zip(cells, is_known, strict=True)]


def _of_gaf(data: bytes, places: NodePlaces) -> Columns:
    """A gene is known by its id, its symbol or a synonym. NOT denies a term."""
    rows = [line.split("\t") for _, line in lines_of(data, ("!",))]
    if any(len(row) < 11 for row in rows):
        raise ValueError("a line lacks some of the columns of GAF; fetch the file again")
    rows = [row for row in rows if "NOT" not in row[3].split("|")]
    options = ([(name, row[4]) for row in rows for name in row[k].split("|")] for k in (2, 1, 10))
    pairs = max(options, key=lambda own: len(set(places.of({name for name, _ in own})) - {-1}))
    return [("gene", [pair[0] for pair in pairs]), ("GO", [pair[1] for pair in pairs])]
