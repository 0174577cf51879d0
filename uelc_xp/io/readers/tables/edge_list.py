"""Edge lists: SNAP, KONECT, CSV and TSV."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute

from ....graph.core import Graph
from ....graph.names import is_integer
from ...guessing.cells import is_number
from ...objects.frames import Frame
from ...objects.tables import from_table
from ..reading import Reading, check_count
from .delimited import Records, parse
from .head import Head
from .headers import is_line_of_counts, question_first_row
from .layout import Layout, find_layout

# As SNAP and KONECT give the number of rows.
_DECLARED = re.compile(r"(?i)#\s*nodes:\s*\d+,?\s+edges:\s*(\d{1,18})|%\s*(\d{1,18})\s+\d+\s+\d+")


def read(data: bytes, head: Head, reading: Reading) -> Graph:
    layout = find_layout(head, reading)
    some_weighted = any(_varies_in_weight(row, layout) for _, row in head.rows)
    if layout.width == 2 and some_weighted and reading.weighted:
        layout = replace(layout, width=3, names=layout.names and [*layout.names, "weight"])
    frame = frame_of(parse(data, layout, reading), reading)
    for number, line in head.lines[:10]:
        if number <= layout.skipped_lines and (counts := _DECLARED.fullmatch(line.strip())):
            check_count(int(counts[1] or counts[2]), frame.n_rows, f"line {number}")
    reading.has_two_kinds |= bool(re.match(rb"%\s*bip\b", data))
    graph = from_table(frame, reading.weight, reading.columns, reading)
    if (
        reading.header is None
        and layout.names is None
        and is_line_of_counts(graph, layout, reading)
    ):
        rest = [column.slice(1) for column in frame.series]
        return from_table(replace(frame, series=rest), reading.weight, reading.columns, reading)
    if reading.header is None:
        question_first_row(graph, layout, reading)
    return graph


def frame_of(records: Records, reading: Reading) -> Frame:
    table, layout, numbers = records.table, records.layout, None
    if records.others:
        fitted = _fitted(records, reading)
        numbers = np.append(records.in_table, list(fitted)).astype(np.int64)
        columns = [[row[k] for row in fitted.values()] for k in range(layout.width)]
        table = pa.concat_tables([table, pa.table(columns, schema=table.schema)])
        table, numbers = table.take(order := np.argsort(numbers)), numbers[order]
    if len(repeats := _header_repeats(table, layout)):
        reading.notes.append(f"repeats of the header skipped: {len(repeats):,}")
        kept = np.delete(np.arange(len(table)), repeats)
        table, numbers = table.take(kept), kept if numbers is None else numbers[kept]

    def where(row: int) -> str:
        return f"line {records.line_of(row if numbers is None else int(numbers[row]))}"

    names = layout.names or [f"column_{k + 1}" for k in range(layout.width)]
    if len(names) > layout.width and layout.width < 3 and reading.columns is None:
        raise ValueError("the header has more names than the rows have fields; name the separator")
    has_header = layout.names is not None
    return Frame(names[: layout.width], table.columns, 0, layout.separator, has_header, where)


def _fitted(records: Records, reading: Reading) -> dict[int, list[Any]]:
    """The rows of another width, cut or padded to the table's."""
    layout, fitted, uneven = records.layout, dict[int, list[Any]](), []
    # With spaces between names, a row of another width may be a name with a space in it.
    is_strict, is_spaced = reading.columns is None, layout.separator == " "
    for record, row in records.others.items():
        if _varies_in_weight(row, layout):
            uneven += [record] * (is_spaced or len(row) > 2 or reading.weighted)
            row = [*row, "1" * reading.weighted][: layout.width]
        if (
            any(row)
            and is_strict
            and (any(row[layout.width :]) or (is_spaced and len(row) < layout.width))
        ):
            raise _wrong_width(records, record)
        if any(row) and len(row) < min(layout.width, 2):
            raise _wrong_width(records, record)
        if any(row):
            fitted[record] = [*row, *[None] * (layout.width - len(row))]
    if uneven:
        _tell_of_uneven(records, uneven, reading)
    return fitted


def _varies_in_weight(row: list[str], layout: Layout) -> bool:
    """Whether the row differs from the others only by a weight, which NCOL leaves to each."""
    if layout.separator not in " \t" or {len(row), layout.width} != {2, 3}:
        return False
    return all(map(is_number, row[2:])) and (not layout.numbered or all(map(is_integer, row[:2])))


def _wrong_width(records: Records, record: int) -> ValueError:
    row, layout = records.others[record], records.layout
    return ValueError(
        f"line {records.line_of(record)} has {len(row)} field{'s' * (len(row) > 1)} where the "
        f"table has {layout.width}: {layout.separator.join(row)[:60]!r}; correct it, quote names "
        "that hold the separator, name the columns, or give the format adjlist or ncol; if each "
        "line lists a group, give groups=True or --groups"
    )


def _tell_of_uneven(records: Records, uneven: list[int], reading: Reading) -> None:
    """A single such row is likelier a fault, and among words a whole number may end a name."""
    layout, further = records.layout, (x for k in uneven for x in records.others[k][2:])
    is_sure = reading.format == "ncol" or reading.columns or any("." in x for x in further)
    if len(uneven) == 1 and not is_sure:
        raise _wrong_width(records, uneven[0])
    line = records.line_of(uneven[0])
    message = f"only some links have a weight, and the others count 1; compare line {line}"
    if is_sure or layout.numbered or layout.width == 3 or layout.separator != " ":
        reading.notes.append(message)
    else:
        way_out = "if names hold spaces, quote them, and if not, give the format ncol"
        reading.doubt(f"{message}; {way_out}")


def _header_repeats(table: Any, layout: Layout) -> Any:
    """As in files put end to end. A link can have the header's names too, such as A and B."""
    names = (layout.names or [])[: layout.width]
    if len(names) < 2 or (layout.numbered and all(map(is_number, names))):
        return []
    if not pyarrow.compute.any(pyarrow.compute.ends_with(table[1], names[1])).as_py():
        return []
    cells = [pyarrow.compute.utf8_trim(own, "# ").fill_null("") for own in table.columns]
    alike = [pyarrow.compute.equal(own, name) for own, name in zip(cells, names, strict=False)]
    is_repeat = np.all(alike, axis=0)
    is_node = np.any([pyarrow.compute.is_in(own, pa.array(names)) for own in cells[:2]], axis=0)
    return [] if len(names) == 2 and is_node[~is_repeat].any() else np.flatnonzero(is_repeat)
