"""Read a network from a file."""

import importlib
import os
import re
from collections.abc import Sequence
from typing import IO, Any

from ...graph.columns import Column
from ...graph.core import Graph
from .reading import Reading
from .source import read_bytes
from .text import as_utf8

# Each format's module, imported on use, has a function `read(data, reading)`.
_MODULES = {
    "edgelist": "edge_list",
    "mtx": "matrix_market",
    "gml": "gml",
    "graphml": "markup",
    "gexf": "markup",
    "pajek": "pajek",
    "sif": "sif",
    "metis": "metis",
    "parquet": "parquet",
    "npz": "arrays",
}
FORMATS = tuple(_MODULES)
_BINARY_MARKS = {b"PAR1": "parquet", b"PK\x03\x04": "npz"}
_TEXT_MARKS = {
    rb"%+\s*matrixmarket": "mtx",
    rb"<(\?xml|!--|!doctype|graphml|gexf|html)": "graphml",
    rb"(%.*\n\s*)*\*(vertices|network)\b": "pajek",
    rb"((#|creator\s|version\s).*\n\s*)*(creator\s+\"[^\"]*\"\s*)?graph\s*\[": "gml",
}
_SUFFIXES = {
    ".sif": "sif",
    ".graph": "metis",
    ".metis": "metis",
    **{f".{name}": name for name in ("mtx", "gml", "graphml", "gexf", "parquet", "npz")},
}
_UNSUPPORTED = {
    rb"\{\s*\"|\[\s*[\[{]": "JSON",
    rb"(strict\s+)?(di)?graph\b[^\n,;\t]*\s*\{": "Graphviz DOT",
    rb"dl\s+n\s*=": "UCINET DL",
    rb"nodedef>": "GDF",
}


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
) -> Graph:
    """Read a network from a file, compressed or not. ``Graph.report`` says what was assumed.

    Parameters
    ----------
    path
        A path, an open file, or "-" for standard input.
    format : str, optional
        "edgelist" (CSV and TSV too), "mtx", "gml", "graphml", "gexf", "pajek", "sif", "metis",
        "parquet" or "npz". By default it is told from the content and the name.
    weight : bool, str or int, optional
        ``True`` reads the file's weights; a string or a position names their column or
        attribute. By default weights are ignored.
    columns : pair of str or int, optional
        The source and target columns of a table, by name or by position from 0.
    separator : str, optional
        One character; a space means any run of spaces and tabs.
    header : bool, optional
        Whether the first row of a table names its columns.
    encoding : str, optional
        By default UTF-8, UTF-16 or UTF-32, and else Windows-1252 with a warning.

    Examples
    --------
    >>> import io
    >>> read_graph(io.StringIO("From;To\\n007;NA\\nNA;1e5\\n")).nodes.tolist()
    ['007', '1e5', 'NA']
    """
    if format is not None and format not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    reading = Reading(None if weight is False else weight, columns, separator, header, encoding)
    shown = (
        os.fspath(path) if isinstance(path, str | os.PathLike) else getattr(path, "name", "input")
    )
    try:
        data, name = read_bytes(path, reading)
        format = format or next(
            (f for mark, f in _BINARY_MARKS.items() if data.startswith(mark)), None
        )
        if format not in _BINARY_MARKS.values():
            data = as_utf8(data, reading)
            format = format or _text_format(data, name)
        assert format is not None
        reading.check_options(format)
        graph: Graph = importlib.import_module(f"{__name__}.{_MODULES[format]}").read(data, reading)
    except ValueError as error:
        raise ValueError(f"{'standard input' if shown == '-' else shown}: {error}") from None
    reading.warn_of_doubts()
    return graph


def _text_format(data: bytes, name: str) -> str:
    start = data[:20_000].lstrip().lower()
    for mark, format in _TEXT_MARKS.items():
        if re.match(mark, start):
            return format
    for mark, kind in _UNSUPPORTED.items():
        if re.match(mark, start):
            raise ValueError(f"this looks like {kind}, which is not read; export GraphML or CSV")
    return _SUFFIXES.get(os.path.splitext(name.lower())[1], "edgelist")
