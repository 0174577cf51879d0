"""A table of links. Text, sheets, Parquet files and data frames all take this path."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...graph.attributes import Attributes, distinct_names
from ...graph.building import build_graph
from ...graph.core import Graph
from ...graph.names import Codes, Names, number_integers, number_names, number_objects, one_spelling
from ...graph.remarks import Remarks
from ...graph.weights import may_be_negative
from ..guessing import Ends, Sample, ends_of
from ..guessing.cells import MISSING, TOTALS, stands_for_no_name
from ..guessing.columns import (
    Column,
    are_two_kinds,
    asked_ends,
    columns_note,
    position_of,
    surely_named_ends,
)
from ..guessing.fused import question_columns
from ..guessing.joined import kind_column, split_ends
from ..guessing.layers import Multilayer, multilayer_of, note_on_links_between
from ..guessing.weights import is_distance, weight_column, weight_named, weights_in
from .frames import Frame
from .groups import from_group_table
from .matrices import from_frame, grid_in

_SAMPLE_CELLS, _FIRST_ROWS = 60_000, 50
_NO_LAYERS = Multilayer(())


def from_table(
    frame: Frame, weight: Any, columns: Sequence[Column] | None, remarks: Remarks
) -> Graph:
    names, width = frame.names, len(frame.names)
    if remarks.groups is not None:
        return from_group_table(frame, weight, remarks)
    is_plain = columns is None and remarks.layers is None
    if is_plain and not frame.separator and (grid := grid_in(frame, remarks)):
        return from_frame(frame, grid, weight, remarks)
    if columns is None and frame.n_rows == 2 and width - frame.n_index > 3 and names[1] == "1":
        remarks.doubt(
            "the table has two rows of numbered columns, which were read as two links; "
            "if they are sources above targets, transpose it"
        )
    layers = _layer_columns(frame, columns, remarks)
    used = link_columns(frame, weight, columns, remarks, layers)
    nodes, u, v = _ends_of_rows(frame, (used[0], used[1]), remarks)
    is_link = u >= 0 if u.min(initial=0) < 0 else slice(None)
    question_columns(nodes, u[is_link], v[is_link], remarks.titles, remarks)
    if len(layers.layers) == 2:
        first, second = (np.array(frame.values(k), object) for k in layers.layers)
        remarks.notes += note_on_links_between(int(np.count_nonzero((first != second) & (u != v))))
    if len(used) > 2:
        if remarks.min_weight is not None and is_distance(names[used[2]]):
            raise ValueError("min_weight is for strengths; take the far links out of the table")
        weight = weights_in(
            frame.numbers(used[2]),
            names[used[2]],
            weight is not None,
            remarks,
            frame.where,
            is_link=u >= 0,
            may_be_negative=partial(may_be_negative, u[is_link], v[is_link]),
            separator=frame.separator,
        )
        used = used[: 2 if weight is None or is_distance(names[used[2]]) else 3]
    others = [k for k in range(width) if k not in used and names[k] not in ("", "Unnamed: 0")]
    on_rows = partial(_attributes, kept := frame.own_copy(others))
    if layers.layers and (remarks.layers is not None or layers.ends) and layers.layers[0] in others:
        if not frame.has_header:
            kept.labels[others.index(layers.layers[0])] = "layer"
        remarks.layer_column = distinct_names(kept.names)[others.index(layers.layers[0])]
    return build_graph(nodes, u, v, weight, row_attributes=on_rows)


def _layer_columns(frame: Frame, columns: Sequence[Column] | None, remarks: Remarks) -> Multilayer:
    """Whether or not they are asked for, they hold no ends and no weights."""
    width, asked = len(frame.series), remarks.asked_layers
    rows = [] if frame.has_header or width > 5 else frame.cells(range(width), _sampled(frame, 2000))
    found = multilayer_of(frame.header, rows) or _NO_LAYERS
    if asked is not None:
        own = "layer" if found.layers and not frame.has_header else None
        column = found.layers[0] if asked == own else position_of(asked, frame.header, width)
        if width < 3 or not frame.names[column]:
            raise ValueError("the layers need a column of their own, beside the two ends")
        found = found if found.layers[:1] == (column,) else Multilayer((column,))
    ends = asked_ends(columns, frame.header, width) if columns else None
    if set(ends or surely_named_ends(frame.names) or ()) & set(found.layers):
        if asked is not None:
            raise ValueError("the column of the layers is one of the link's ends; name another")
        return _NO_LAYERS
    return found._replace(ends=ends) if ends and found.ends else found


def _sampled(frame: Frame, size: int) -> Any:
    """The first rows of a sorted table are those of a few nodes, so most come from further on."""
    size = min(frame.n_rows, size)
    spread = np.random.default_rng(0).choice(frame.n_rows, size, replace=False)
    return np.union1d(np.arange(min(size, _FIRST_ROWS)), spread)


def link_columns(
    frame: Frame,
    weight: Any,
    columns: Sequence[Column] | None,
    remarks: Remarks,
    layers: Multilayer = _NO_LAYERS,
) -> list[int]:
    """The positions of the two ends, and of the weights if those are a column."""
    names, width = frame.header, len(frame.series)
    remarks.is_table, remarks.is_told = True, remarks.is_told or columns is not None
    known = asked_ends(columns, names, width) if columns else layers.ends
    ends = Ends(known) if known else _ends(frame, remarks, layers.layers)
    used, index = list(ends.columns), range(width - frame.n_index, width)
    titles = names and [own * (k not in index or weight is not True) for k, own in enumerate(names)]
    if isinstance(weight, str | int):
        used.append(
            weight_column(titles, width, weight, (*ends.columns, *layers.layers), ends.no_weights)
        )
    elif names and remarks.takes_weight:
        name = weight_named(own for k, own in enumerate(names) if k not in used)
        used += [names.index(name)] if name else []
    if names and used[0] != used[1]:
        remarks.titles = names[used[0]], names[used[1]]
    remarks.has_two_kinds |= are_two_kinds(remarks.titles)
    remarks.has_named_weights |= (
        bool(names) and weight_named(frame.names[k] for k in used[2:]) is not None
    )
    if columns is None:
        remarks.notes += columns_note(names, width - sum(k not in used for k in index), used)
    return used


def _ends(frame: Frame, remarks: Remarks, layers: tuple[int, ...]) -> Ends:
    # An index of pairs, or one beside a single column, is where the ends are expected.
    leads = frame.n_index > 1 or len(frame.series) == 2
    order = [k for k in frame.index_first(frame.n_index * leads) if k not in layers]
    rows = _sampled(frame, _SAMPLE_CELLS // len(order) if len(order) > 2 else 200)
    names = [frame.names[k] or "index" * (k >= len(frame.series) - frame.n_index) for k in order]
    cells = list(filter(any, frame.cells(order, rows)))
    sample = Sample(frame.header and names, cells, len(rows) / max(frame.n_rows, 1), order)
    if len(order) < 2 and not sample.rows:
        raise ValueError("a table of links needs two columns, the source and the target")
    ends = ends_of(sample, len(order), remarks)
    pairs = [(order[i], order[j]) for i, j in (ends.columns, *ends.stand_ins)]
    whole = (p for p in pairs if all(MISSING.isdisjoint(map(str, frame.coded(k)[0])) for k in p))
    chosen = next(whole, pairs[0]) if ends.stand_ins else pairs[0]
    return Ends(chosen, no_weights=tuple(order[k] for k in ends.no_weights))


def _ends_of_rows(
    frame: Frame, ends: tuple[int, int], remarks: Remarks
) -> tuple[Names, Codes, Codes]:
    """Both are -1 for a row that is no link, so that each row keeps its place."""
    if ends[0] == ends[1]:
        kinds = None if (kind := kind_column(frame.names)) is None else frame.values(kind)
        joined = split_ends(list(map(str, frame.values(ends[0]))), kinds)
        nodes, (u, v) = number_names(*joined, as_text=bool(frame.separator))
        return nodes, u, v
    if (ids := frame.integers(ends)) is not None:
        nodes, (u, v) = number_integers(*ids)
        return nodes, u, v
    (sources, u), (targets, v) = map(frame.coded, ends)
    names, (first, second) = number_objects(sources, targets)
    u, v, given = first[u], second[v], names.tolist()
    if frame.separator and (broken := [k for k, name in enumerate(given) if "\n" in name]):
        where = frame.where(int((np.isin(u, broken) | np.isin(v, broken)).argmax()))
        raise ValueError(f"{where} has a line break in a name, so a quote may be open; correct it")
    is_empty = names == ""
    if (is_spoilt := is_empty[u] & ~is_empty[v]).any():
        where = frame.where(int(is_spoilt.argmax()))
        raise ValueError(f"{where} has an empty name for its source; correct or remove it")
    is_gone = is_empty | _markers(given, u, v, remarks) | _last_total(given, u, v, remarks)
    if len(alone := np.flatnonzero(is_gone[u] != is_gone[v])):
        remarks.notes.append(
            f"rows that name only one node: {len(alone):,}, such as {frame.where(int(alone[0]))}"
        )
    place = np.full(len(names), -1, np.int32)
    nodes, place[~is_gone] = names[~is_gone], np.arange(np.count_nonzero(~is_gone))
    if is_gone.any():  # the rest may be of one type
        nodes, (place[~is_gone],) = number_objects(nodes.tolist())
    if merged := one_spelling(nodes, bool(frame.separator), remarks.notes):
        nodes, place[~is_gone] = merged[0], merged[1][place[~is_gone]]
    is_link = ~(is_gone[u] | is_gone[v])
    if remarks.has_two_kinds and any(
        isinstance(node, str) for node in nodes[: len(nodes) // 2 + 1]
    ):
        # Two kinds that share names in words, as members and groups can, share their nodes.
        remarks.has_two_kinds = not np.intersect1d(u[is_link], v[is_link]).size
    return nodes, np.where(is_link, place[u], -1), np.where(is_link, place[v], -1)


def _markers(names: list[Any], u: Codes, v: Codes, remarks: Remarks) -> Any:
    """Whether each name is one such as NA, that stands where a name is missing."""
    is_marker = np.zeros(len(names), bool)
    for k in (k for k, name in enumerate(names) if name in MISSING and name):
        counts = [np.bincount(end, minlength=len(names)) for end in (u, v)]
        is_marker[k] = stands_for_no_name(names, k, *counts)
        if is_marker[k]:
            remarks.doubt(
                f"{names[k]!r} was taken for a missing value, so its rows "
                f"({counts[0][k] + counts[1][k]:,}) are no links; if it is a node, rename it, "
                "or pass the links as pairs"
            )
    return is_marker


def _last_total(names: list[Any], u: Codes, v: Codes, remarks: Remarks) -> Any:
    """Whether each name is only in a last row of totals."""
    is_total = np.zeros(len(names), bool)
    last = (
        len(u) - 1 - int(np.argmax(np.array([name != "" for name in names])[u[::-1]]))
        if len(u)
        else 0
    )
    if last and str(names[u[last]]).lower() in TOTALS:
        ends = [end for end in (u[last], v[last]) if names[end] != ""]
        is_total[ends] = not (np.isin(u[:last], ends) | np.isin(v[:last], ends)).any()
        remarks.notes += ["its last row was taken for one of totals"] * bool(is_total.any())
    return is_total


def _attributes(frame: Frame) -> Attributes:
    """Made on first use, since most runs never ask."""
    named = zip(
        distinct_names(frame.names), map(frame.attribute, range(len(frame.series))), strict=True
    )
    return {k: x for k, x in named if not frame.separator or any(each is not None for each in x)}
