"""Turn the objects that people hold a network in into a `Graph`."""

import os
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from .core import Graph, build_graph, checked_weights
from .formats import read_graph
from .names import number_integers, number_objects

GraphLike: TypeAlias = Any
Weight: TypeAlias = bool | str | ArrayLike | None

DIRECTED_NOTE = "the input is directed; directions are ignored"


def as_graph(data: GraphLike, /, *, weight: Weight = None) -> Graph:
    """Return the `Graph` that every function of this library works on.

    Self-loops are dropped, repeated links merged and directions ignored;
    ``Graph.report`` counts each. Isolated nodes are kept.

    Parameters
    ----------
    data
        A `Graph`, a path, an (m, 2) array, an iterable of pairs, a square sparse
        adjacency matrix, or a NetworkX graph. Arrays and matrices may be CuPy's.
    weight : bool, str or array, optional
        ``True`` takes the input's own weights: a matrix's values, the attribute
        ``"weight"``, or a third column. A string names the attribute or column. An array
        gives one weight for each input row (for a `Graph`, each of its links). By default
        weights are ignored, though a `Graph` keeps those it was made with; ``False``
        drops them.

    Examples
    --------
    >>> graph = as_graph([("a", "b"), ("b", "a"), ("b", "c"), ("d", "d")])
    >>> graph
    <Graph: 4 nodes, 2 links>
    >>> graph.report.self_loops, graph.report.reversed
    (1, 1)
    """
    if isinstance(weight, np.bool_):
        weight = bool(weight)
    if isinstance(data, Graph):
        return _reweighted(data, _on_host(weight))
    weight = None if weight is False else _on_host(weight)
    if isinstance(data, str | os.PathLike):
        if weight is None or isinstance(weight, bool | str):
            return read_graph(data, weight=weight)
        raise ValueError("for a file, weight must be True or the name of a column")
    if (device := _device_of(data)) is not None:
        return replace(as_graph(data.get(), weight=weight), _device=device)
    if sp.issparse(data):
        return _from_matrix(data, weight)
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
    return array if _device_of(array) is None else array.get()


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
    return from_columns(rows[:, 0], rows[:, 1], rows[:, 2] if weight is True else weight)


def from_columns(source: NDArray[Any], target: NDArray[Any], weights: object) -> Graph:
    """Make a graph of two arrays of names."""
    source, target = _whole_numbers(source), _whole_numbers(target)
    if source.dtype.kind in "iu" and source.dtype.kind == target.dtype.kind:
        nodes, (u, v) = number_integers(source, target)
    else:
        nodes, (u, v) = number_objects(source.tolist(), target.tolist())
    return build_graph(nodes, u, v, weights)


def _whole_numbers(names: NDArray[Any]) -> NDArray[Any]:
    """Integer ids that arrive as floats, as from `np.loadtxt`, become integers again."""
    if names.dtype.kind != "f" or not len(names):
        return names
    if len(bad := np.flatnonzero(~np.isfinite(names))):
        raise ValueError(
            f"row {bad[0]} (from 0) has NaN or infinity for a node id; drop or fill such rows"
        )
    if np.abs(names).max() > 2.0 ** (np.finfo(names.dtype).nmant + 1):
        raise ValueError(
            f"node ids this large lose digits as {names.dtype}; pass them as integers or strings"
        )
    whole = names.astype(np.int64)
    return whole if (whole == names).all() else names


def _from_rows(rows: list[Any], weight: Weight) -> Graph:
    width = 3 if weight is True else 2
    for number, row in enumerate(rows):
        is_row = hasattr(row, "__len__") and not isinstance(row, str | bytes)
        if not is_row or len(row) != width or isinstance(weight, str):
            _check_width(len(row) if is_row else 0, weight, f"{row!r:.60} in row {number}")
    columns = list(zip(*rows, strict=True)) or [()] * width
    nodes, (u, v) = number_objects(columns[0], columns[1])
    return build_graph(nodes, u, v, columns[2] if weight is True else weight)


def _from_matrix(matrix: Any, weight: Weight) -> Graph:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"an adjacency matrix must be square, but this one has shape {matrix.shape}; for a "
            "bipartite network pass scipy.sparse.block_array([[None, B], [B.T, None]])"
        )
    if weight is not None and weight is not True:
        raise ValueError("a matrix's weights are its values: pass weight=True")
    rows = sp.csr_array(matrix, copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    if np.isnan(rows.data).any():
        raise ValueError("the adjacency matrix holds NaN; set those entries to 0 or a weight")
    symmetric = not (rows != rows.T).nnz
    entries = sp.triu(rows, format="coo") if symmetric else rows.tocoo()
    u, v = (ends.astype(np.int32) for ends in entries.coords)
    notes = [] if symmetric else [DIRECTED_NOTE]
    return build_graph(np.arange(rows.shape[0]), u, v, entries.data if weight else None, notes)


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
