"""A problem whose links are in slices."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..backends.arrays import Array, Indices, Mask, Weights
from ..backends.base import Backend
from ..kernels.portable.subgraphs import whole_graph
from ..kernels.subgraphs import SubgraphBatch
from ..methods.problem import Problem
from .links import begin_here, fetched
from .marks import over_rows
from .merging import BATCH, KEPT
from .steps import this_slice


@dataclass(frozen=True, kw_only=True)
class SlicedProblem(Problem):
    """A slice has all links that touch its nodes. One that is in two counts at its first end."""

    home: Indices  # per node: its slice

    @cached_property
    def _counted(self) -> Mask:
        return begin_here(self.backend, self.pairs, self.home)

    @cached_property
    def n_links(self) -> int:
        return int(self.to_count(self._counted).shape[0])

    @cached_property
    def batch(self) -> SubgraphBatch:
        return _own_rows(self.backend, self.pairs, self.n_nodes, self.weights, self.home)

    def relinked(self, pairs: Indices, origin: Indices, **changes: Any) -> Self:
        return super().relinked(pairs, origin, home=self.home[origin], **changes)

    def to_count(self, by_link: Array) -> Array:
        return _selected(self.backend, by_link, self._counted)

    def to_link(self, nodes: Indices) -> Indices:
        return _own_nodes(self.backend, self.pairs, nodes, self.home)

    def download(self, by_link: Array) -> NDArray[Any]:
        return fetched(self.backend, by_link, self._counted)

    @property
    def backend_name(self) -> str:
        pairs: Array = self.pairs
        return "cupy" if "cupy" in pairs.slices.backends else self.backend.name


@over_rows(KEPT, on_host=True)
def _selected(_: Backend, by_link: Array, counted: Mask) -> Array:
    return by_link[counted]


@over_rows(KEPT, on_host=True)
def _own_nodes(_: Backend, _pairs: Indices, nodes: Indices, home: Indices) -> Indices:
    return np.extract(home[nodes] == this_slice().number, nodes)


@over_rows(BATCH)
def _own_rows(
    backend: Backend, pairs: Indices, n_nodes: int, weights: Weights | None, home: Indices
) -> SubgraphBatch:
    """Like `whole_graph`, from the links of those nodes whose `home` is this slice."""
    graph = whole_graph(backend, pairs, n_nodes, weights)
    if this_slice().n_slices == 1:
        return graph
    is_own = home == this_slice().number
    kept = backend.take(is_own, backend.segment_ids(graph.indptr, graph.n_stubs))
    return replace(
        graph,
        indptr=backend.offsets(graph.degrees * is_own),
        indices=graph.indices[kept],
        link=graph.link[kept],
        weight=None if graph.weight is None else graph.weight[kept],
    )
