"""Results for a graph on a cluster. What is per link stays there until it is used."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, Self, cast

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..backends.arrays import Array, Counts, Indices, Keys, Mask
from ..backends.base import Backend
from ..cluster.graph import SlicedGraph
from ..cluster.links import begin_here, fetched
from ..cluster.marks import over_rows
from ..cluster.merging import JOINED, KEPT, LEAST, SUM
from ..cluster.steps import this_slice
from ..cluster.stored.writing import write_slices
from ..cluster.table import director
from ..execution.outcome import Outcome
from ..graph import Graph
from ..guards import require
from ..io.limits import check_room
from ..io.result import check_confidence
from ..kernels.portable.labels import label_count, renamed
from .base import Communities, Found, tree_of
from .confidence import Confidence
from .labels import ranks_by_size
from .layered import LayeredCommunities
from .links import LinkCommunities
from .nodes import NodeCommunities


def kind_for(kind: type[Found], graph: Graph) -> type[Found]:
    if graph._links is None:
        is_layered = graph.layers and kind is LinkCommunities
        return cast(type[Found], LayeredCommunities) if is_layered else kind
    return cast(
        type[Found], SlicedLinkCommunities if kind is LinkCommunities else SlicedNodeCommunities
    )


class _CountedInSlices(Communities):
    def _counts_of(self, label: Array, ends: tuple[int, ...] = (0, 1)) -> sp.csr_array:
        """Nodes by communities: the links of which a node is one of these `ends`."""
        pairs, _, home = self.graph._links
        shape = self.graph.n_nodes, self.n_communities
        node, community, count = _links_of_nodes(director(), pairs, label, home, ends, shape[1])
        return sp.csr_array((count, (node, community)), shape)

    @cached_property
    def _own_links(self) -> sp.csr_array:
        return self._counts_of(self._labels_in_place())

    @cached_property
    def _roles(self) -> list[sp.csr_array]:
        return [self._counts_of(self._labels_in_place(), (end,)).astype(bool) for end in (0, 1)]


class SlicedNodeCommunities(_CountedInSlices, NodeCommunities):
    @classmethod
    def _of(cls, graph: Graph, outcome: Outcome, parameters: dict[str, Any]) -> Self:
        build: Callable[..., Any] = NodeCommunities._of if graph._links is None else super()._of
        return cast(Self, build(graph, outcome, parameters))

    def _labels_in_place(self) -> Array:
        return _shared_by_ends(director(), self.graph._links.pairs, self.labels)


class SlicedLinkCommunities(_CountedInSlices, LinkCommunities):
    _label: Array  # in slices, like the next
    _bridges: Array

    @classmethod
    def _of(cls, graph: Graph, outcome: Outcome, parameters: dict[str, Any]) -> Self:
        if isinstance(outcome.label, np.ndarray):
            return cast(Self, LinkCommunities._of(graph, outcome, parameters))
        backend, (pairs, _, home) = director(), graph._links
        count = int(label_count(backend, outcome.label))
        sizes, n_bridges, first = _sizes(
            backend, pairs, home, outcome.label, outcome.bridges, count
        )
        require(sizes.sum() == graph.n_links, "nothing is left unlabelled")
        vars(found := object.__new__(cls)).update(
            graph=graph,
            tree=tree_of(outcome),
            backend=outcome.backend,
            parameters=parameters,
            n_communities=int(np.count_nonzero(sizes)),
            _names={},
            _state=outcome.state,
            _length=outcome.description_length,
            _label=renamed(backend, outcome.label, ranks_by_size(sizes, first).astype(np.int32)),
            _bridges=outcome.bridges,
            _n_bridges=int(n_bridges),
        )
        wanted = parameters["n_communities"]
        require(
            wanted in (None, found.n_communities), "there are as many communities as were asked for"
        )
        return found

    @cached_property
    def labels(self) -> NDArray[np.int64]:
        labels = self._fetch(self._label, "the labels of all links").astype(np.int64)
        labels.flags.writeable = False
        return labels

    @cached_property
    def bridges(self) -> NDArray[np.bool_]:
        return self._fetch(self._bridges, "the bridges")

    @cached_property
    def _all_links(self) -> sp.csr_array:
        return self._counts_of(self._label)

    def _fetch(self, by_link: Array, what: str) -> NDArray[Any]:
        check_room(16 * self.graph.n_links, what)
        backend, (pairs, _, home) = director(), self.graph._links
        return fetched(backend, by_link, begin_here(backend, pairs, home))

    def _labels_in_place(self) -> Array:
        return _without_bridges(director(), self._label, self._bridges)

    def _renumbered(self, numbers: NDArray[np.int64]) -> Self:
        kept = (
            "graph",
            "tree",
            "backend",
            "parameters",
            "_state",
            "_length",
            "_bridges",
            "_n_bridges",
        )
        vars(found := object.__new__(type(self))).update(
            {name: vars(self)[name] for name in kept},
            n_communities=int(numbers.max()) + 1,
            _label=renamed(director(), self._label, numbers.astype(np.int32)),
        )
        return found

    def _write_links(self, folder: Path, bridges: bool, sure: Confidence | None) -> None:
        if sure is not None:
            check_confidence(self, sure)
        columns = {"community": self._label, "bridge": self._bridges}
        columns = columns if bridges else {"community": self._labels_in_place()}
        if (weights := self.graph._links.weights) is not None:
            columns["weight"] = weights
        write_slices(cast(SlicedGraph, self.graph), columns, sure and sure.communities, folder)


@over_rows((SUM, SUM, LEAST), on_host=True)
def _sizes(
    backend: Backend, pairs: Indices, home: Indices, label: Indices, bridges: Mask, count: int
) -> tuple[Counts, int, Keys]:
    """Each label's links, all bridges, and a key for each label's first link."""
    own = begin_here(backend, pairs, home) & (label >= 0)
    first, pairs, label = np.full(count, 2**62), pairs[own], label[own]
    np.minimum.at(first, label, backend.pair_keys(*pairs.T))
    return np.bincount(label, minlength=count), int(np.count_nonzero(bridges & own)), first


@over_rows(JOINED, on_host=True)
def _links_of_nodes(
    backend: Backend,
    pairs: Indices,
    label: Indices,
    home: Indices,
    ends: tuple[int, ...],
    count: int,
) -> tuple[Indices, Indices, Counts]:
    is_own, total = home == this_slice().number, sp.csr_array((len(home), count), dtype=np.int32)
    for end in ends:
        own = is_own[pairs[:, end]] & (label >= 0)
        places = pairs[own, end], label[own]
        total = total + sp.csr_array((np.ones(len(places[0]), np.int32), places), total.shape)
    entries = total.tocoo()
    return entries.row, entries.col, entries.data


@over_rows(KEPT, on_host=True)
def _without_bridges(_: Backend, label: Indices, bridges: Mask) -> Indices:
    return np.where(bridges, -1, label)


@over_rows(KEPT, on_host=True)
def _shared_by_ends(_: Backend, pairs: Indices, of_node: Indices) -> Indices:
    first, second = of_node[pairs].T
    return np.where(first == second, first, -1).astype(np.int32)
