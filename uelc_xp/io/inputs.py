"""A graph from whatever the user has: a file, or an object in memory."""

import io
import os
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import IO, Any, Unpack

import numpy as np

from ..backends.choice import Request
from ..errors import silenced
from ..graph import Graph, GraphLike
from ..graph.kinds import with_asked_weights
from ..graph.remarks import Remarks
from .guessing.signs import checked
from .guessing.windows import checked_window
from .objects.cells import from_cells
from .objects.convert import from_object
from .objects.frames import is_instance
from .objects.stacks import layers_in, stacked
from .options import OF_FILES, ReadingOptions, given_options, kind_of
from .readers import from_file
from .readers.node_tables import with_attributes


def as_graph(data: GraphLike, /, **reading: Unpack[ReadingOptions]) -> Graph:
    """Return the `Graph` that every function of this library works on.

    Self-loops are dropped, repeated links merged and, unless asked for, directions ignored;
    ``Graph.report`` counts each. Isolated nodes are kept. Signs of a misreading, such as a
    missing value that is a hub, get a `UelcWarning`.

    Parameters
    ----------
    data
        A `Graph` or a path; a NetworkX or igraph graph, or NetworkX's edges; an (m, 2) or
        (2, m) array, or an iterable of pairs; an adjacency or incidence matrix, sparse or dense;
        a pandas, Polars or Arrow table, or a list of records; an AnnData with a neighbour graph;
        an XGI hypergraph; or a dict or list of networks, which are layers. Arrays and matrices
        may be CuPy's.
    weight : bool, str, int or array, optional
        By default a column or attribute named weight is used, and so are the values of a matrix
        of correlations; a `Graph` keeps its own. ``False`` drops them. ``True`` also takes any
        matrix's values, or a third column. A string or a position names the attribute or column.
        An array gives one weight for each input row (for a `Graph`, each of its links). Where
        most pairs have a weight, as among correlations, a negative one is taken for no link.
    min_weight : float, optional
        Leave out the rows with a lower weight, and keep their nodes. It implies ``weight=True``.
    count_repeats : bool
        Weigh each link by its number of rows, as suits a log of contacts.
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
    layers : str, int or bool, optional
        The column or attribute that holds each row's layer or time. A multilayer file needs no
        option, and ``False`` merges its layers.
    window : str, number or timedelta, optional
        Cut that column into windows of this length, such as "1h", "7d" or "1month".
    groups : bool, str or int, optional
        ``True`` says that each list, row or line holds the members of a group. A name or position
        is that of a column whose cells list them, as in "Ann; Bo; Cy".
    format : str, optional
        For a file, like the rest: one of those in ``docs/formats.md``, such as "edgelist" (CSV and
        TSV too), "matrix" or "graphml". By default it is told from the content and the name.
    separator : str, optional
        One character; a space means any run of spaces and tabs.
    header : bool, optional
        Whether the first row of a table names its columns.
    encoding : str, optional
        By default it is told from the content.
    part : str or int, optional
        Which sheet, network, relation, variable or archive member, by name or position from 0.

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
    return graph_for(None, data, reading)


def read_graph(
    path: str | os.PathLike[str] | IO[Any], /, **reading: Unpack[ReadingOptions]
) -> Graph:
    """Read a network from a file, compressed or not. ``Graph.report`` says what was assumed.

    Parameters
    ----------
    path
        A path, an open file, or "-" for standard input. A folder of Parquet files is one table.
    **reading
        The options of `as_graph`.

    Returns
    -------
    Graph

    Examples
    --------
    >>> import io
    >>> read_graph(io.StringIO("From;To\\n007;NA\\nNA;1e5\\n")).nodes.tolist()
    ['007', '1e5', 'NA']
    """
    return graph_for(None, path, reading, is_file=True)


def graph_for(
    request: Request | None, data: GraphLike, reading: Mapping[str, Any], is_file: bool = False
) -> Graph:
    """Like `as_graph`, with the help of the GPU that a job may ask for."""
    options = given_options(reading)
    attributes, weight = options.pop("attributes", True), options.get("weight")
    if isinstance(weight, np.bool_):
        options["weight"] = weight = bool(weight)
    if "window" in options:
        checked_window(options["window"])
    if "min_weight" in options and not options.get("count_repeats"):
        options["weight"] = True if weight is None or weight is False else weight
    if is_file or isinstance(data, str | os.PathLike | io.IOBase):
        graph = from_file(data, options)
    elif "groups" not in options and (layers := layers_in(data, options.get("layers") is True)):
        graph = _of_layers(layers, options)
    elif "part" in options and is_instance(data, "anndata", "AnnData"):
        remarks = Remarks(**kind_of(options))
        graph = checked(from_cells(data, weight or None, remarks, options["part"]), remarks, weight)
    elif unused := [name for name in OF_FILES if name in options]:
        raise ValueError(f"the option {unused[0]} applies to files only")
    else:
        remarks = Remarks(**kind_of(options))
        graph = from_object(data, options.get("weight"), options.get("columns"), remarks, request)
    if weight is False and "min_weight" in options:
        graph = replace(graph, weights=None, _row_weights=None)
    return with_attributes(graph, attributes)


def _of_layers(layers: Mapping[Hashable, Any], options: dict[str, Any]) -> Graph:
    remarks, graphs = Remarks(**kind_of(options)), {}
    if not isinstance(weight := options.get("weight"), str | int | None):
        raise ValueError("for several networks, weight must be True or the name of an attribute")
    shared = {name: options.get(name) for name in ("weight", "columns", *OF_FILES)}
    for key, layer in layers.items():
        try:
            with silenced():  # one layer may well be a star, or a few pairs
                graphs[key] = graph_for(None, layer, shared)
        except (ValueError, TypeError) as error:
            if not str(error).startswith("the graph is empty"):
                raise type(error)(f"in the layer {key!r}, {error}") from None
            remarks.notes.append(f"the layer {key!r} has no link")
    if not graphs:
        raise ValueError("the graph is empty: no layer has a link")
    return checked(stacked(graphs, remarks), remarks, weight)


def for_the_paper(data: GraphLike, reading: Mapping[str, Any]) -> tuple[GraphLike, dict[str, Any]]:
    """The paper's functions are unweighted unless asked."""
    if reading.get("weight") is not None:
        return data, dict(reading)
    if isinstance(data, Graph) and reading.get("min_weight") is None:
        return with_asked_weights(data), dict(reading)
    return data, {**reading, "weight": False}
