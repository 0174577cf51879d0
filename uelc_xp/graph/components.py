"""A graph's connected components, on the host."""

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..backends.arrays import Indices
from .core import Graph


def component_links(graph: Graph, with_isolated: bool) -> NDArray[np.int64]:
    """The number of links in each component."""
    links = (
        np.bincount(components_of(graph._spanning_pairs(), graph.n_nodes), graph.degrees).astype(
            np.int64
        )
        // 2
    )
    return links if with_isolated else links[links > 0]


def components_of(pairs: Indices, n_nodes: int) -> Indices:
    from scipy.sparse.csgraph import connected_components

    matrix = sp.coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), (n_nodes, n_nodes))
    return np.asarray(connected_components(matrix, directed=False)[1])
