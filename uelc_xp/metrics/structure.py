"""What communities are like, with nothing to compare them with."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from ..graph import GraphLike
from ..io.inputs import as_graph
from ..results.covers import Cover, incidence


def partition_density(graph: GraphLike, labels: ArrayLike | None = None, /) -> float:
    """The density of Ahn, Bagrow and Lehmann (2010): that of equation 8, averaged over links.

    Give a result of `link_communities`, or a graph and a label for each of ``Graph.edges``.

    Parameters
    ----------
    graph : LinkCommunities, or anything that `as_graph` takes
    labels : array, optional

    Returns
    -------
    float

    Examples
    --------
    >>> partition_density([(1, 2), (1, 3), (2, 3), (3, 4)], [0, 0, 0, 1])
    0.75
    """
    if labels is None:
        if not hasattr(graph, "bridges"):
            raise TypeError("give a result of link_communities, or a graph and its links' labels")
        graph, labels = graph.graph, graph.labels
    graph, labels = as_graph(graph, weight=False), np.asarray(labels)
    if labels.shape != (graph.n_links,):
        raise ValueError(f"labels needs one entry for each of the {graph.n_links:,} Graph.edges")
    community = np.unique(labels, return_inverse=True)[1]
    ends = np.ones(graph.pairs.size, bool), (np.repeat(community, 2), graph.pairs.ravel())
    links, nodes = np.bincount(community), np.diff(sp.csr_array(ends).indptr).astype(np.float64)
    density = (links - nodes + 1) / np.maximum((nodes - 1) * (nodes - 2) / 2, 1)
    return float(links @ density / graph.n_links)


def community_statistics(cover: Cover, /) -> dict[str, NDArray[Any]]:
    """The four distributions of Palla, Derényi, Farkas and Vicsek (2005).

    Parameters
    ----------
    cover : result, or list of sets of nodes

    Returns
    -------
    dict of arrays
        "community_size", the nodes of each community; "community_degree", the others that
        each overlaps; "overlap_size", the nodes shared by each pair that overlaps; and
        "membership_number", the communities of each node.

    Examples
    --------
    >>> community_statistics([{1, 2, 3}, {3, 4}])["community_size"].tolist()
    [3, 2]
    """
    (members,) = incidence(cover)
    shared = sp.triu(members.T @ members, 1, format="coo")
    return {
        "community_size": members.sum(axis=0),
        "community_degree": np.bincount(np.concatenate(shared.coords), minlength=members.shape[1]),
        "overlap_size": shared.data,
        "membership_number": members.sum(axis=1),
    }
