"""Read a network from a file."""

import gzip
import os
import re

from ..core import Graph, build_graph
from ..names import number_objects


def read_graph(path: str | os.PathLike[str], /, *, weight: bool | str | None = None) -> Graph:
    """Read a plain or gzipped edge list."""
    opener = gzip.open if os.fspath(path).endswith(".gz") else open
    with opener(path, "rt", encoding="utf-8-sig") as stream:
        lines = [line.strip() for line in stream if line.strip() and line[0] not in "#%"]
    separator = next((s for s in "\t," if lines and s in lines[0]), None)
    rows = [line.split(separator) for line in lines]
    if rows and re.fullmatch(r"source|from|id_1", rows[0][0].lower()):
        del rows[0]
    if any(len(row) < (3 if weight else 2) for row in rows):
        raise ValueError(f"{path}: a row has too few columns")
    whole = all(re.fullmatch(r"0|[1-9]\d*", name) for row in rows for name in row[:2])
    columns = ([int(row[k]) if whole else row[k] for row in rows] for k in (0, 1))
    nodes, (u, v) = number_objects(*columns)
    return build_graph(nodes, u, v, [row[2] for row in rows] if weight else None)
