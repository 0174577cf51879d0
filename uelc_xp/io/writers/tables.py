"""Tables of links, of nodes and of communities."""

from itertools import pairwise
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..result import NAME_COLUMNS, Result, Sure, labels_links, with_confidence
from .names import as_cells, as_text

_ROWS_AT_ONCE = 200_000


def write_table(
    found: Result,
    stream: IO[bytes],
    suffix: str,
    table: str | None,
    bridges: bool,
    sure: Sure | None,
) -> None:
    if table == "communities":
        return _write_communities(found, stream, suffix)
    if labels_links(found) and table != "nodes":
        wanted = ("source", "target", "community", *["bridge"] * bridges)
        links = found._link_table()
        columns = with_confidence(found, "links", {name: links[name] for name in wanted}, sure)
    elif table == "links":
        raise ValueError("communities of nodes have no table of links; write that of the nodes")
    else:
        columns = with_confidence(found, "nodes", found._node_table(), sure)
    if suffix == ".parquet":
        return _write_parquet(found, columns, stream)
    separator = "," if suffix == ".csv" else "\t"
    names = np.array(as_cells(found.graph, separator), object)
    stream.write((separator.join(columns) + "\n").encode())
    for start in range(0, len(columns["community"]), _ROWS_AT_ONCE):
        parts = {name: values[start : start + _ROWS_AT_ONCE] for name, values in columns.items()}
        cells = [
            names[part].tolist() if name in NAME_COLUMNS else map(str, part.tolist())
            for name, part in parts.items()
        ]
        stream.write(("\n".join(map(separator.join, zip(*cells, strict=True))) + "\n").encode())


def _write_parquet(found: Result, columns: dict[str, NDArray[Any]], stream: IO[bytes]) -> None:
    import pyarrow as pa
    import pyarrow.parquet

    names = pa.array(as_text(found.graph) if found.nodes.dtype == object else found.nodes)
    named = {
        key: names.take(part) if key in NAME_COLUMNS else part for key, part in columns.items()
    }
    pyarrow.parquet.write_table(pa.table(named), stream)


def _write_communities(found: Result, stream: IO[bytes], suffix: str) -> None:
    if suffix in (".csv", ".tsv"):
        separator = "," if suffix == ".csv" else "\t"
        names = as_cells(found.graph, separator)
    else:
        names = as_text(found.graph)
        separator = "\t" if any(" " in name for name in names) else " "
        if any(not name or set(name) & set("\t\r\n") for name in names):
            raise ValueError(
                "a name is empty or holds a tab or line break; write .csv, which quotes it"
            )
    members, starts = found._members()
    listed = np.array(names, object)[members].tolist()
    for low, high in pairwise(starts.tolist()):
        stream.write((separator.join(listed[low:high]) + "\n").encode())
