"""Tables of text: lists of links, matrices, and lists of neighbours."""

from functools import cache

from ....graph.core import Graph
from ....graph.remarks import format_option
from ...guessing import adjacency_list_of, grid_of
from ..reading import Reading
from . import adjacency_list, edge_list, groups, matrix
from .comments import without_end_comments
from .delimited import Records, parse
from .head import Head, read_head, usual_width
from .layout import Layout
from .printed import as_plain_table


def read(data: bytes, reading: Reading) -> Graph:
    if reading.separator and not reading.separator.isascii():  # Arrow takes one byte
        data, reading.separator = data.replace(reading.separator.encode(), b"\x1f"), "\x1f"
    if reading.groups is not None:
        return groups.read(data, reading)
    data = as_plain_table(data, reading)
    if reading.format == "adjlist" or (reading.format is None and adjacency_list.has_colons(data)):
        return adjacency_list.read(data, reading)
    head = read_head(data, reading)
    if (bare := without_end_comments(data, head, reading)) is not None:
        data, head = bare, read_head(bare, reading)
    if reading.format in ("matrix", "incidence") or not (
        reading.format or reading.columns or reading.layers is not None
    ):
        if (graph := _as_matrix(data, head, reading)) is not None:
            return graph
        if _lists_neighbours(head, reading):
            return adjacency_list.read(data, reading)
    return edge_list.read(data, head, reading)


def records_of(data: bytes, reading: Reading) -> Records:
    """Of any table, header and all."""
    head = read_head(data, reading)
    width = usual_width([row for _, row in head.rows])
    return parse(data, Layout(head.separator, width, None, head.lines[0][0] - 1, False), reading)


def _as_matrix(data: bytes, head: Head, reading: Reading) -> Graph | None:
    rows = matrix.first_rows(head)
    grid = None
    if rows:
        n_rows = cache(lambda: matrix.count_rows(data, rows[0][0], head.separator))
        grid = grid_of(
            [row for _, row in rows], n_rows, reading.header, reading.format, reading.two_mode
        )
    if grid is None and reading.format:
        raise ValueError("it is no matrix: more than its first row and column holds text")
    return grid and matrix.read(data, rows, head.separator, grid, reading)


def _lists_neighbours(head: Head, reading: Reading) -> bool:
    rows = [list(filter(None, row)) for _, row in head.rows]
    padded = all(all(row[: len(filled)]) for (_, row), filled in zip(head.rows, rows, strict=True))
    if reading.weighted or not padded or adjacency_list.names_links(rows[0]):
        return False
    verdict = adjacency_list_of(rows[adjacency_list.has_header(rows, reading) :], head.is_whole)
    verdict = "sure" if adjacency_list.lists_in_cells(rows) else verdict
    message = "each row was read as a node and its neighbours"
    if verdict == "likely":
        reading.doubt(
            f"{message}; if each is one link, give {format_option('edgelist')}, "
            "if a group, groups=True or --groups, and if neither, the format adjlist"
        )
    elif verdict:
        reading.notes.append(message)
    return verdict is not None
