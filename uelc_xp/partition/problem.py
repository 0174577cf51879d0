"""A graph as the engine sees it: on a backend, without isolated nodes, its weights scaled."""

from dataclasses import dataclass, replace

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
    weights = None
    if graph.weights is not None and graph.weights.min() < graph.weights.max():
        scaled = np.maximum(graph.weights / graph.weights.max(), _LIGHTEST)
        weights = backend.upload(scaled.astype(np.float32))
    xp, pairs = backend.xp, backend.upload(graph.pairs)
    level = backend.whole_level(pairs, graph.n_nodes, weights)
    linked = backend.where_true(level.degrees > 0)
    if (count := linked.shape[0]) == graph.n_nodes:
        return Problem(backend, pairs, level)
    rank = backend.offsets(level.degrees > 0)
    level = replace(
        level,
        piece_ptr=xp.arange(2, dtype=xp.int32) * count,
        indptr=xp.concat([level.indptr[linked], level.indptr[-1:]]),
        indices=backend.take(rank, level.indices),
        node=xp.arange(count, dtype=xp.int32),
    )
    return Problem(backend, rank[pairs], level)
