"""Turn the objects that people hold a network in into a `Graph`."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...backends.choice import GPU_FROM_LINKS, Request, gpu_backend
from ...errors import BackendError, brief
from ...graph import GraphLike, Weight
from ...graph.attributes import in_node_order, of_values
from ...graph.building import build_graph
from ...graph.core import DIRECTED_NOTE, Graph
from ...graph.kinds import of_asked_kind, with_asked_weights, with_own_ids
from ...graph.names import number_objects
from ...graph.remarks import Remarks
from ...graph.weights import check_weights, real_weights
from ..guessing.columns import Column, checked_columns, named_ends, surely_named_ends
from ..guessing.layering import with_layers
from ..guessing.signs import checked, with_remarks
from ..guessing.weights import taken_weights
from .arrays import from_array, from_links, from_neighbours, from_rows, is_collection
from .cells import from_cells
from .frames import Frame, as_frame, is_instance, of_records
from .groups import from_groups, from_hif, hif_of
from .matrices import from_sparse
from .on_device import from_device_pairs, is_integer_pairs
from .tables import from_table

_NO_COLUMNS = "columns applies to tables and files only"


def from_object(
    data: GraphLike,
    weight: Weight,
    columns: Sequence[Column] | None,
    remarks: Remarks,
    request: Request | None = None,
) -> Graph:
    """`request` is that of the job that the graph is for."""
    checked_columns(columns)
    if isinstance(data, Graph):
        if columns is not None:
            raise ValueError(_NO_COLUMNS)
        graph = _reweighted(data, on_host(weight))
        if remarks.groups is not None and graph.groups is None:
            raise ValueError("this Graph has no groups; pass groups= to as_graph or read_graph")
        asked = with_layers(of_asked_kind(graph, remarks), remarks)
        return graph if asked is graph else with_remarks(with_own_ids(asked, remarks), remarks)
    weight = None if weight is False else on_host(weight)
    built = (
        None
        if columns or remarks.groups is not None
        else _built_on_gpu(data, weight, remarks, request)
    )
    graph = built or _converted(on_host(data), weight, columns, remarks)
    return checked(replace(graph, _device=_device_of(data)), remarks, weight)


def _built_on_gpu(
    data: Any, weight: Weight, remarks: Remarks, request: Request | None
) -> Graph | None:
    """If the pairs are on a GPU already, or are many and on their way there."""
    if not is_integer_pairs(data):
        return None
    is_large = isinstance(data, np.ndarray) and len(data) >= GPU_FROM_LINKS
    if (device := _device_of(data)) is None and not (request and is_large):
        return None
    request = request or Request()
    if device is not None:
        request = replace(request, device=device)
    # Whatever is wrong with the device, the host takes over, and the job will tell of it.
    with suppress(MemoryError, RuntimeError):
        if gpu := gpu_backend(request, data.shape[0], device, notify=lambda _: None):
            with gpu.active():
                return from_device_pairs(gpu, data, weight, remarks)
    return None


def _converted(
    data: Any, weight: Weight, columns: Sequence[Column] | None, remarks: Remarks
) -> Graph:
    if is_instance(data, "anndata", "AnnData"):
        return from_cells(data, weight, remarks)
    if (document := hif_of(data)) is not None:
        return from_hif(document, weight, remarks)
    is_network = any(is_instance(data, module, "Graph") for module in ("igraph", "networkx"))
    if type(data).__module__.startswith("networkx.") and type(data).__name__.endswith("EdgeView"):
        data = data(data=True)
    is_array = sp.issparse(data) or hasattr(data, "__array__")
    frame = as_frame(data)
    if frame is None and not (is_network or is_array or isinstance(data, bytes)):
        data = list(data) if isinstance(data, Iterable) and not isinstance(data, Mapping) else data
        frame = _frame_of(data)
    if frame is not None:
        return from_table(frame, weight, columns, remarks)
    if columns is not None:
        raise ValueError(_NO_COLUMNS)
    if remarks.groups is not None:
        if remarks.groups is not True:
            raise ValueError(f"only a table has a column {remarks.groups!r}; pass groups=True")
        return from_groups(data, weight, remarks)
    if sp.issparse(data):
        if weight is not None and weight is not True:
            raise ValueError("a matrix's weights are its values: pass weight=True")
        return from_sparse(data, weight is True, remarks)
    if is_instance(data, "igraph", "Graph"):
        return _from_igraph(data, weight, remarks)
    if is_network:
        remarks.notes += [DIRECTED_NOTE] * data.is_directed()
        graph = from_links(data.edges(data=True), weight, remarks, dict(data.nodes(data=True)))
        return replace(graph, _is_ordered=data.is_directed())
    if is_array:
        return from_array(np.asarray(data), weight, remarks)
    if isinstance(data, list):
        return from_rows(data, weight, remarks)
    if isinstance(data, Mapping) and all(map(is_collection, data.values())):
        return from_neighbours(data, weight, remarks)
    raise TypeError(
        f"cannot make a graph of a {type(data).__name__}; pass a path, an (m, 2) array, "
        "a list of pairs, a sparse matrix, a table, or a NetworkX or igraph graph"
    )


def _frame_of(data: Any) -> Frame | None:
    """Of records, of named tuples that name their ends, or of a dict of such columns."""
    if isinstance(data, Mapping) and surely_named_ends(list(map(str, data))):
        columns = [np.fromiter(c, object) for c in data.values() if is_collection(c)]
        if len(columns) == len(data) and len(set(map(len, columns))) == 1:
            return Frame(list(data), columns)
    if not isinstance(data, list) or not data:
        return None
    fields: Sequence[str] = getattr(data[0], "_fields", ())
    if len(fields) > 2 and (fields[0] == "Index" or named_ends(fields) not in (None, (0, 1))):
        return of_records([dict(zip(fields, row, strict=True)) for row in data])
    return of_records(data) if all(isinstance(row, Mapping) for row in data) else None


def _device_of(data: Any) -> int | None:
    """The GPU that an array or a sparse matrix lives on, if any."""
    values: Any = getattr(data, "data", None) if hasattr(data, "nnz") else data
    if hasattr(type(values), "__cuda_array_interface__") and hasattr(data, "get"):
        return int(values.device.id)
    return None


def on_host(array: Any) -> Any:
    if _device_of(array) is None:
        return array
    try:
        return array.get()
    except RuntimeError as error:  # no fallback can help, since the device has the only copy
        raise BackendError(
            f"the input cannot be read from the GPU ({brief(error)}); pass a copy from the host"
        ) from error


def _reweighted(graph: Graph, weight: Weight) -> Graph:
    if weight is None:
        return graph
    if weight is False:
        return replace(with_asked_weights(graph), weights=None, _row_weights=None)
    if weight is True or isinstance(weight, str):
        if graph.weights is None:
            raise ValueError(
                "this Graph was made without weights; pass weight= to as_graph or read_graph"
            )
        return graph._with(_has_unasked_weights=False) if graph._has_unasked_weights else graph
    check_weights(
        weights := real_weights(weight, graph.n_links, "link"), graph.nodes, *graph.pairs.T
    )
    return replace(with_asked_weights(graph), weights=weights, _row_weights=None)


def vertex_names(graph: Any) -> list[Any] | None:
    """Of igraph's vertices, if each has its own. Otherwise they go by their numbers."""
    names = graph.vs["name"] if "name" in graph.vertex_attributes() else []
    return names if len(set(names) - {None}) == graph.vcount() else None


def _from_igraph(graph: Any, weight: Weight, remarks: Remarks) -> Graph:
    on_rows = {name: of_values(graph.es[name]) for name in graph.edge_attributes()}
    on_nodes = {name: of_values(graph.vs[name]) for name in graph.vertex_attributes()}
    weights = taken_weights(on_rows, weight, remarks)
    remarks.notes += [DIRECTED_NOTE] * (is_ordered := graph.is_directed())
    nodes, ends = np.arange(graph.vcount()), np.array(graph.get_edgelist(), np.int32).reshape(-1, 2)
    if names := vertex_names(graph):
        nodes, (rank,) = number_objects(names)
        del on_nodes["name"]
        ends, on_nodes = rank[ends], in_node_order(on_nodes, rank)
    elif "name" in on_nodes:
        remarks.notes.append("some vertices lack a name or share one, so all go by their numbers")
    u, v = ends.T
    return build_graph(nodes, u, v, weights, (), on_nodes, on_rows.copy, is_ordered=is_ordered)
