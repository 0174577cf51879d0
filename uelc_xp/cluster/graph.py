"""A graph whose links are on a cluster."""

import copy
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from ..backends.arrays import Indices
from ..backends.base import Backend
from ..backends.numpy_backend import NumpyBackend
from ..graph.components import components_of
from ..graph.core import Graph
from ..lazy import lazy
from .links import SlicedLinks
from .marks import over_rows
from .merging import JOINED


def _fetched(name: str) -> Any:
    def fetch(graph: "SlicedGraph") -> Any:
        return getattr(graph._in_memory, name)

    fetch.__name__ = name
    return lazy(fetch)


class SlicedGraph(Graph):
    """It holds what is per node. What is per link is read on first use, if it fits in memory."""

    _turned: Any  # per link, in slices: whether its first row names its second node first
    _read: Callable[[], Graph]

    pairs, weights = _fetched("pairs"), _fetched("weights")
    _row_keys, _row_weights = _fetched("_row_keys"), _fetched("_row_weights")
    _row_attributes = _fetched("_row_attributes")

    @classmethod
    def of(cls, links: SlicedLinks, turned: Any, read: Callable[[], Graph], **known: Any) -> Self:
        """`known` has `n_links`, `degrees`, and the fields that are not per link."""
        graph = object.__new__(cls)
        vars(graph).update(known, node_attributes={}, _links=links, _turned=turned, _read=read)
        graph.nodes.flags.writeable = False
        return graph

    @lazy
    def n_links(self) -> int:
        return len(self.pairs)

    @property
    def _is_weighted(self) -> bool:
        return (self if self._links is None else self._links).weights is not None

    def _spanning_pairs(self) -> Indices:
        return self.pairs if self._links is None else _forest(NumpyBackend(), self._links.pairs)

    def _with(self, **parts: Any) -> Self:
        vars(graph := copy.copy(self)).update(parts)
        return graph

    @lazy
    def _in_memory(self) -> Graph:
        graph = self._read()
        if (graph.n_nodes, graph.n_links) != (self.n_nodes, self.n_links):
            raise ValueError("the table of links has changed since it was read; run this again")
        return graph


@over_rows(JOINED, on_host=True)
def _forest(_: Backend, pairs: Indices) -> Indices:
    """At most a link a node, with the same components."""
    label = components_of(pairs, int(pairs.max(initial=0)) + 1)
    root = np.unique(label, return_index=True)[1][label]
    below = np.flatnonzero(root != np.arange(len(root)))
    return np.column_stack([below, root[below]])
