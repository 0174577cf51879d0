"""Signs that a graph is not the one that was meant. The user is told, or it is refused."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from unicodedata import normalize

import numpy as np

from ...errors import warn
from ...graph.core import Graph
from ...graph.kinds import of_asked_kind, with_declared_sides, with_own_ids
from ...graph.names import identity
from ...graph.remarks import Remarks
from .cells import MISSING
from .layering import with_layers
from .weights import refuse_times

# With fewer links, a star or a clique is no surprise.
_FEWEST_LINKS = 5
_NEARLY_ALL = 0.95
# Notes on spelling cost a second for this many names.
_MOST_NAMES = 1_000_000
_DATE = re.compile(r"\d\d?-(Mar|Sep|Oct|Dec)|\d{4}-(03|09|10|12)-\d\d( 00:00:00)?")
_LIST_MARK = re.compile(r" ?[,;|] ?")


def checked(graph: Graph, remarks: Remarks, weight: object) -> Graph:
    """Of the asked kind, with all remarks in its report, after a warning for each doubt."""
    if weight is True and graph.weights is not None and not remarks.has_named_weights:
        refuse_times(graph.weights if graph._row_weights is None else graph._row_weights)
    graph = replace(graph, _has_unasked_weights=weight is None and graph.weights is not None)
    graph = with_own_ids(of_asked_kind(with_declared_sides(graph, remarks), remarks), remarks)
    if remarks.groups is not None and graph.groups is None:
        raise ValueError("groups needs lists of members, a table, or a file with a group a line")
    look_over(graph := with_layers(graph, remarks), remarks)
    return with_remarks(graph, remarks)


def with_remarks(graph: Graph, remarks: Remarks) -> Graph:
    for message in remarks.doubts:
        warn(message)
    notes = tuple(dict.fromkeys([*remarks.notes, *graph.report.notes]))
    return graph._with(report=replace(graph.report, notes=notes))


def look_over(graph: Graph, remarks: Remarks) -> None:
    for message in _odd_shape(graph):
        remarks.doubt(message)
    look_over_names(graph, remarks)


def look_over_names(graph: Graph, remarks: Remarks) -> None:
    if graph.nodes.dtype != object:
        return
    names = [name for name in graph.nodes.tolist() if isinstance(name, str)]
    doubts = [*_missing_values(graph, names)]
    if len(names) <= _MOST_NAMES:
        for message in _lists_of_names(names) if graph.groups is None else ():
            (remarks.refuse if remarks.is_table else remarks.doubt)(message)
        doubts += [
            *_dates_among_names(names),
            *_twins([] if remarks.is_table else graph.nodes.tolist()),
        ]
        remarks.notes += _words_among_integers(graph, names)
        _tell_of_slips(graph, names, remarks)
    for message in doubts:
        remarks.doubt(message)


def _odd_shape(graph: Graph) -> Iterator[str]:
    pairs, n_links = graph.pairs, graph.n_links
    if n_links < _FEWEST_LINKS or graph.groups is not None:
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
    if (
        complete
        and not graph.layers
        and (graph.weights is None or graph.weights.min() == graph.weights.max())
    ):
        yield (
            "the graph is complete, or nearly, so its links tell nothing; if it holds "
            "correlations or similarities, ask for weights, with weight=True or --weight"
        )


def _lists_of_names(names: list[str]) -> Iterator[str]:
    marked = [name for name in names if "," in name or ";" in name or "|" in name]
    known = set(names) if 10 * len(marked) > len(names) else set()
    lists = [name for name in marked if known and known.issuperset(_LIST_MARK.split(name))]
    if len(lists) > max(len(marked) / 3, 1):
        yield (
            f"names such as {lists[0][:60]!r} are lists of other nodes; give each link a row, "
            "read the file with the format adjlist, or name the columns if they are plain names"
        )
    parts = Counter(part.strip() for name in marked if known for part in name.split(";"))
    lists = [
        name for name in marked if parts and "; " in name and parts[name.split(";")[0].strip()] > 1
    ]
    if 10 * len(lists) > len(names):
        yield (
            f"names such as {lists[0][:60]!r} are lists of members; name their column with "
            "groups= or --groups, or name the columns of the ends if they are plain names"
        )


def _dates_among_names(names: list[str]) -> Iterator[str]:
    dates = [name for name in names if name[:1].isdigit() and _DATE.fullmatch(name)]
    if 0 < len(dates) <= len(names) / 10 and 2 * sum(n[:1].isalpha() for n in names) > len(names):
        yield (
            f"a few names are dates, such as {dates[0]!r}; spreadsheets turn genes such as "
            "MARCH1 and SEPT2 into those, so restore them from the original data"
        )


def _missing_values(graph: Graph, names: list[str]) -> Iterator[str]:
    for name in sorted(MISSING.intersection(names)):
        is_country = name == "NA" and 2 * sum(len(n) == 2 and n.isupper() for n in names) > len(
            names
        )
        # A node that the input describes is there on purpose, unless it is a real hub.
        usual = max(2, np.median(graph.degrees)) * (3 if graph.node_attributes else 1)
        if (degree := graph.degrees[graph.node_index(name)]) > usual and not is_country:
            yield (
                f"{name!r} is a node with {degree:,} links, but looks like a missing value; "
                "if so, remove those links"
            )


def _twins(nodes: list[Any]) -> Iterator[str]:
    """Only a graph object that declares both can have them."""
    first: dict[Any, Any] = {}
    for name in (name for name in nodes if isinstance(name, str | int | float)):
        if (old := first.setdefault(identity(name), name)) != name:
            yield f"{old!a} and {name!a} are spellings of one name, but the graph has both"
            return


def _words_among_integers(graph: Graph, names: list[str]) -> Iterator[str]:
    if 0 < len(names) <= graph.n_nodes // 10:
        yield f"names that are not integers, unlike the rest: {len(names):,}, such as {names[0]!r}"


def _tell_of_slips(graph: Graph, names: list[str], remarks: Remarks) -> None:
    """Case can tell two genes apart. A spelling that a table has only once is likelier a slip."""
    first: dict[str, str] = {}
    plain = [normalize("NFKC", name).casefold().rstrip(".") for name in names]
    if len(set(plain)) == len(plain):
        return
    pairs = ((first.setdefault(own, name), name) for own, name in zip(plain, names, strict=True))
    twins = [pair for pair in pairs if pair[0] != pair[1]]
    message = (
        f"nodes that differ from another only in how they are written: {len(twins):,}, "
        f"such as {twins[0][0]!a} and {twins[0][1]!a}; they are kept apart"
    )
    are_few = remarks.is_table and len(twins) <= max(1, len(names) / 50) and len(twins[0][0]) > 2
    if are_few and any(graph.degrees[graph.node_index(x)] == 1 for pair in twins for x in pair):
        remarks.doubt(f"{message}, so if they are one node, spell it in one way")
    else:
        remarks.notes.append(message)
