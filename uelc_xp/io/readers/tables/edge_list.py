"""Edge lists: SNAP, KONECT, CSV and TSV.

Arrow parses a large, regular file. Python's `csv` takes the others, and any in which Arrow
meets something odd, since it can name the line.
"""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ....graph.attributes import Attributes, distinct_names
from ....graph.core import Graph, build_graph
from ....graph.kinds import sides_of
from ....graph.names import Codes, Names, is_integer, number_objects, number_text
from ....graph.weights import may_be_negative
from ...guessing import Ends, Sample, ends_of
from ...guessing.cells import MISSING, is_number, of_text
from ...guessing.columns import asked_ends, columns_note, weight_column
from ...guessing.fused import question_columns
from ...guessing.joined import kind_column, split_ends
from ..reading import Reading, weight_on_line
from .head import Head, check_width, split
from .headers import header_repeats, question_first_row
from .layout import Layout, find_layout

ARROW_FROM_BYTES = 2**19
_SAMPLE_CELLS = 60_000
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


class _Parsed(NamedTuple):
    nodes: Names
    u: Codes
    v: Codes
    weights: Any
    others: Callable[[], list[Any]]  # gives an array for each further column


def read(data: bytes, head: Head, reading: Reading) -> Graph:
    layout = find_layout(head, reading)
    some_weighted = any(_varies_in_weight(row, layout) for _, row in head.rows)
    if layout.width == 2 and some_weighted and reading.weighted:
        names = layout.names and [*layout.names, "weight"]
        layout = replace(layout, width=3, names=names)
    if reading.columns is None:
        ends = ends_of(_sample(data, head, layout), layout.width, reading)
    else:
        ends = Ends(asked_ends(reading.columns, layout.names, layout.width))
    tried = []
    for pair in (ends.columns, *ends.stand_ins):
        own = replace(reading, notes=[], doubts=[])
        tried.append((_graph(data, head, layout, ends._replace(columns=pair), own), own))
        nodes = tried[-1][0].nodes
        if not ends.stand_ins or nodes.dtype != object or MISSING.isdisjoint(nodes.tolist()):
            del tried[:-1]
            break
    graph, own = tried[0]
    reading.notes += own.notes
    reading.doubts += own.doubts
    return graph


def _sample(data: bytes, head: Head, layout: Layout) -> Sample:
    """The first rows of a sorted file are those of a few nodes, so most come from further on."""
    lines = [line for number, line in head.lines if number > layout.skipped_lines]
    share, wanted = 1.0, _SAMPLE_CELLS // layout.width
    if not head.is_whole and layout.width > 2:
        places = np.sort(np.random.default_rng(0).integers(0, len(data), wanted)).tolist()
        first = sum(len(line) + 1 for _, line in head.lines[: len(head.lines) - len(lines) + 50])
        starts = dict.fromkeys(data.find(b"\n", place) + 1 for place in places if place > first)
        ends = ((start, data.find(b"\n", start)) for start in starts if start)
        later = [data[start:end].decode() for start, end in ends if end > 0]
        lines = lines[:50] + [line for line in later if len(line) < 2**20]
        share = min(sum(map(len, lines)) / len(data), 1.0)
    rows = (split(line, layout.separator) for line in lines if not layout.is_comment(line))
    full = [row[: layout.width] for row in rows if len(row) >= layout.width and any(row)]
    return Sample(layout.names, [row for row in full if row != layout.names], share)


def _graph(data: bytes, head: Head, layout: Layout, ends: Ends, reading: Reading) -> Graph:
    names, used = layout.names, list(ends.columns)
    if reading.weight is not None:
        used.append(
            weight_column(names, layout.width, reading.weight, ends.columns, ends.no_weights)
        )
    if max(used) >= layout.width:
        raise ValueError("the header has more names than the rows have fields; name the separator")
    if reading.columns is None:
        reading.notes += columns_note(names, layout.width, used)
    titles = names or [f"column_{k + 1}" for k in range(layout.width)]
    others = [k for k, title in enumerate(titles[: layout.width]) if title and k not in used]
    others = others if reading.attributes else []

    parsed = None
    if len(data) >= ARROW_FROM_BYTES and used[0] != used[1]:
        from .arrow_csv import parse

        parsed = parse(data, layout, used, others, reading)
    nodes, u, v, weights, columns = parsed or _parse(data, layout, used, others, reading)
    if is_bipartite := re.match(rb"%\s*bip\b", data):
        nodes, u, v = _two_sides(nodes, u, v, reading)
    question_columns(nodes, u, v, names and [names[k] for k in ends.columns], reading)
    if names is None and reading.header is None and len(u):
        question_first_row(nodes, u, v, head, layout, reading)
    attributes = partial(_attributes, [titles[k] for k in others], columns)
    graph = build_graph(nodes, u, v, weights, row_attributes=attributes)
    return replace(graph, sides=sides_of(len(nodes), v)) if is_bipartite else graph


def _attributes(names: list[str], columns: Callable[[], list[Any]]) -> Attributes:
    named = zip(distinct_names(names), columns(), strict=True)
    return {name: values for name, values in named if any(x is not None for x in values)}


def _varies_in_weight(row: list[str], layout: Layout) -> bool:
    """Whether the row differs from the others only by a weight, which NCOL leaves to each."""
    if layout.separator not in " \t" or {len(row), layout.width} != {2, 3}:
        return False
    return all(map(is_number, row[2:])) and (not layout.numbered or all(map(is_integer, row[:2])))


def _parse(
    data: bytes, layout: Layout, used: list[int], others: list[int], reading: Reading
) -> _Parsed:
    rows, lines, alone = [], [], []
    uneven: list[tuple[int, list[str]]] = []
    # With spaces between names, a row of another width may be a name with a space in it.
    strict = reading.columns is None
    for line, row in rows_with_lines(data, layout, reading):
        if len(row) != layout.width and used[:2] == [0, 1] and _varies_in_weight(row, layout):
            if layout.separator == " " or len(row) > 2 or len(used) > 2:
                uneven.append((line, row))
            row = [*row, "1" * (len(used) > 2)][: layout.width]
        too_few = len(row) <= max(used) or (
            len(row) < layout.width and layout.separator == " " and strict
        )
        if too_few or (strict and any(row[layout.width :])):
            raise _wrong_width(line, row, layout)
        source, target = row[used[0]], row[used[1]]
        if source and not target and "\n" not in source:
            alone.append((line, source))
        elif not source or not target or "\n" in source + target:
            fault = (
                "a line break in a name, so a quote may be open"
                if source and target
                else "an empty name"
            )
            raise ValueError(f"line {line} has {fault}; correct or remove it")
        else:
            rows.append(row)
            lines.append(line)
    _tell_of_uneven(uneven, layout, strict, reading)
    if repeats := header_repeats(rows, used[:2], layout):
        reading.notes.append(f"repeats of the header skipped: {len(repeats):,}")
        rows = [row for k, row in enumerate(rows) if k not in repeats]
        lines = [line for k, line in enumerate(lines) if k not in repeats]
    if alone:
        reading.notes.append(
            f"rows without a target, which only name a node: {len(alone):,}, "
            f"such as {alone[0][1][:40]!r} on line {alone[0][0]}"
        )

    def column(k: int) -> list[str]:
        return [row[k] if k < len(row) else "" for row in rows]

    sources, targets = column(used[0]), column(used[1])
    if used[0] == used[1]:
        kind = kind_column(layout.names or ())
        sources, targets = split_ends(sources, None if kind is None else column(kind))
    nodes, (u, v, _) = number_text(sources, targets, [name for _, name in alone])
    weights = None
    if len(used) > 2:
        weights = _weights(column(used[2]), lines, layout, reading, may_be_negative(u, v))
    return _Parsed(nodes, u, v, weights, [of_text(column(k)) for k in others].copy)


def _wrong_width(line: int, row: list[str], layout: Layout) -> ValueError:
    return ValueError(
        f"line {line} has {len(row)} field{'s' * (len(row) > 1)} where the table has "
        f"{layout.width}: {layout.separator.join(row)[:60]!r}; correct it, quote names that hold "
        "the separator, name the columns, or give the format adjlist or ncol"
    )


def _tell_of_uneven(
    uneven: list[tuple[int, list[str]]], layout: Layout, strict: bool, reading: Reading
) -> None:
    """A single such row is likelier a fault, and among words a whole number may end a name."""
    if not uneven:
        return
    line, row = uneven[0]
    is_sure = (
        reading.format == "ncol" or not strict or any("." in r[-1] for _, r in uneven if r[2:])
    )
    if len(uneven) == 1 and not is_sure:
        raise _wrong_width(line, row, layout)
    message = f"only some links have a weight, and the others count 1; compare line {line}"
    if is_sure or layout.numbered or layout.width == 3 or layout.separator != " ":
        reading.notes.append(message)
    else:
        reading.doubt(
            f"{message}; if names hold spaces, quote them, and if not, give the format ncol"
        )


def rows_with_lines(
    data: bytes, layout: Layout, reading: Reading
) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank or a comment, with the line it starts on."""
    first_line, comments = 0, 0

    def lines() -> Iterator[str]:
        nonlocal first_line, comments
        text = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="\n")
        for number, line in enumerate(text, 1):
            if number <= layout.skipped_lines:
                continue
            if not first_line and layout.is_comment(line.rstrip("\n")):
                comments += 1
                continue
            check_width(line, layout.separator)
            if '" ' in line and layout.separator != " ":
                line = _unpadded(line, layout.separator, is_in_quotes=first_line > 0)
            first_line = first_line or number
            yield line

    rows: Iterator[list[str]] = (split(line.rstrip("\n"), " ") for line in lines())
    if layout.separator != " ":
        rows = csv.reader(lines(), delimiter=layout.separator, skipinitialspace=True, strict=True)
    try:
        for row in rows:
            if any(row := [cell.strip() for cell in row]):
                yield first_line, row
            first_line = 0
    except csv.Error as error:
        raise ValueError(
            f"line {first_line} cannot be parsed ({error}); close its quote, and write a quote "
            "within a quoted name twice"
        ) from None
    if comments:
        reading.notes.append(f"comment lines among the links skipped: {comments:,}")


def _unpadded(line: str, separator: str, is_in_quotes: bool) -> str:
    """Without the spaces after a closing quote, which `csv` would refuse."""
    mark = re.escape(separator)
    quoted_cell = rf'((?:^|(?<={mark})) *"(?:[^"]++|"")*+"?)(?: +(?={mark}|$))?'
    return re.sub(quoted_cell, r"\1", '"' * is_in_quotes + line)[is_in_quotes:]


def _weights(
    texts: list[str], lines: list[int], layout: Layout, reading: Reading, signed: bool
) -> list[float]:
    commas = [k for k, text in enumerate(texts) if "," in text]
    if commas:
        unclear = layout.separator != ";" and all(_THOUSANDS.fullmatch(texts[k]) for k in commas)
        if unclear or any("." in text for text in texts):
            raise ValueError(
                f"line {lines[commas[0]]}: the comma in the weight {texts[commas[0]]!r} may mark "
                "decimals or thousands; write all weights with a decimal point and no other mark"
            )
        reading.notes.append("commas in weights were read as decimal marks")
    return [
        weight_on_line(text.replace(",", "."), line, signed=signed)
        for text, line in zip(texts, lines, strict=True)
    ]


def _two_sides(nodes: Names, u: Codes, v: Codes, reading: Reading) -> tuple[Names, Codes, Codes]:
    reading.notes.append(
        "the file is bipartite and numbers each side from 1: nodes are L1, ... and R1, ..."
    )
    (left, at_left), (right, at_right) = (np.unique(ends, return_inverse=True) for ends in (u, v))
    names = [f"L{n}" for n in nodes[left]], [f"R{n}" for n in nodes[right]]
    nodes, (left, right) = number_objects(*names)
    return nodes, left[at_left], right[at_right]
