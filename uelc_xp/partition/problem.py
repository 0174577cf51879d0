"""A graph as the engine sees it: on a backend, without isolated nodes, its weights scaled."""

from dataclasses import dataclass

import numpy as np

from ..backends import Array, Backend, Level
from ..graph import Graph

# A link of weight zero must still be walked, or its ends could have nowhere to go.
_LIGHTEST = 1e-12


@dataclass(frozen=True)
class Problem:
    backend: Backend
    pairs: Array  # int32, (links, 2): the ends of each link, among the linked nodes
    level: Level  # the whole graph as one piece

    @property
    def n_links(self) -> int:
        return self.level.n_stubs // 2


def upload(backend: Backend, graph: Graph) -> Problem:
    pairs, linked = graph.pairs, np.zeros(graph.n_nodes, bool)
    linked[pairs.ravel()] = True
    if not linked.all():
        pairs = (np.cumsum(linked, dtype=np.int32) - 1)[pairs]
    weights = None
    if graph.weights is not None and graph.weights.min() < graph.weights.max():
        scaled = np.maximum(graph.weights / graph.weights.max(), _LIGHTEST)
        weights = backend.upload(scaled.astype(np.float32))
    pairs = backend.upload(pairs)
    return Problem(backend, pairs, backend.whole_level(pairs, int(linked.sum()), weights))
