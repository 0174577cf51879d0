"""Write a result for other programs to read."""

import gzip
import os
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from ...options import one_of
from ..atomic import check_writable, replacing
from ..result import Result, Sure, Table
from ..saved import write_saved
from . import markup, tables
from .document import write_json

_WHOLE: dict[str, Callable[[Result, IO[bytes]], None]] = {
    ".graphml": markup.write_graphml,
    ".gexf": markup.write_gexf,
}
_TABLES = (".csv", ".tsv", ".txt", ".parquet")
SAVED = ".uelc"


def write(
    found: Result,
    path: str | os.PathLike[str],
    /,
    *,
    table: Table | None = None,
    bridges: bool = False,
    confidence: Sure | None = None,
) -> None:
    """Write a result, whole or not at all, in the format that the file's extension names.

    Parameters
    ----------
    path
        A table (.csv, .tsv, .txt, .parquet), the whole network (.json, .graphml, .gexf), or
        a result for `load` (.uelc). A text format may have .gz added.
    table : "links", "nodes" or "communities", optional
        "links", the default for link communities, has source, target and community. "nodes"
        has node, community and share. "communities" has one community's nodes a line.
    bridges : bool
        Add the column ``bridge`` to the table of links.
    confidence : Confidence, optional
        Add it to the table of links or of nodes, or to JSON.
    """
    suffix = checked_suffix(path, table)
    if confidence is not None and not holds_confidence(suffix, table):
        raise ValueError(f"{path} has no place for a confidence; write a table of nodes, or .json")
    if suffix == SAVED:
        return write_saved(found, path)
    with replacing(path) as file:
        stream: Any = file
        if packed := Path(path).suffix.lower() == ".gz":
            stream = gzip.GzipFile("", "wb", 6, file, mtime=0)
        if suffix in _WHOLE:
            _WHOLE[suffix](found, stream)
        elif suffix == ".json":
            write_json(found, stream, confidence)
        else:
            tables.write_table(found, stream, suffix, table, bridges, confidence)
        if packed:
            stream.close()


def holds_confidence(suffix: str, table: str | None) -> bool:
    return table != "communities" and suffix in (*_TABLES, ".json")


def checked_suffix(path: str | os.PathLike[str], table: str | None) -> str:
    """The extension that names the format, once it is sure that `write` would accept the path."""
    name = Path(path).name.lower()
    suffix = os.path.splitext(name.removesuffix(".gz"))[1]
    allowed = [*_TABLES, ".json", *_WHOLE, SAVED]
    if table is not None:
        one_of("table", table, ("links", "nodes", "communities"))
        allowed = [*_TABLES[:3], ".cmty"] if table == "communities" else [*_TABLES]
    if suffix not in allowed or (name.endswith(".gz") and suffix in (".parquet", SAVED)):
        raise ValueError(f"cannot tell what to write to {path}; end it with {', '.join(allowed)}")
    check_writable(path)
    return suffix
