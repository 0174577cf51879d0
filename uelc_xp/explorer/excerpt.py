"""The part of a network that a page can hold: all of it, or its best-connected nodes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..graph import Graph
from ..graph.core import link_keys

# A browser opens a page of this much in a few seconds.
MOST_NODES, MOST_LINKS = 500_000, 2_000_000


class Excerpt(NamedTuple):
    nodes: NDArray[Any]  # rising positions in the graph
    links: NDArray[Any]
    place: NDArray[Any]  # of each of the graph's nodes among `nodes`, or -1


def excerpt_of(graph: Graph, namesakes: Sequence[int]) -> Excerpt:
    """The nodes that name a community are always in it."""
    priority = graph.degrees.copy()
    priority[namesakes] = priority.max() + 1
    count = max(MOST_NODES, np.count_nonzero(priority == priority.max()))
    nodes = np.sort(np.argsort(-priority, kind="stable")[:count])
    place = np.full(graph.n_nodes, -1, np.int32)
    place[nodes] = np.arange(len(nodes))
    links = np.flatnonzero((place[graph.pairs] >= 0).all(axis=1))
    if len(links) > MOST_LINKS:  # evenly, so that every community keeps its look
        links = links[np.linspace(0, len(links) - 1, MOST_LINKS).astype(np.int64)]
    if graph.directed:  # the page lists a link at its lower end
        links = links[np.argsort(link_keys(*graph.pairs[links].T))]
    return Excerpt(nodes, links, place)
