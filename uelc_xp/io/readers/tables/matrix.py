"""A matrix as a table of text, with or without labels."""

import io
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ....graph.core import Graph
from ....graph.remarks import format_option
from ...guessing import Grid
from ...guessing.cells import entry
from ...objects.matrices import from_grid, tell_of
from ..reading import Reading
from .head import Head, Row, cells_of

_FIRST_ROWS = 50


def first_rows(head: Head) -> list[Row]:
    """Below any titles, and with a corner for a header that has none."""
    rows = [(line, _trimmed(row)) for line, row in head.rows[: 2 * _FIRST_ROWS]]
    widest = max(len(row) for _, row in rows)
    start = next(k for k, (_, row) in enumerate(rows) if len(row) >= widest - 1)
    if any(len(row) > 2 for _, row in rows[:start]) or start > 5:
        return []
    (line, first), *rest = rows[start:][:_FIRST_ROWS]
    short = len(first) < widest and bool(first[0])
    first = first if short else head.rows[start][1][:widest]  # its last name may be empty
    if len(first) < widest and not short:
        return []
    padded = all(len(full) >= widest for _, full in head.rows[start + 1 :][: len(rest)])
    is_half = len({len(row) for _, row in rest}) == len(rest)
    if not padded and not (is_half and (short or not first[0])):
        return []
    return [(line, [""] * short + first), *rest]


def _trimmed(row: list[str]) -> list[str]:
    return row[: max(k for k, cell in enumerate(row) if cell) + 1]


def _lines(data: bytes, first: int, separator: str) -> Iterator[tuple[int, bytes]]:
    blank = b' \t\n"' + separator.encode()
    for number, line in enumerate(io.BytesIO(data), 1):
        if number >= first and line.strip(blank) and not line.startswith((b"# ", b"% ")):
            yield number, line


def count_rows(data: bytes, first: int, separator: str) -> int:
    """Exactly, as long as a square matrix could have that many."""
    most = int(len(data) ** 0.5) * 2 + 10
    return sum(1 for _ in zip(range(most), _lines(data, first, separator), strict=False))


def read(data: bytes, first: list[Row], separator: str, grid: Grid, reading: Reading) -> Graph:
    if reading.weight not in (None, True, "weight"):
        raise ValueError("a matrix's weights are its values; ask for them without a column")
    start, header = first[0]
    width, side, columns, values = len(header) - grid.has_labels, [], [], []
    for line, text in _lines(data, start + grid.has_header, separator):
        cells = cells_of(text.decode().rstrip("\n"), separator)
        side.append(cells.pop(0) if grid.has_labels else "")
        half = grid.has_header and grid.has_labels and len(cells) in (len(side) - 1, len(side))
        if grid.has_labels and not side[-1]:
            raise ValueError(f"line {line} of the matrix has an empty name; give the node one")
        if any(cells[width:]) or (len(cells) < width and not half):
            raise ValueError(
                f"line {line} does not fit a matrix of {width:,} columns"
                f"{' after a label' * grid.has_labels}; correct it, or name the columns of links"
            )
        row = _entries(cells[:width], line)
        columns.append(np.flatnonzero(row))
        values.append(row[columns[-1]])
    if not side:
        raise ValueError("the matrix has no rows")
    starts = np.cumulative_sum(list(map(len, columns)), include_initial=True)
    parts = np.concatenate(values), np.concatenate(columns), starts
    matrix = sp.csr_array(parts, shape=(len(side), width))
    if not grid.two_mode and len(side) != width:
        reading.refuse(
            f"the matrix has {len(side):,} rows for {width:,} columns; it may be cut short, "
            f"and if they are different nodes, give {format_option('incidence')}"
        )
    tell_of(grid, matrix.shape, f"give {format_option('edgelist')}", reading)
    top = header[grid.has_labels :] if grid.has_header else None
    return from_grid(
        matrix, (side if grid.has_labels else None, top), grid, reading.weighted, reading
    )


def _entries(cells: list[str], line: int) -> NDArray[np.float64]:
    value = {cell: entry(cell) if cell else 0.0 for cell in set(cells)}
    if bad := [cell for cell, number in value.items() if number is None]:
        raise ValueError(f"line {line} of the matrix has {min(bad)[:40]!r}; make it a number")
    return np.array([value[cell] for cell in cells], float)
