"""Tables of links, of nodes and of communities."""

from contextlib import suppress
from itertools import pairwise
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ...graph import Graph
from ...graph.attributes import as_words, listed
from ..result import NAME_COLUMNS, Result, Sure, labels_links, with_attributes, with_confidence
from .text import as_cells, as_text, cell_maker, column_of_cells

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
    if table == "summary":
        kind, columns = "communities", found._community_table()
    elif labels_links(found) and table != "nodes":
        wanted = ("source", "target", "community", *["bridge"] * bridges)
        links = found._link_table()
        kind, columns = "links", {name: links[name] for name in wanted}
    elif table == "links":
        raise ValueError("communities of nodes have no table of links; write that of the nodes")
    else:
        kind, columns = "nodes", found._node_table()
    columns = with_attributes(
        found, kind, with_confidence(found, kind, columns, sure), str.casefold
    )
    write_columns(found, columns, stream, suffix)


def write_columns(
    found: Result, columns: dict[str, NDArray[Any]], stream: IO[bytes], suffix: str
) -> None:
    """Those with one of `NAME_COLUMNS` for a name hold positions of the result's nodes."""
    if suffix == ".parquet":
        return _write_parquet(found, columns, stream)
    separator = "," if suffix == ".csv" else "\t"
    names = np.array(as_cells(found.graph, separator), object)
    _write_rows(stream, [[cell] for cell in map(cell_maker(separator), columns)], separator)
    for start in range(0, len(next(iter(columns.values()))), _ROWS_AT_ONCE):
        parts = {name: values[start : start + _ROWS_AT_ONCE] for name, values in columns.items()}
        cells = [
            names[part].tolist() if name in NAME_COLUMNS else column_of_cells(part, separator)
            for name, part in parts.items()
        ]
        _write_rows(stream, cells, separator)


def _write_rows(stream: IO[bytes], columns: list[list[str]], separator: str) -> None:
    step = 2 * len(columns)
    texts = ([separator] * (step - 1) + ["\n"]) * len(columns[0])
    for place, cells in enumerate(columns):
        texts[2 * place :: step] = cells
    stream.write("".join(texts).encode(errors="backslashreplace"))


def _write_parquet(found: Result, columns: dict[str, NDArray[Any]], stream: IO[bytes]) -> None:
    import pyarrow as pa
    import pyarrow.parquet

    def typed(values: NDArray[Any]) -> Any:
        if values.dtype != object:
            return pa.array(values, from_pandas=True)
        # Arrow would force a mixture, or unlike dicts, into one type.
        kinds = {type(value) for value in values if value is not None}
        with suppress(pa.ArrowException, TypeError, OverflowError, UnicodeError):
            if (len(kinds) == 1 and dict not in kinds) or kinds == {int, float}:
                return pa.array(values.tolist())
        words = (None if x is None else as_words(x) for x in listed(values))
        return pa.array([x and x.encode(errors="backslashreplace").decode() for x in words], "str")

    names = arrow_names(found.graph)
    named = {k: names.take(v) if k in NAME_COLUMNS else typed(v) for k, v in columns.items()}
    pyarrow.parquet.write_table(pa.table(named), stream)


def arrow_names(graph: Graph) -> Any:
    import pyarrow as pa

    return pa.array(as_text(graph) if graph.nodes.dtype == object else graph.nodes)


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
    in_turn = np.array(names, object)[members].tolist()
    for low, high in pairwise(starts.tolist()):
        stream.write((separator.join(in_turn[low:high]) + "\n").encode())
