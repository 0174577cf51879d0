"""Groups, such as the authors of each paper: a two-mode network of members and their groups."""

import re
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ...graph.attributes import Attributes, distinct_names, listed, of_records, of_values
from ...graph.building import build_graph
from ...graph.core import Graph
from ...graph.kinds import sides_of
from ...graph.names import identity, is_missing, number_names, number_objects
from ...graph.remarks import Remarks
from ..guessing.cells import MISSING
from ..guessing.columns import position_of
from ..guessing.weights import taken_weights
from .frames import Frame

# A comma before mere initials, as in "Smith, J. R.", is within a name.
_MARKS = (";", r"\|", r"\s+and\s+|\s+&\s+", r",(?!\s*(?:[A-Z]\.[\s-]*)+(?:,|$))")
_PRINTED_LIST = re.compile(r"\[.*\]|\{.*\}", re.S)


def from_groups(data: Any, weight: Any, remarks: Remarks) -> Graph:
    """A dict's keys name its groups."""
    if not isinstance(data, Iterable) or hasattr(data, "adj") or hasattr(data, "nnz"):
        raise TypeError(f"groups need lists of members or a table, not a {type(data).__name__}")
    names, cells = zip(*data.items(), strict=True) if hasattr(data, "items") else (None, list(data))
    return graph_of_groups(members_in(cells), remarks, names, weight=weight)


def from_group_table(frame: Frame, weight: Any, remarks: Remarks) -> Graph:
    """One column lists each row's members, and the rest describe it. Or all are members."""
    if remarks.groups is True:
        columns = map(frame.values, range(len(frame.series) - frame.n_index))
        rows = list(zip(*columns, strict=True))
        return from_groups([row[0] for row in rows] if len(rows[0]) == 1 else rows, weight, remarks)
    assert remarks.groups is not None
    names = distinct_names(frame.names)
    column = position_of(remarks.groups, frame.header, len(names))
    if (asked := remarks.asked_layers) is not None:
        remarks.layer_column = names[position_of(asked, frame.header, len(names))]
    described = {name: frame.attribute(k) for k, name in enumerate(names) if name and k != column}
    members = members_in(frame.values(column))
    if frame.separator:  # a file's empty rows are no groups
        both = zip(members, *map(listed, described.values()), strict=True)
        kept = [k for k, (own, *rest) in enumerate(both) if own or not all(map(is_missing, rest))]
        members, described = [members[k] for k in kept], {n: x[kept] for n, x in described.items()}
    return graph_of_groups(members, remarks, None, described, weight, bool(frame.separator))


def members_in(cells: Sequence[Any]) -> list[list[Any]]:
    """Each cell is a collection, or text with one of `_MARKS` between the names."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    mark = next((m for m in _MARKS if any(re.search(m, text) for text in texts)), ";")
    if mark == _MARKS[2]:
        # In BibTeX's "Ek, Bo and Lee, Ann" the last name has a comma; in "Ann, Bo and Cy" not.
        lists = [re.split(mark, text.removesuffix(" and others")) for text in texts]
        votes = [1 - 2 * ("," in x[-1]) for x in lists if x[1:] and re.search(_MARKS[3], x[0])]
        mark = rf",?(?:{mark})|{_MARKS[3]}" if sum(votes) > 0 else mark

    def members(cell: Any) -> Iterable[Any]:
        if not isinstance(cell, str):
            return cell if isinstance(cell, Collection) else [cell]
        if _PRINTED_LIST.fullmatch(cell):
            return (
                name.strip(" '\"")
                for name in re.findall(r"\s*('[^']*'|\"[^\"]*\"|[^,]+)", cell[1:-1])
            )
        return [] if cell in MISSING else map(str.strip, re.split(mark, cell))

    return [[x for x in members(cell) if not is_missing(x) and x != ""] for cell in cells]


def graph_of_groups(
    groups: list[list[Any]],
    remarks: Remarks,
    names: Sequence[Any] | None = None,
    described: Attributes | None = None,
    weight: Any = None,
    as_text: bool = False,
) -> Graph:
    """What is `described` of a group, and its weight, hold for each of its memberships too."""
    if max(map(len, groups), default=0) < 2:
        raise ValueError("no group has two members; put ; between the names, or pass lists")
    group = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    on_rows = {name: values[group] for name, values in (described or {}).items()}
    if not (weight is None or isinstance(weight, bool | str)):
        if np.shape(weight) != (len(groups),):
            raise ValueError(f"weight needs one value a group, {len(groups):,} in all")
        weight = np.asarray(weight)[group]
    members, (member,) = number_names(list(chain(*groups)), as_text=as_text, notes=remarks.notes)
    weights = taken_weights(on_rows, weight, remarks)
    layers = {name: on_rows[name] for name in on_rows if name == remarks.layer_column}
    sides: list[tuple[Sequence[Any], Attributes]] = [(members.tolist(), {})]
    sides.append((range(len(groups)) if names is None else names, described or {}))
    return _two_sides(sides, member, group, weights, layers, names is None)


def from_hif(document: Mapping[str, Any], weight: Any, remarks: Remarks) -> Graph:
    """The Hypergraph Interchange Format (Coll et al., 2025)."""
    rows, ends, sides = document["incidences"], [], []
    for kind in ("node", "edge"):
        try:
            declared = {entry[kind]: _values(entry) for entry in document.get(f"{kind}s", ())}
            names = list(dict.fromkeys([*declared, *(row[kind] for row in rows)]))
        except (KeyError, TypeError):
            raise ValueError(f"an entry of this hypergraph lacks the id of its {kind}") from None
        place = {name: k for k, name in enumerate(names)}
        ends.append(np.array([place[row[kind]] for row in rows], np.int64))
        sides.append((names, of_records([declared.get(name, {}) for name in names])))
    weights = taken_weights(on_rows := of_records(list(map(_values, rows))), weight, remarks)
    if remarks.asked_layers in sides[1][1]:
        on_rows[str(remarks.layers)] = sides[1][1][str(remarks.layers)][ends[1]]
    return _two_sides(sides, ends[0], ends[1], weights, on_rows)


def hif_of(data: Any) -> Mapping[str, Any] | None:
    """Of one of XGI's objects, or of a dict that is HIF already."""
    if type(data).__module__.startswith("xgi.core"):
        data = sys.modules["xgi"].to_hif_dict(data)
    is_plain = isinstance(data, dict) and not hasattr(data, "nnz")  # a sparse matrix can be a dict
    return data if is_plain and isinstance(data.get("incidences"), list) else None


def _values(entry: Mapping[str, Any]) -> dict[str, Any]:
    return {k: entry[k] for k in ("weight", "direction") if k in entry} | (entry.get("attrs") or {})


def _two_sides(
    sides: Sequence[tuple[Sequence[Any], Attributes]],
    member: Any,
    group: Any,
    weights: Any,
    on_rows: Attributes,
    is_numbered: bool = False,
) -> Graph:
    """Each side has names and attributes. No group may have the name of a member."""
    (members, _), (groups, _) = sides
    taken = set(map(identity, members))
    while is_numbered or not taken.isdisjoint(map(identity, groups)):
        groups, is_numbered = [f"group {name}" for name in groups], False
    nodes, places = number_objects(members, groups)
    if len(nodes) < len(members) + len(groups):
        raise ValueError("two groups have one name; give each its own, or pass a list")
    on_nodes: dict[str, Any] = {}
    for (_, attributes), place in zip(sides, places, strict=True):
        for name, values in attributes.items():
            own = on_nodes.setdefault(name, np.full(len(nodes), None))
            own[place] = np.fromiter(listed(values), object)
    on_nodes = {name: of_values(values) for name, values in on_nodes.items()}
    u, v = places[0][member], places[1][group]
    graph = build_graph(nodes, u, v, weights, (), on_nodes, on_rows.copy)
    return replace(graph, sides=sides_of(len(nodes), places[1]), groups=places[1])
