"""A second input that describes the nodes: a table, a dict, or a file of annotations."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from io import IOBase
from itertools import chain, compress
from typing import Any, TypeAlias

import numpy as np

from ...graph.attributes import Attributes, as_words, distinct_names, of_values
from ...graph.core import Graph, without_attributes
from ...graph.index import NodeIndex
from ...graph.names import identity, is_missing, words_of
from ...graph.remarks import Remarks
from ...graph.terms import terms_in
from ..guessing.cells import MISSING, MOST_TITLE_ROWS, of_text
from ..guessing.signs import with_remarks
from ..objects.frames import Frame, as_frame, is_instance, of_records
from . import catalogue
from .annotations import Columns, affirmed, gene_association, gene_sets
from .reading import Reading, lines_of
from .source import read_bytes
from .text import as_utf8

NodeTable: TypeAlias = Any

_NAMING = {"id", "node", "name", "label", "gene", "symbol", "protein", "vertex"}
_SYNONYMS = {"synonym", "synonyms", "alias", "aliases"}
_ROW_NUMBER, _OBJECT_ID = "row number", "object id"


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
    index = index_with_aliases(graph)
    columns = affirmed(_columns(table, index), remarks.notes)
    if len(columns) < 2:
        raise ValueError("attributes needs a column of the nodes' names, and another beside it")

    def merit(k: int) -> float:
        name, words = columns[k][0], set(words_of(columns[k][0]))
        is_naming = words & {*_NAMING, *chain(*map(words_of, index.titles))}
        factor = 0.5 if name == _ROW_NUMBER else 4 if is_naming else 1
        return (
            -1
            if words & _SYNONYMS
            else factor * _n_known(chain(*_names_in(columns[k][1], index)), index)
        )

    key = max(range(len(columns)), key=merit)
    names = _names_in(columns[key][1], index)
    places = iter(index.places(chain(*names), columns[key][0]).tolist())
    holders = [[k for _ in own if (k := next(places)) >= 0] for own in names]
    is_of_genes = any(name == _OBJECT_ID for name, _ in columns)
    aliases = [
        k for k, (name, _) in enumerate(columns) if is_of_genes and name in ("gene", _OBJECT_ID)
    ]
    aliases += [k for k, (name, _) in enumerate(columns) if _SYNONYMS & set(words_of(name))]
    for k in aliases:
        _add_by_alias(holders, columns[key][1], columns[k][1], index)
    strangers = [own[0] for own, found in zip(names, holders, strict=True) if own and not found]
    tell_of_matches(graph, len(set(chain(*holders))), strangers, remarks)
    used = {key, *aliases * is_of_genes}
    others = [c for k, c in enumerate(columns) if k not in used and c[0] not in ("", _ROW_NUMBER)]
    arrays = (_by_node(values, holders, graph.n_nodes) for _, values in others)
    return dict(zip(distinct_names([name for name, _ in others]), arrays, strict=True))


def index_with_aliases(graph: Graph) -> NodeIndex:
    """An attribute such as STRING's preferred_name finds a node too, if no other has that name."""
    claims = defaultdict[Hashable, set[int]](set)
    for title, values in graph.node_attributes.items():
        if values.dtype == object and _NAMING.intersection(words_of(title)):
            named = [(identity(x), k) for k, x in enumerate(values) if isinstance(x, str)]
            for name, place in named * (2 * len(dict(named)) > len(named)):  # and no categories
                claims[name].add(place)
    aliases = {name: min(places) for name, places in claims.items() if len(places) == 1}
    return replace(graph._index, aliases=aliases) if aliases else graph._index


def _n_known(names: Any, index: NodeIndex) -> int:
    distinct = {
        name: None for name in names if not isinstance(name, list | dict | set | np.ndarray)
    }
    return sum(map(index.knows, distinct))


def _names_in(cells: Sequence[Any], index: NodeIndex) -> list[list[Any]]:
    """A cell names one node, or lists the members of its row's term."""

    def names(cell: Any) -> list[Any]:
        if isinstance(cell, list | set):
            return list(cell)
        is_list = isinstance(cell, str) and re.search("[;,|]", cell) and not index.knows(cell)
        return list(filter(None, map(str.strip, re.split("[;,|]", cell)))) if is_list else [cell]

    return list(map(names, cells))


def _add_by_alias(
    holders: list[list[int]], genes: list[Any], aliases: list[Any], index: NodeIndex
) -> None:
    """Only for a gene that is not found otherwise, and by an alias that no other gene has."""
    taken, listed = set(chain(*holders)), _names_in(aliases, index)
    offers = [
        [] if found else [k for k in index.places(own).tolist() if k >= 0 and k not in taken]
        for found, own in zip(holders, listed, strict=True)
    ]
    claims: dict[int, set[str]] = {}
    for gene, offer in zip(genes, offers, strict=True):
        for place in offer:
            claims.setdefault(place, set()).add(str(gene))
    for found, offer in zip(holders, offers, strict=True):
        found += [place for place in offer if len(claims[place]) == 1]


def tell_of_matches(graph: Graph, matched: int, strangers: list[Any], remarks: Remarks) -> None:
    others = list(dict.fromkeys(map(str, strangers)))
    message = f"the second table matched {matched:,} of the {graph.n_nodes:,} nodes"
    is_fair = 10 * matched >= graph.n_nodes and (
        2 * matched >= graph.n_nodes or matched > len(others)
    )
    if is_fair or (matched and not others):
        remarks.notes.append(message)
    else:
        example = f"; it has {others[0][:40]!r}" if others else ""
        remarks.doubt(
            f"{message}{example}, and the network has {graph.nodes[:1].tolist()[0]!r}; "
            "check that both use the same kind of name"
        )


def _by_node(values: list[Any], holders: list[list[int]], count: int) -> Any:
    held: list[dict[str, Any]] = [{} for _ in range(count)]
    for value, places in zip(values, holders, strict=True):
        for place in () if not places or is_missing(value) else places:
            held[place].setdefault(as_words(value), value)
    if max(map(len, held)) < 2:
        return of_values([next(iter(own.values()), None) for own in held])
    distinct = {text: value for own in held for text, value in own.items()}
    items = {
        text: terms if isinstance(value, str | list) else [value]
        for (text, value), terms in zip(
            distinct.items(), terms_in(list(distinct.values())), strict=True
        )
    }
    lists = ({as_words(x): x for text in own for x in items[text]}.values() for own in held)
    return np.fromiter((list(own) or None for own in lists), object, count)


def _columns(table: NodeTable, index: NodeIndex) -> Columns:
    if isinstance(table, str | os.PathLike | IOBase):
        try:
            return _of_file(table, index)
        except ValueError as error:
            raise ValueError(f"attributes, {getattr(table, 'name', table)}: {error}") from None
    if is_instance(table, "pandas", "Series"):
        table = table.to_frame("value" if table.name is None else table.name)
    if (frame := as_frame(table)) is not None:
        is_counted = is_instance(table, "pandas", "DataFrame") and not frame.n_index
        return _of_frame(frame) + ([(_ROW_NUMBER, table.index.tolist())] if is_counted else [])
    if isinstance(table, Mapping) and table:
        return _of_dict(table, index)
    if isinstance(table, list) and table and all(isinstance(row, Mapping) for row in table):
        return _of_frame(of_records(table))
    raise TypeError(
        "attributes must be True, False, or a table of the nodes as a path, a data frame or a "
        f"dict, not {table!r:.60}"
    )


def _of_frame(frame: Frame) -> Columns:
    return [(name, frame.values(k)) for k, name in enumerate(frame.names)]


def _of_dict(table: Mapping[Any, Any], index: NodeIndex) -> Columns:
    """By node or by attribute, whichever names more nodes."""
    values = list(table.values())
    is_nested = all(isinstance(value, Mapping) for value in values)
    is_listed = all(isinstance(value, list | tuple | np.ndarray) for value in values)
    inner = [name for value in values for name in value] if is_nested or is_listed else []
    if _n_known(inner, index) <= _n_known(table, index):
        rest = _of_frame(of_records(values)) if is_nested else [("value", values)]
        return [("node", list(table)), *rest]
    if is_nested:
        nodes = list(dict.fromkeys(inner))
        return [("node", nodes), *((str(k), list(map(v.get, nodes))) for k, v in table.items())]
    if len(set(map(len, values))) > 1:
        raise ValueError("the columns of attributes differ in length; give a dict by node")
    return [(str(name), list(column)) for name, column in table.items()]


def _of_file(path: Any, index: NodeIndex) -> Columns:
    data, name = read_bytes(path, reading := Reading())
    if (kind := catalogue.binary_format(data, None)) in ("parquet", "feather"):
        from .formats.parquet import frame_of

        return _of_frame(frame_of(data))
    if kind == "excel":
        from .formats.workbook import sheets_of

        tables = [_of_rows(list(filter(any, rows)), None, index) for rows in sheets_of(data)]
        return max(tables, key=lambda table: _merit_of_sheet(table, index))
    if kind is not None:
        raise ValueError("it is no table; write one as CSV, Excel, Parquet or JSON")
    data = as_utf8(data, reading)
    if data.lstrip()[:1] in (b"{", b"["):
        lines = [line for _, line in lines_of(data)]
        is_by_line = len(lines) > 1 and all(line[0] + line[-1] == "{}" for line in lines)
        return _columns(list(map(json.loads, lines)) if is_by_line else json.loads(data), index)
    is_gmt = "gmt" in os.path.basename(name).lower().split(".")
    tabbed = [[x.strip() for x in line.split("\t")] for _, line in lines_of(data, ("#",))]
    if found := gene_association(data) or gene_sets(tabbed, index, is_gmt):
        return found
    from .tables import records_of

    records = records_of(data, reading)
    return _of_rows([row for _, row in records.rows()], records.layout.separator, index)


def _merit_of_sheet(table: Columns, index: NodeIndex) -> tuple[bool, int]:
    """A sheet of links names nodes in two columns."""
    *_, second, most = sorted([0, 0, *(_n_known(cells, index) for _, cells in table)])
    return 2 * second < most, most


def _of_rows(rows: list[list[str]], separator: str | None, index: NodeIndex) -> Columns:
    """The header is the first full row, or a later one with a word such as id, above any node."""
    if sets := gene_sets(rows, index, is_named_so=False):
        return sets
    is_known = [any(map(index.knows, chain(*_names_in(row, index)))) for row in rows]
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
    typed = (_typed(own, is_known[start:], separator, index) for own in cells)
    return list(zip(names, typed, strict=True))


def _typed(
    cells: list[str], is_known: list[bool], separator: str | None, index: NodeIndex
) -> list[Any]:
    """The rows that name a node say whether the column holds numbers."""
    kept = ["" if cell in MISSING and not index.knows(cell) else cell for cell in cells]
    values = iter(of_text(list(compress(kept, is_known)), separator).tolist())
    typed = [next(values) if known else cell for cell, known in zip(cells, is_known, strict=True)]
    # A name such as 1.10 must not become the number 1.1.
    return typed if _n_known(typed, index) >= _n_known(kept, index) else kept
