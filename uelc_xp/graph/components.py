"""A graph's connected components, on the host."""

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..backends.arrays import Indices
from ..backends.base import Backend
from ..slices import JOINED, over_rows
from ..slices.links import director
from .core import Graph


def component_links(graph: Graph, with_isolated: bool) -> NDArray[np.int64]:
    """The number of links in each component."""
    pairs = graph.pairs if graph._links is None else _forest(director(), graph._links.pairs)
    links = np.bincount(_components(pairs, graph.n_nodes), graph.degrees).astype(np.int64) // 2
    return links if with_isolated else links[links > 0]


def _components(pairs: Indices, n_nodes: int) -> Indices:
    from scipy.sparse.csgraph import connected_components

    matrix = sp.coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), (n_nodes, n_nodes))
    return np.asarray(connected_components(matrix, directed=False)[1])


@over_rows(JOINED, on_host=True)
def _forest(_: Backend, pairs: Indices) -> Indices:
    """At most a link a node, with the same components."""
    label = _components(pairs, int(pairs.max(initial=0)) + 1)
    root = np.unique(label, return_index=True)[1][label]
    below = np.flatnonzero(root != np.arange(len(root)))
    return np.column_stack([below, root[below]])
