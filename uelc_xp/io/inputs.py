"""A graph from whatever the user has: a file, or an object in memory."""

import io
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..backends.choice import Request
from ..graph import Graph, GraphLike, Weight
from ..graph.kinds import checked_kind, with_asked_weights
from ..graph.remarks import Remarks
from .guessing.columns import Column
from .objects.convert import from_object
from .readers import read_graph
from .readers.node_tables import NodeTable, with_attributes


def as_graph(
    data: GraphLike,
    /,
    *,
    weight: Weight = None,
    columns: Sequence[Column] | None = None,
    attributes: bool | NodeTable = True,
    two_mode: bool | None = None,
    directed: bool | None = None,
    count_repeats: bool = False,
) -> Graph:
    """Return the `Graph` that every function of this library works on.

    Self-loops are dropped, repeated links merged and, unless asked for, directions ignored;
    ``Graph.report`` counts each. Isolated nodes are kept. Signs of a misreading, such as a
    missing value that is a hub, get a `UelcWarning`.

    Parameters
    ----------
    data
        A `Graph` or a path; a NetworkX or igraph graph, or NetworkX's edges; an (m, 2) or
        (2, m) array, or an iterable of pairs; an adjacency or incidence matrix, sparse or dense;
        a pandas, Polars or Arrow table, or a list of records. Arrays and matrices may be CuPy's.
    weight : bool, str or array, optional
        By default a column or attribute named weight is used, and so are the values of a matrix
        of correlations; a `Graph` keeps its own. ``False`` drops them. ``True`` also takes any
        matrix's values, or a third column. A string names the attribute or column. An array
        gives one weight for each input row (for a `Graph`, each of its links). Where most pairs
        have a weight, as among correlations, a negative one is
        taken for no link.
    columns : pair of str or int, optional
        The source and target columns of a table or file, by name or by position from 0. By
        default the table's readings are weighed, as ``docs/formats.md`` explains.
    attributes : bool, path, table or dict
        ``False`` leaves out what else the input says of nodes and links. Anything else is a
        table of the nodes, whose columns are added; files of gene sets (GMT, GAF) open too.
    two_mode : bool, optional
        ``True`` says that there are two kinds of node, such as people and events: those of the
        first and of the second column, or a matrix's rows and columns. If the two share a name,
        all get L or R in front. By default the network has two sides if the input declares them,
        or if its columns are named for two kinds, as user_id and item_id are.
    directed : bool, optional
        ``True`` keeps each link's direction, from the first column or from a matrix's row. By
        default directions are ignored, though a `Graph` keeps those it was made with.
    count_repeats : bool
        Weigh each link by its number of rows, as suits a log of contacts.

    Returns
    -------
    Graph

    Examples
    --------
    >>> graph = as_graph([("a", "b"), ("b", "a"), ("b", "c"), ("d", "d")])
    >>> graph
    <Graph: 4 nodes, 2 links>
    >>> graph.report.self_loops, graph.report.reversed
    (1, 1)
    """
    return graph_for(None, data, weight, two_mode, directed, columns, attributes, count_repeats)


def graph_for(
    request: Request | None,
    data: GraphLike,
    weight: Weight,
    two_mode: bool | None,
    directed: bool | None,
    columns: Sequence[Column] | None = None,
    attributes: bool | NodeTable = True,
    count_repeats: bool = False,
) -> Graph:
    """Like `as_graph`, with the help of the GPU that a job may ask for."""
    if isinstance(weight, np.bool_):
        weight = bool(weight)
    is_file = isinstance(data, str | os.PathLike | io.IOBase)
    if not is_file:
        remarks = Remarks(**checked_kind(two_mode, directed, weight, count_repeats))
        return with_attributes(from_object(data, weight, columns, remarks, request), attributes)
    if weight is None or isinstance(weight, int | str):
        kind: dict[str, Any] = {
            "two_mode": two_mode,
            "directed": directed,
            "count_repeats": count_repeats,
        }
        return read_graph(data, weight=weight, columns=columns, attributes=attributes, **kind)
    raise ValueError("for a file, weight must be True or the name of a column")


def for_the_paper(data: GraphLike, weight: Weight) -> tuple[GraphLike, Weight]:
    """The paper's functions are unweighted unless asked."""
    if weight is not None:
        return data, weight
    return (with_asked_weights(data), None) if isinstance(data, Graph) else (data, False)
