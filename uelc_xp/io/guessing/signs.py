"""Signs that a graph is not the one that was meant. It is kept as it is, and the user is told."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...errors import warn
from ...graph.core import Graph
from ...graph.kinds import of_asked_kind, with_declared_sides
from ...graph.names import is_integer
from ...graph.remarks import Remarks
from .cells import MISSING

# With fewer links, a star or a clique is no surprise.
_FEWEST_LINKS = 5
_NEARLY_ALL = 0.95
# Notes on spelling cost a second for this many names.
_MOST_NAMES = 1_000_000
_WHOLE_WITH_POINT = re.compile(r"(?<=\d)\.0*$")
_FLOAT = re.compile(r"-?(0|[1-9]\d{0,17})(\.0*|(\.\d+)?[eE]\+\d\d?)", re.A)
_DATE = re.compile(r"\d\d?-(Mar|Sep|Oct|Dec)|\d{4}-(03|09|10|12)-\d\d( 00:00:00)?")
_BEYOND_CASE = re.compile(r"[^!-\-/-~]")  # a space, a full stop, or no ASCII
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_TOTALS = {
    spell(word)
    for word in ("total", "totals", "grand total", "sum", "all", "total:")
    for spell in (str.lower, str.capitalize, str.title, str.upper)
}
# Years, dates as 20240131, and Unix times since 1980 in seconds down to nanoseconds.
_TIMES = [(1900, 2100), (19e6, 21e6), *((3e8 * 1e3**k, 2.5e9 * 1e3**k) for k in range(4))]
_LIST_MARK = re.compile(r" ?[,;|] ?")


def checked(graph: Graph, remarks: Remarks, weight: object) -> Graph:
    """Of the asked kind, with all remarks in its report, after a warning for each doubt."""
    if weight is True and graph.weights is not None:  # so the user did not say which
        question_times(graph.weights if graph._row_weights is None else graph._row_weights, remarks)
    graph = of_asked_kind(with_declared_sides(graph, remarks), remarks)
    look_over(graph, remarks)
    return with_remarks(graph, remarks)


def with_remarks(graph: Graph, remarks: Remarks) -> Graph:
    for message in remarks.doubts:
        warn(message)
    notes = tuple(dict.fromkeys([*remarks.notes, *graph.report.notes]))
    return graph._with(report=replace(graph.report, notes=notes))


def look_over(graph: Graph, remarks: Remarks) -> None:
    for message in _odd_shape(graph):
        remarks.doubt(message)
    look_over_names(graph, graph._row_keys, remarks)


def look_over_names(graph: Graph, row_keys: NDArray[np.int64], remarks: Remarks) -> None:
    doubts: list[str] = []
    if graph.nodes.dtype == object:
        names = [name for name in graph.nodes.tolist() if isinstance(name, str)]
        # They are sorted, so those that start like a number stand together.
        numeric = names[bisect_left(names, "-") : bisect_left(names, ":")]
        doubts += [
            *_missing_values(graph, row_keys, names),
            *_numbers_written_twice(graph, numeric),
        ]
        if len(names) <= _MOST_NAMES:
            doubts += [*_lists_of_names(names), *_dates_among_names(names, numeric)]
            remarks.notes += [
                *_words_among_integers(names, numeric),
                *(twins := [*_twins_in_spelling(names)]),
            ]
            doubts += [
                *_totals(graph, row_keys[-1], names),
                *(_twins_in_looks(names) if twins else ()),
            ]
    for message in doubts:
        remarks.doubt(message)


def question_times(weights: NDArray[np.float64], remarks: Remarks) -> None:
    low, high = weights.min(), weights.max()
    if any(first <= low < high <= last for first, last in _TIMES):
        remarks.doubt(
            f"the weights run from {low:.0f} to {high:.0f}, and look like times or dates; name the "
            "column of weights, or weigh links by their rows with count_repeats=True or "
            "--count-repeats"
        )


def _totals(graph: Graph, last: int, names: list[str]) -> Iterator[str]:
    """A word such as total is a node like any other, unless it stands apart."""
    for name in sorted(_TOTALS.intersection(names)):
        degree = graph.degrees[node := graph.node_index(name)]
        is_last = degree == 1 and last >= 0 and node in (last >> 32, (last >> 1) & (2**31 - 1))
        others = (
            graph.n_nodes - 1 if graph.sides is None else np.sum(graph.sides != graph.sides[node])
        )
        if not degree or is_last or degree > max(0.8 * others, 2):
            yield f"{name!r} is a node, but looks like a row or column of totals; remove that"


def _twins_in_looks(names: list[str]) -> Iterator[str]:
    first: dict[str, str] = {}
    for name in names:
        if (old := first.setdefault(_as_seen(name), name)) != name:
            yield (
                f"{old!a} and {name!a} look the same, but were kept as two nodes: they differ only "
                "in white space, such as a non-breaking space, or in how a letter is encoded; "
                "write them alike"
            )
            return


def _as_seen(name: str) -> str:
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", name)).split())


def _odd_shape(graph: Graph) -> Iterator[str]:
    pairs, n_links = graph.pairs, graph.n_links
    if n_links < _FEWEST_LINKS:
        return
    for node in pairs[0]:
        if all((some == node).any(axis=1).all() for some in (pairs[:: n_links // 50 + 1], pairs)):
            yield (
                f"the node {graph.nodes[[node]].tolist()[0]!r} is an end of every link; if it is "
                "a kind of link or a value in a table, name the columns that hold the two ends"
            )
    if graph.n_nodes >= 2 * n_links and graph.degrees.max() == 1:
        yield (
            "no two links share a node, as in a list of nodes and their labels; "
            "if this is a table of links, name the columns that hold the two ends"
        )
    complete = n_links >= _NEARLY_ALL * graph.n_nodes * (graph.n_nodes - 1) / (2 - graph.directed)
    if complete and (graph.weights is None or graph.weights.min() == graph.weights.max()):
        yield (
            "the graph is complete, or nearly, so its links tell nothing; if it holds "
            "correlations or similarities, ask for weights, with weight=True or --weight"
        )


def _missing_values(graph: Graph, row_keys: NDArray[np.int64], names: list[str]) -> Iterator[str]:
    for name in sorted(MISSING.intersection(names)):
        if name == "NA" and 2 * sum(len(n) == 2 and n.isupper() for n in names) > len(names) > 4:
            continue  # Namibia, among the codes of countries
        node, keys = graph.node_index(name), row_keys[row_keys >= 0]
        at_low, at_high, turned = keys >> 32 == node, (keys >> 1) & (2**31 - 1) == node, keys & 1
        one_sided = len({*turned[at_low].tolist(), *(1 - turned[at_high]).tolist()}) == 1
        degree, usual = int(graph.degrees[node]), max(2, np.median(graph.degrees))
        # A node that the input describes is there on purpose, unless it is a real hub.
        if degree > (3 * usual if graph.node_attributes else 1 if one_sided else usual):
            yield (
                f"{name!r} is a node with {degree:,} links, but looks like a missing value; "
                "remove those rows, or name other columns"
            )


def _numbers_written_twice(graph: Graph, numeric: list[str]) -> Iterator[str]:
    if not numeric:
        return
    others = [name for name in graph.nodes.tolist() if isinstance(name, int | float)]
    floats = [name for name in numeric if not name.isdigit() and _FLOAT.fullmatch(name)]
    if not (floats or others):
        return
    first: dict[float, object] = {number: number for number in others}
    spelled = [(int(name), name) for name in numeric if is_integer(name)]
    spelled += [(int(float(name)), name) for name in floats if float(name).is_integer()]
    twins = [(old, n) for value, n in spelled if (old := first.setdefault(value, n)) is not n]
    if twins:
        yield (
            f"{twins[0][0]!r} and {twins[0][1]!r} are one number written in two ways, but were "
            f"kept as two nodes ({len(twins):,} such); write all ids as integers, or all as text"
        )


def _lists_of_names(names: list[str]) -> Iterator[str]:
    marked = [name for name in names if "," in name or ";" in name or "|" in name]
    known = set(names) if 10 * len(marked) > len(names) else set()
    lists = [name for name in marked if known and known.issuperset(_LIST_MARK.split(name))]
    if len(lists) > max(len(marked) / 3, 1):
        yield (
            f"names such as {lists[0][:60]!r} are lists of other nodes; give each link a row, "
            "or read the file with the format adjlist"
        )


def _dates_among_names(names: list[str], numeric: list[str]) -> Iterator[str]:
    dates = list(filter(_DATE.fullmatch, numeric))
    if 0 < len(dates) <= len(names) / 10 and 2 * sum(n[:1].isalpha() for n in names) > len(names):
        yield (
            f"a few names are dates, such as {dates[0]!r}; spreadsheets turn genes such as "
            "MARCH1 and SEPT2 into those, so restore them from the original data"
        )


def _words_among_integers(names: list[str], numeric: list[str]) -> Iterator[str]:
    words = [name for name in names if not is_integer(name)] if numeric else []
    if 0 < len(words) <= len(names) // 10:
        yield (
            f"names that are not integers, unlike the rest: {len(words):,}, such as {words[0]!r}; "
            "so all names are text"
        )


def _twins_in_spelling(names: list[str]) -> Iterator[str]:
    if not _BEYOND_CASE.search("".join(names)) and len(set(map(str.lower, names))) == len(names):
        return
    first: dict[str, str] = {}
    twins = [(old, name) for name in names if (old := first.setdefault(_plain(name), name)) != name]
    if twins:
        yield (
            f"nodes that differ from another only in how they are written: {len(twins):,}, "
            f"such as {twins[0][0]!a} and {twins[0][1]!a}; they are kept apart"
        )


def _plain(name: str) -> str:
    name = name if name.isascii() else unicodedata.normalize("NFKC", _as_seen(name))
    name = " ".join(name.split())
    return (_WHOLE_WITH_POINT.sub("", name).rstrip(".") if "." in name else name).casefold()
