"""A graph from points, each linked to its nearest neighbours."""

import numbers
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...errors import brief, need
from ...graph.attributes import Attributes, distinct_names, in_node_order, of_values
from ...graph.building import build_graph
from ...graph.core import Graph
from ...graph.names import Codes, Names, number_objects
from .convert import on_host
from .frames import Frame, as_frame, is_instance


def neighbor_graph(points: Any, /, k: int = 15, *, metric: str = "euclidean") -> Graph:
    """Link each point to its `k` nearest, so that clusters of points become communities.

    The search is scikit-learn's, and is exact. Coordinates are taken as they are, so bring
    them to one scale first.

    Parameters
    ----------
    points : array, sparse matrix or table
        A row for each point. The nodes are the rows' numbers from 0, or the index of a pandas
        table. A table's columns of numbers are the coordinates, and its others become attributes.
    k : int
        Two points are linked if either is among the other's `k` nearest.
    metric : str
        Any that scikit-learn's ``NearestNeighbors`` takes, such as "cosine" or "correlation".
        With "precomputed", `points` is a square matrix of distances.

    Returns
    -------
    Graph
        Without weights. Each link has the attribute ``distance``.

    Examples
    --------
    >>> neighbor_graph([[0, 0], [0, 1], [5, 5], [5, 7]], k=1).edges.tolist()
    [[0, 1], [2, 3]]
    """
    neighbors = need("sklearn.neighbors", "neighbor_graph", "scikit-learn")
    if (frame := as_frame(points)) is not None:
        values, attributes, notes = _coordinates(frame)
    else:
        values, attributes, notes = _numbers(on_host(points)), {}, []
    count = values.shape[0]
    if isinstance(k, bool) or not isinstance(k, numbers.Integral) or not 0 < int(k) < count:
        raise ValueError(
            f"k must be a whole number from 1 to one less than the {count:,} points, not {k!r}"
        )
    nodes, rank = _names(points, count)
    entries = sp.coo_array(values) if sp.issparse(values) else None
    bad = (
        np.flatnonzero(~np.isfinite(values).all(axis=1))
        if entries is None
        else entries.row[~np.isfinite(entries.data)]
    )
    if len(bad):
        raise ValueError(
            f"the point {nodes[rank[bad[:1]]].tolist()[0]!r} has a missing or infinite coordinate; "
            "drop such points, or fill their gaps"
        )
    try:
        search = neighbors.NearestNeighbors(n_neighbors=int(k), metric=metric).fit(values)
        distance, nearest = search.kneighbors()
    except (TypeError, ValueError) as error:
        raise ValueError(f"metric={metric!r} does not suit these points: {brief(error)}") from None
    if len(bad := np.flatnonzero(np.isnan(distance).any(axis=1))):
        raise ValueError(
            f"metric={metric!r} gives the point {nodes[rank[bad[:1]]].tolist()[0]!r} no distance, "
            "as happens when all its coordinates are equal; drop such points"
        )
    # Mutual neighbours are one link, and no reversed row of the user's.
    u, v = np.sort([np.repeat(rank, int(k)), rank[nearest.ravel()]], axis=0)
    rows = np.unique(u.astype(np.int64) * count + v, return_index=True)[1]
    on_rows = {"distance": distance.ravel()[rows]}
    on_nodes = in_node_order(attributes, rank)
    return build_graph(
        nodes, u[rows], v[rows], None, notes, on_nodes, on_rows.copy, is_ordered=False
    )


def _numbers(points: Any) -> Any:
    try:
        if np.iscomplexobj(points):
            raise TypeError("they are complex")
        values = sp.csr_matrix(points) if sp.issparse(points) else np.asarray(points)
        values = values if values.dtype.kind == "f" else values.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"points must be an array or a table of real numbers ({brief(error)}); "
            "read a file with pandas first"
        ) from None
    if values.ndim != 2 or not values.shape[1]:
        raise ValueError(
            f"points need a row for each point and a column for each coordinate, not the shape "
            f"{values.shape}; for a single coordinate, pass points.reshape(-1, 1)"
        )
    return values


def _coordinates(frame: Frame) -> tuple[Any, Attributes, list[str]]:
    """The columns of numbers side by side, the other columns, and a note that names those."""
    count, coordinates, others = len(frame.series) - frame.n_index, [], {}
    for position, name in enumerate(distinct_names(frame.names[:count])):
        column = frame.series[position]
        kind = np.asarray(column).dtype.kind
        is_category = str(getattr(column, "dtype", "")) == "category"
        if kind in "biuf" and not is_category:
            coordinates.append(np.asarray(column, np.float64))
        else:
            others[name] = of_values(frame.values(position))
    if not coordinates:
        raise ValueError("the table has no column of numbers; convert its coordinates to numbers")
    notes = [f"columns that are attributes, and no coordinates: {', '.join(others)}"] * bool(others)
    return np.column_stack(coordinates), others, notes


def _names(points: Any, count: int) -> tuple[Names, Codes]:
    """The nodes, and each row's place among them."""
    if not is_instance(points, "pandas", "DataFrame"):
        return np.arange(count), np.arange(count, dtype=np.int32)
    if not points.index.is_unique:
        twice = points.index[points.index.duplicated()].tolist()[0]
        raise ValueError(f"two points have the name {twice!r}; call reset_index(drop=True) first")
    nodes, (rank,) = number_objects(points.index.tolist())
    return nodes, rank
