"""Excel's workbooks, through openpyxl and xlrd. Each sheet is read as a table of text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ....errors import silenced
from ....graph.core import Graph
from ....graph.remarks import Remarks
from ... import limits
from ...guessing.cells import as_cell
from ...guessing.columns import listed, named_ends
from ...guessing.signs import look_over
from .. import tables
from ..reading import Reading, damage_to, part_option

Rows = Iterable[Iterable[Any]]

_LAST_ROW = 2**20
_OF_LINKS = re.compile(r"edge|link|tie|interact|relation|network|matrix|adjacen", re.I)
_OF_NODES = re.compile(r"node|vertex|vertices|attribute|readme|legend|note|info", re.I)


def read(data: bytes, reading: Reading) -> Graph:
    names = list(sheets := _sheets(data))
    asked = reading.asked_part(names, "sheet")
    graphs, failures = [], []
    for name in names if asked is None else [names[asked]]:
        rows = _cells(sheets[name], len(data))
        form = None if reading.format == "excel" else reading.format
        own = replace(reading, format=form, separator="\t", notes=[], doubts=[])
        own.is_told = form is not None
        named = any(named_ends(row) for row in rows[:20])
        hint = bool(_OF_LINKS.search(name)) - bool(_OF_NODES.search(name))
        try:
            graph = tables.read(_as_text(rows), own)
        except limits.LimitError:
            raise
        except ValueError as error:
            cause = re.sub(r"\bline(s?)\b", r"row\1", str(error))
            failures.append(((named, hint, len(rows)), f"in the sheet {name!r}, {cause}"))
            continue
        look_over(graph, signs := Remarks())
        is_matrix = any("matrix" in note for note in own.notes)
        graphs.append(((named or is_matrix, hint, not signs.doubts), name, graph, own))

    graphs.sort(key=lambda each: each[0], reverse=True)
    worst = max(failures, default=((False, -2, 0), "it has no sheet"))
    # A fault in the sheet of links must not hand the choice to a lesser sheet.
    if not graphs or worst[0][:2] > graphs[0][0][:2]:
        raise ValueError(worst[1])
    rank, name, graph, own = graphs[0]
    rivals = [other for its_rank, other, _, _ in graphs[1:] if its_rank == rank]
    if rivals:
        reading.doubt(
            f"the sheet {name!r} was read, but links may be in {listed(rivals)} too; "
            f"say which, as with {part_option(rivals[0])}"
        )
    elif len(names) > 1:
        reading.notes.append(f"of {len(names)} sheets, {name!r} was read")
    found = ("titles", "is_table", "is_told", "has_two_kinds", "has_named_weights", "layer_column")
    vars(reading).update({name: getattr(own, name) for name in found})
    reading.notes += [re.sub(r"^line\b", "row", note) for note in own.notes]
    reading.doubts += [re.sub(r"^line\b", "row", doubt) for doubt in own.doubts]
    return graph


def sheets_of(data: bytes) -> list[list[list[str]]]:
    return [_cells(sheet, len(data)) for sheet in _sheets(data).values()]


@damage_to("Excel workbook")
@silenced()
def _sheets(data: bytes) -> dict[str, Rows]:
    return _new_sheets(data) if data.startswith(b"PK") else _old_sheets(data)


def _new_sheets(data: bytes) -> dict[str, Rows]:
    import openpyxl

    def rows(sheet: Any) -> Iterator[Any]:
        sheet.reset_dimensions()  # many programs state them wrongly
        yield from sheet.iter_rows(values_only=True)

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return {sheet.title: rows(sheet) for sheet in book.worksheets}


def _old_sheets(data: bytes) -> dict[str, Rows]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    return {sheet.name: (map(value, row) for row in sheet.get_rows()) for sheet in book.sheets()}


@damage_to("Excel workbook")
@silenced()
def _cells(sheet: Rows, size: int) -> list[list[str]]:
    """Without the empty columns on either side."""
    rows: list[list[str]] = []
    count = 0
    for values in map(list, sheet):
        if len(rows) > _LAST_ROW:
            raise ValueError("a sheet has more rows than Excel allows")
        if (count := count + len(values)) > limits.SHEET_CELLS // 100:
            limits.check(count, max(limits.SHEET_CELLS, 10 * size), "a sheet spans {} cells")
        while values and values[-1] is None:
            values.pop()
        rows.append([" ".join(as_cell(value).splitlines()).strip() for value in values])
    used = {k for row in rows for k, cell in enumerate(row) if cell}
    return [row[min(used, default=0) : max(used, default=0) + 1] for row in rows]


def _as_text(rows: list[list[str]]) -> bytes:
    width, stream = max(map(len, rows), default=0), io.StringIO()
    limits.check(width * len(rows), limits.SHEET_CELLS, "a sheet spans {} cells")
    padded = (row + [""] * (width - len(row)) if any(row) else [] for row in rows)
    csv.writer(stream, delimiter="\t", lineterminator="\n").writerows(padded)
    return stream.getvalue().replace("\0", "").encode(errors="replace")
