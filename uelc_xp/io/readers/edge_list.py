"""Edge lists: SNAP, KONECT, CSV and TSV.

Arrow parses a large, regular file. Python's `csv` takes the others, and any in which Arrow
meets something odd, since it can name the line.
"""

import csv
import io
import re
from collections.abc import Iterator

import numpy as np

from ...graph.columns import columns_note, end_columns, weight_column
from ...graph.core import Graph, build_graph
from ...graph.names import Codes, Names, number_objects, number_text
from .layout import Layout, find_layout, split
from .reading import Reading, weight_on_line
from .slips import notes_on_names

ARROW_FROM_BYTES = 2**19
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


def read(data: bytes, reading: Reading) -> Graph:
    data = _without_attribute_dicts(data, reading)
    layout = find_layout(data, reading)
    used = list(ends := end_columns(layout.names, layout.width, reading.columns))
    if reading.weight is not None:
        used.append(weight_column(layout.names, layout.width, reading.weight, ends))
    if max(used) >= layout.width:
        raise ValueError("the header has more names than the rows have fields; name the separator")
    if reading.columns is None:
        _refuse_matrix(data, layout)
        reading.notes += columns_note(layout.names, layout.width, used)

    parsed = None
    if len(data) >= ARROW_FROM_BYTES:
        from .arrow_csv import parse

        parsed = parse(data, layout, used, reading)
    nodes, u, v, weights = parsed or _parse(data, layout, used, reading)
    if re.match(rb"%\s*bip\b", data):
        nodes, u, v = _two_sides(nodes, u, v, reading)
    if layout.names is None and reading.header is None and len(u):
        _question_first_row(nodes, u, v, layout, reading)
    return build_graph(nodes, u, v, weights, reading.notes + notes_on_names(nodes))


def _parse(
    data: bytes, layout: Layout, used: list[int], reading: Reading
) -> tuple[Names, Codes, Codes, list[float] | None]:
    sources, targets, weights, lines, repeated = [], [], [], [], 0
    header = layout.names and [layout.names[k] for k in used[:2]]
    # With spaces between names, a row of another width may be a name with a space in it.
    strict = reading.columns is None
    for line, row in _rows(data, layout, reading):
        too_few = len(row) <= max(used) or (
            len(row) < layout.width and layout.separator == " " and strict
        )
        if too_few or (strict and any(row[layout.width :])):
            raise ValueError(
                f"line {line} has {len(row)} field{'s' * (len(row) > 1)} where the table has "
                f"{layout.width}: {layout.separator.join(row)[:60]!r}; correct it, quote names "
                "that hold the separator, or name the columns"
            )
        source, target = row[used[0]], row[used[1]]
        if not source or not target or "\n" in source + target:
            fault = (
                "a line break in a name, so a quote may be open"
                if source and target
                else "an empty name"
            )
            raise ValueError(f"line {line} has {fault}; correct or remove it")
        if [source, target] == header:
            repeated += 1
            continue
        sources.append(source)
        targets.append(target)
        if len(used) > 2:
            weights.append(row[used[2]])
            lines.append(line)
    if repeated:
        reading.notes.append(f"repeats of the header skipped: {repeated:,}")
    nodes, (u, v) = number_text(sources, targets)
    return nodes, u, v, _weights(weights, lines, layout, reading) if len(used) > 2 else None


def _rows(data: bytes, layout: Layout, reading: Reading) -> Iterator[tuple[int, list[str]]]:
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
            first_line = first_line or number
            yield padding.sub('"', line) if '" ' in line else line

    padding = re.compile(
        f'" +(?={re.escape(layout.separator)}|$)' if layout.separator != " " else "$^"
    )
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


def _weights(texts: list[str], lines: list[int], layout: Layout, reading: Reading) -> list[float]:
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
        weight_on_line(text.replace(",", "."), line)
        for text, line in zip(texts, lines, strict=True)
    ]


def _without_attribute_dicts(data: bytes, reading: Reading) -> bytes:
    """NetworkX ends each line with a dict of attributes. Keep the weight alone, if it is wanted."""
    if not re.match(rb"(#.*\n)*[^\n{]+[ \t,;]\{('.*)?\}(\n|$)", data[:20_000]):
        return data
    if reading.weighted:
        name = re.escape("weight" if reading.weight is True else str(reading.weight)).encode()
        data = re.sub(rb"(?m)\{.*'" + name + rb"': (?:np\.\w+\()?([^,})]*).*\}$", rb"\1", data)
        reading.weight = True
    return re.sub(rb"(?m)[ \t,;]\{('.*)?\}$", b"", data)


def _refuse_matrix(data: bytes, layout: Layout) -> None:
    if layout.width < 4:
        return
    lines = [
        line for line in data.split(b"\n", layout.skipped_lines + layout.width + 2) if line.strip()
    ]
    if abs(len(lines) - layout.width) > 1 + layout.skipped_lines:
        return
    rows = [split(line.decode(), layout.separator) for line in lines[-3:]]
    numeric = all(re.fullmatch(r"[\d.,eE+-]*", cell) for row in rows for cell in row[1:])
    if numeric and any(re.fullmatch(r"0?([.,]0*)?(e\+0+)?", cell) for cell in rows[-1][-1:]):
        raise ValueError(
            "this looks like an adjacency matrix, not a list of links; load it and pass "
            "scipy.sparse.csr_array(matrix), or name the source and target columns"
        )


def _two_sides(nodes: Names, u: Codes, v: Codes, reading: Reading) -> tuple[Names, Codes, Codes]:
    reading.notes.append(
        "the file is bipartite and numbers each side from 1: nodes are L1, ... and R1, ..."
    )
    (left, at_left), (right, at_right) = (np.unique(ends, return_inverse=True) for ends in (u, v))
    names = [f"L{n}" for n in nodes[left]], [f"R{n}" for n in nodes[right]]
    nodes, (left, right) = number_objects(*names)
    return nodes, left[at_left], right[at_right]


def _question_first_row(nodes: Names, u: Codes, v: Codes, layout: Layout, reading: Reading) -> None:
    """A header that is not recognised shows as a link that touches no other."""
    first = nodes[[u[0], v[0]]].tolist()
    if len(u) < 10:
        return
    if nodes.dtype == object:
        if np.count_nonzero(np.isin(u, (u[0], v[0])) | np.isin(v, (u[0], v[0]))) > 1:
            return
        if len(nodes) > 1.5 * len(u):  # most links here touch no other
            return
    elif first[1] != len(u) - 1 or abs(first[0] - len(nodes)) > 2:
        return
    reading.doubt(
        f"line {layout.skipped_lines + 1} was read as a link from {first[0]!r} to {first[1]!r}; "
        "if it is a header, say so with the header option"
    )
