"""Tables of links, of nodes and of communities."""

import csv
import io
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain, pairwise
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ...graph import Graph
from ...graph.attributes import as_words, listed
from ..result import NAME_COLUMNS, Result, Sure, labels_links, with_attributes, with_confidence
from .text import as_cell, as_text

_ROWS_AT_ONCE = 200_000
# Other countries' spreadsheets split at other marks, and # starts a comment, so these get quotes.
_SPECIAL = re.compile(r"[,;\t\r]|^[\s#%]")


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
    kind = (
        "communities"
        if table == "summary"
        else table or ("links" if labels_links(found) else "nodes")
    )
    columns = found._table(kind)
    if kind == "links" and not bridges:
        columns["community"] = np.where(columns.pop("bridge"), -1, columns["community"])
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
    names = _cells(found.nodes, as_text(found.graph))
    cells = [names[own] if name in NAME_COLUMNS else _cells(own) for name, own in columns.items()]
    texts = [own for name, own in zip(columns, cells, strict=True) if name not in NAME_COLUMNS]
    _write_rows(stream, [header := list(map(as_cell, columns))], suffix, header)
    parts = (
        [own[k : k + _ROWS_AT_ONCE].tolist() for own in cells]
        for k in range(0, len(cells[0]), _ROWS_AT_ONCE)
    )
    rows = chain.from_iterable(zip(*part, strict=True) for part in parts)
    _write_rows(stream, rows, suffix, chain(*(x for x in (names, *texts) if x.dtype == object)))


def _cells(values: NDArray[Any], texts: list[str] | None = None) -> NDArray[Any]:
    """Numbers as they are, None for a missing value, and the rest as text."""
    if values.dtype.kind in "biu" or (values.dtype.kind == "f" and not np.isnan(values).any()):
        return values
    plain = texts or [
        x if x is None or type(x) in (int, float) else as_words(x) for x in listed(values)
    ]
    return np.fromiter((as_cell(x) if isinstance(x, str) else x for x in plain), object)


def _write_rows(stream: IO[bytes], rows: Iterable[Any], suffix: str, texts: Iterable[Any]) -> None:
    is_plain = not any(isinstance(text, str) and _SPECIAL.search(text) for text in set(texts))
    text = io.TextIOWrapper(stream, "utf-8", "backslashreplace", newline="")
    csv.writer(
        text,
        delimiter="," if suffix == ".csv" else "\t",
        lineterminator="\n",
        quoting=csv.QUOTE_MINIMAL if is_plain else csv.QUOTE_NONNUMERIC,
    ).writerows(rows)
    text.detach()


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
    (members, starts), names = found._members(), np.array(as_text(found.graph), object)
    if suffix in (".csv", ".tsv"):
        names = _cells(found.nodes, names.tolist())
    rows = (names[members[low:high]].tolist() for low, high in pairwise(starts.tolist()))
    if suffix in (".csv", ".tsv"):
        return _write_rows(stream, rows, suffix, names)
    if any(not name or set(name) & set("\t\r\n") for name in names):
        raise ValueError(
            "a name is empty or holds a tab or line break; write .csv, which quotes it"
        )
    separator = "\t" if any(" " in name for name in names) else " "
    stream.writelines((separator.join(row) + "\n").encode() for row in rows)
