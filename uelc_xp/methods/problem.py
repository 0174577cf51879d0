"""What a method gets and gives. The graph is on a backend, with its weights scaled."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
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
    weights: Weights | None  # float32, per link
    n_nodes: int  # that have links
    n_isolated: int = 0

    @property
    def n_links(self) -> int:
        return int(self.pairs.shape[0])

    @cached_property
    def batch(self) -> SubgraphBatch:
        """The whole graph as one subgraph."""
        return whole_graph(self.backend, self.pairs, self.n_nodes, self.weights)

    def release_batch(self) -> None:
        """Free its memory. It is built again if it is asked for."""
        vars(self).pop("batch", None)


class Labels(NamedTuple):
    """A method's answer."""

    label: Indices  # per link, or per node that has a link
    bridges: Mask | None = None  # per link


def upload(backend: Backend, graph: Graph) -> Problem:
    weights = None
    if graph.weights is not None and graph.weights.min() < graph.weights.max():
        scaled = np.maximum(graph.weights / graph.weights.max(), _LIGHTEST)
        weights = backend.upload(scaled.astype(np.float32))
    whole = Problem(backend, backend.upload(graph.pairs), weights, graph.n_nodes)
    linked = whole.batch.degrees > 0
    if (count := backend.count_true(linked)) == graph.n_nodes:
        return whole
    pairs = backend.offsets(linked)[whole.pairs]
    return Problem(backend, pairs, weights, count, graph.n_nodes - count)


def weights_by_link(backend: Backend, graph: SubgraphBatch) -> Weights | None:
    if graph.weight is None:
        return None
    by_link = backend.xp.empty(graph.n_stubs // 2, dtype=graph.weight.dtype)
    by_link[graph.link] = graph.weight
    return by_link
