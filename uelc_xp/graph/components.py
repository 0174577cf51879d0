"""A graph's connected components, on the host."""

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .core import Graph


def component_links(graph: Graph, with_isolated: bool) -> NDArray[np.int64]:
    """The number of links in each component."""
    from scipy.sparse.csgraph import connected_components

    entries = np.ones(graph.n_links, bool), tuple(graph.pairs.T)
    count, label = connected_components(sp.coo_array(entries, (graph.n_nodes,) * 2), directed=False)
    links = np.bincount(label[graph.pairs[:, 0]], minlength=count)
    return links if with_isolated else links[links > 0]
