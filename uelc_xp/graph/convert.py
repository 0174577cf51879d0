"""Turn the objects that people hold a network in into a `Graph`."""

import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from ..errors import BackendError, brief
from .columns import Column, checked_columns
from .core import DIRECTED_NOTE, Graph, build_graph, checked_weights
from .matrices import from_matrix
from .names import number_arrays, number_integers, number_objects
from .tables import from_table

GraphLike: TypeAlias = Any
Weight: TypeAlias = bool | str | ArrayLike | None

_TABLES = (
    ("pandas", "DataFrame"),
    ("polars", "DataFrame"),
    ("pyarrow", "Table"),
    ("pyarrow", "RecordBatch"),
)


def from_object(data: GraphLike, weight: Weight, columns: Sequence[Column] | None = None) -> Graph:
    is_table = any(_is_instance(data, *kind) for kind in _TABLES)
    if checked_columns(columns) is not None and not is_table:
        raise ValueError("columns applies to tables and files only")
    if isinstance(data, Graph):
        return _reweighted(data, _on_host(weight))
    weight = None if weight is False else _on_host(weight)
    if is_table:
        return from_table(data, weight, columns)
    if (device := _device_of(data)) is not None:
        return replace(from_object(_on_host(data), weight), _device=device)
    if sp.issparse(data):
        if weight is not None and weight is not True:
            raise ValueError("a matrix's weights are its values: pass weight=True")
        return from_matrix(data, weight is True)
    if _is_instance(data, "igraph", "Graph"):
        return _from_igraph(data, weight)
    if _is_instance(data, "networkx", "Graph"):
        return _from_networkx(data, weight)
    if hasattr(data, "__array__"):
        return _from_array(np.asarray(data), weight)
    if isinstance(data, Iterable) and not isinstance(data, bytes | Mapping):
        return _from_rows(list(data), weight)
    raise TypeError(
        f"cannot make a graph of a {type(data).__name__}; pass a path, an (m, 2) array, "
        "a list of pairs, a sparse matrix, a table, or a NetworkX or igraph graph"
    )


def _is_instance(data: object, module: str, name: str) -> bool:
    # A library that was never imported cannot have made the object.
    return module in sys.modules and isinstance(data, getattr(sys.modules[module], name))


def _device_of(data: Any) -> int | None:
    """The GPU that an array or a sparse matrix lives on, if any."""
    values = data.data if hasattr(data, "nnz") else data
    if hasattr(type(values), "__cuda_array_interface__") and hasattr(data, "get"):
        return int(values.device.id)
    return None


def _on_host(array: Any) -> Any:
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
        return replace(graph, weights=None)
    if weight is True or isinstance(weight, str):
        if graph.weights is None:
            raise ValueError(
                "this Graph was made without weights; pass weight= to as_graph or read_graph"
            )
        return graph
    return replace(graph, weights=checked_weights(weight, graph.n_links, "link"))


def _check_width(width: int, weight: Weight, what: str) -> None:
    if isinstance(weight, str):
        raise ValueError(f"{what} has no column {weight!r}; pass weight=True or an array")
    if weight is True and width != 3:
        raise ValueError(f"weight=True needs rows of (source, target, weight), but got {what}")
    if weight is not True and width != 2:
        raise ValueError(
            f"links must be pairs, but got {what}; keep the first two columns, pass "
            "weight=True if a third holds weights, or give an adjacency matrix as "
            "scipy.sparse.csr_array(matrix)"
        )


def _from_array(rows: NDArray[Any], weight: Weight) -> Graph:
    if not rows.size:
        return _from_rows([], None)
    _check_width(rows.shape[1] if rows.ndim == 2 else 0, weight, f"an array of shape {rows.shape}")
    if rows.dtype.kind in "iu":  # in one contiguous pass, which is twice as fast
        nodes, (ends,) = number_integers(rows[:, :2].reshape(-1))
        u, v = ends[::2], ends[1::2]
    else:
        nodes, (u, v) = number_arrays(rows[:, 0], rows[:, 1])
    return build_graph(nodes, u, v, rows[:, 2] if weight is True else weight)


def _from_rows(rows: list[Any], weight: Weight) -> Graph:
    width = 3 if weight is True else 2
    for number, row in enumerate(rows):
        is_row = hasattr(row, "__len__") and not isinstance(row, str | bytes)
        if not is_row or len(row) != width or isinstance(weight, str):
            _check_width(len(row) if is_row else 0, weight, f"{row!r:.60} in row {number}")
    columns = list(zip(*rows, strict=True)) or [()] * width
    nodes, (u, v) = number_objects(columns[0], columns[1])
    return build_graph(nodes, u, v, columns[2] if weight is True else weight)


def _from_igraph(graph: Any, weight: Weight) -> Graph:
    attribute = "weight" if weight is True else weight
    if isinstance(attribute, str):
        known = attribute in graph.edge_attributes()
        weight = _attribute(graph.es[attribute] if known else [None] * graph.ecount(), attribute)
    notes = [DIRECTED_NOTE] if graph.is_directed() else []
    nodes, ends = np.arange(graph.vcount()), np.array(graph.get_edgelist(), np.int32).reshape(-1, 2)
    if "name" in graph.vertex_attributes():
        if len(set(names := graph.vs["name"]) - {None}) == len(nodes):
            nodes, (rank,) = number_objects(names)
            ends = rank[ends]
        else:
            notes.append(
                "some vertices lack a name or share one, so all are named by their numbers"
            )
    return build_graph(nodes, ends[:, 0], ends[:, 1], weight, notes)


def _from_networkx(graph: Any, weight: Weight) -> Graph:
    attribute = "weight" if weight is True else weight
    if isinstance(attribute, str):
        weight = _attribute([w for _, _, w in graph.edges(data=attribute)], attribute)
    ends = list(graph.edges())
    nodes, (u, v, _) = number_objects([e[0] for e in ends], [e[1] for e in ends], list(graph))
    return build_graph(nodes, u, v, weight, [DIRECTED_NOTE] if graph.is_directed() else [])


def _attribute(values: Sequence[Hashable], name: str) -> list[Any]:
    if missing := sum(value is None for value in values):
        raise ValueError(
            f"{missing:,} of {len(values):,} links have no attribute {name!r}; "
            "set it on every link, or run without weights"
        )
    return list(values)
