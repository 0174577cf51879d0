"""Read a network from a file."""

import os
from collections.abc import Sequence
from typing import IO, Any

from ...graph.core import Graph
from ...graph.kinds import checked_kind
from ..guessing.columns import Column
from ..guessing.signs import checked
from ..objects.frames import of_stored_table
from ..objects.tables import from_table
from . import catalogue
from .node_tables import NodeTable, with_attributes
from .reading import Reading
from .source import read_bytes
from .text import as_utf8

FORMATS = tuple(catalogue.FORMATS)


def read_graph(
    path: str | os.PathLike[str] | IO[Any],
    /,
    *,
    format: str | None = None,
    weight: bool | Column | None = None,
    columns: Sequence[Column] | None = None,
    separator: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    part: str | int | None = None,
    attributes: bool | NodeTable = True,
    two_mode: bool | None = None,
    directed: bool | None = None,
    count_repeats: bool = False,
) -> Graph:
    """Read a network from a file, compressed or not. ``Graph.report`` says what was assumed.

    Parameters
    ----------
    path
        A path, an open file, or "-" for standard input. A folder of Parquet files is one table.
    format : str, optional
        One of those in ``docs/formats.md``, such as "edgelist" (CSV and TSV too), "matrix",
        "adjlist" or "graphml". By default it is told from the content and the name.
    weight : bool, str or int, optional
        By default a column or attribute named weight is used, and ``False`` turns that off.
        ``True`` also takes weights under another name or none; a string or a position names them.
    columns : pair of str or int, optional
        The source and target columns of a table, by name or by position from 0.
    separator : str, optional
        One character; a space means any run of spaces and tabs.
    header : bool, optional
        Whether the first row of a table names its columns.
    encoding : str, optional
        By default UTF-8, UTF-16 or UTF-32, and else Windows-1252 with a warning.
    part : str or int, optional
        Which sheet, network, relation, variable or archive member, by name or position from 0.
    attributes, two_mode, directed, count_repeats
        As in `as_graph`.

    Returns
    -------
    Graph

    Examples
    --------
    >>> import io
    >>> read_graph(io.StringIO("From;To\\n007;NA\\nNA;1e5\\n")).nodes.tolist()
    ['007', '1e5', 'NA']
    """
    if format is not None and format not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    kind = checked_kind(two_mode, directed, weight, count_repeats)
    weight = None if weight is False else weight
    options = format, weight, columns, separator, header, encoding, part
    reading = Reading(*options, **kind)
    shown = (
        os.fspath(path) if isinstance(path, str | os.PathLike) else getattr(path, "name", "input")
    )
    try:
        graph = _read(path, format, reading)
    except ValueError as error:
        raise ValueError(f"{'standard input' if shown == '-' else shown}: {error}") from None
    return with_attributes(checked(graph, reading, weight), attributes)


def is_folder(data: object) -> bool:
    return isinstance(data, str | os.PathLike) and data != "-" and os.path.isdir(data)


def _read(path: Any, format: str | None, reading: Reading) -> Graph:
    if is_folder(path):
        from .formats.parquet import ParquetFolder, read_groups

        folder = ParquetFolder(path, reading)
        frame = of_stored_table(read_groups(folder.groups, folder.names))
        return from_table(frame, reading.weight, reading.columns, reading)
    data, name = read_bytes(path, reading)
    if (found := catalogue.binary_format(data, format)) is None:
        data, suffix = as_utf8(data, reading), os.path.splitext(name.lower())[1][1:]
        found = format or catalogue.text_format(data, suffix)
    return catalogue.read_as(found, data, reading)
