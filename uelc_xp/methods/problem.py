"""What a method gets and gives. The graph is on a backend, with its weights scaled."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from ..backends.arrays import Indices, Mask, Weights
from ..backends.base import Backend
from ..graph import Graph
from ..kernels.portable.subgraphs import whole_graph
from ..kernels.subgraphs import SubgraphBatch

# Takes the name of the stage, and the share of the whole job that is done.
Report: TypeAlias = Callable[[str, float], None]

# A link of weight zero must still be walked, or its ends could have nowhere to go.
_LIGHTEST = 1e-12


@dataclass(frozen=True)
class Problem:
    backend: Backend
    pairs: Indices  # int32, (links, 2): the ends of each link, among the linked nodes
    batch: SubgraphBatch  # the whole graph as one subgraph
    n_isolated: int = 0

    @property
    def n_links(self) -> int:
        return self.batch.n_stubs // 2


class Labels(NamedTuple):
    """A method's answer."""

    label: Indices  # per link, or per node that has a link
    bridges: Mask | None = None  # per link


def upload(backend: Backend, graph: Graph) -> Problem:
    weights = None
    if graph.weights is not None and graph.weights.min() < graph.weights.max():
        scaled = np.maximum(graph.weights / graph.weights.max(), _LIGHTEST)
        weights = backend.upload(scaled.astype(np.float32))
    xp, pairs = backend.xp, backend.upload(graph.pairs)
    batch = whole_graph(backend, pairs, graph.n_nodes, weights)
    linked = backend.where_true(batch.degrees > 0)
    if (count := linked.shape[0]) == graph.n_nodes:
        return Problem(backend, pairs, batch)
    rank = backend.offsets(batch.degrees > 0)
    batch = replace(
        batch,
        node_ptr=xp.arange(2, dtype=xp.int32) * count,
        indptr=xp.concat([batch.indptr[linked], batch.indptr[-1:]]),
        indices=backend.take(rank, batch.indices),
        node=xp.arange(count, dtype=xp.int32),
    )
    return Problem(backend, rank[pairs], batch, graph.n_nodes - count)


def weights_by_link(backend: Backend, graph: SubgraphBatch) -> Weights | None:
    if graph.weight is None:
        return None
    by_link = backend.xp.empty(graph.n_stubs // 2, dtype=graph.weight.dtype)
    by_link[graph.link] = graph.weight
    return by_link
