"""Write a result in the format that a file's name asks for."""

import gzip
import os
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, get_args

from .explorer import page_of
from .io.atomic import check_writable, draft_of, names_a_folder, part_name, replacing
from .io.result import Result, WrittenTable, check_confidence
from .io.saved import write_saved
from .io.writers import markup, tables
from .io.writers.document import write_json
from .options import one_of
from .results import Confidence, LinkCommunities, NodeCommunities
from .results.sliced import SlicedLinkCommunities

_WHOLE: dict[str, Callable[[Result, IO[bytes]], None]] = {
    ".graphml": markup.write_graphml,
    ".gexf": markup.write_gexf,
}
_TABLES = (".csv", ".tsv", ".txt", ".parquet")
SAVED = ".uelc"


def write(
    found: LinkCommunities | NodeCommunities,
    path: str | os.PathLike[str],
    /,
    *,
    table: WrittenTable | None = None,
    bridges: bool = True,
    confidence: Confidence | None = None,
    show: Collection[str] = (),
) -> None:
    """Write a result, whole or not at all, in the format that the file's extension names.

    Parameters
    ----------
    found : LinkCommunities or NodeCommunities
    path
        A table (.csv, .tsv, .txt, .parquet), the whole network (.json, .graphml, .gexf), the
        explorer (.html), or a result for `load` (.uelc). A text format may have .gz added. A name
        that ends in a slash is a folder of Parquet files, which a cluster's workers write.
    table : str, optional
        "links", the default for link communities, has source, target, community, bridge and any
        weight. "nodes" has node, community and share. Both end with the input's attributes.
        "communities" has one community's nodes a line, and "summary" is
        ``to_frame("communities")``. "overlaps", "events" and "groups" are as in ``to_frame``.
    bridges : bool
        With ``False`` the table of links lacks the column ``bridge``, and a bridge has the
        community -1.
    confidence : Confidence, optional
        Add it to a table with columns, to JSON, to the explorer or to the saved result.
    show : list of str
        For the explorer, as in `explore`.

    Examples
    --------
    >>> import uelc_xp as ux
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ux.write(ux.link_communities(ux.example("karate")), f"{folder}/links.csv")
    ...     ux.read_graph(f"{folder}/links.csv")
    <Graph: 34 nodes, 78 links>
    """
    suffix = checked_suffix(path, table)
    if confidence is not None and not holds_confidence(suffix, table):
        raise ValueError(f"{path} has no place for a confidence; write a table of nodes, or .json")
    if names_a_folder(path):
        return _write_folder(found, path, table, bridges, confidence)
    if suffix == SAVED:
        if confidence is not None:
            check_confidence(found, confidence)
            vars(found)["_confidence"] = confidence
        return write_saved(found, path)
    with opened(path) as stream:
        if suffix in _WHOLE:
            _WHOLE[suffix](found, stream)
        elif suffix == ".json":
            write_json(found, stream, confidence)
        elif suffix == ".html":
            title = Path(path).name.partition(".")[0]
            stream.write(page_of(found, confidence, title, show).encode())
        else:
            tables.write_table(found, stream, suffix, table, bridges, confidence)


def _write_folder(
    found: LinkCommunities | NodeCommunities,
    path: str | os.PathLike[str],
    table: WrittenTable | None,
    bridges: bool,
    sure: Confidence | None,
) -> None:
    with draft_of(path, as_folder=True) as folder:
        folder.mkdir()
        if isinstance(found, SlicedLinkCommunities) and table in (None, "links"):
            return found._write_links(folder, bridges, sure)
        with (folder / part_name(0)).open("wb") as stream:
            tables.write_table(found, stream, ".parquet", table, bridges, sure)


@contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[Any]:
    """Like `replacing`, and packed if the name asks for that."""
    with replacing(path) as file:
        if Path(path).suffix.lower() != ".gz":
            yield file
            return
        with gzip.GzipFile("", "wb", 6, file, mtime=0) as stream:
            yield stream


def holds_confidence(suffix: str, table: str | None) -> bool:
    return table != "communities" and suffix in (*_TABLES, ".json", ".html", SAVED)


def checked_suffix(path: str | os.PathLike[str], table: str | None) -> str:
    """The extension that names the format, once it is sure that `write` would accept the path."""
    is_folder = names_a_folder(path)
    name = part_name(0) if is_folder else Path(path).name.lower()
    suffix = os.path.splitext(name.removesuffix(".gz"))[1]
    allowed = [*_TABLES, ".json", *_WHOLE, ".html", SAVED]
    if table is not None:
        one_of("table", table, get_args(WrittenTable))
        allowed = [*_TABLES[:3], ".cmty"] if table == "communities" else [*_TABLES]
    if suffix not in allowed or (name.endswith(".gz") and suffix in (".parquet", SAVED)):
        raise ValueError(f"cannot tell what to write to {path}; end it with {', '.join(allowed)}")
    check_writable(path, is_folder)
    return suffix
