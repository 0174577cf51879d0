"""A graph whose links are on a cluster."""

import copy
from collections.abc import Callable
from typing import Any, Self

from ..lazy import lazy
from ..slices import SlicedLinks
from .core import Graph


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

    def _with(self, **parts: Any) -> Self:
        vars(graph := copy.copy(self)).update(parts)
        return graph

    @lazy
    def _in_memory(self) -> Graph:
        graph = self._read()
        if (graph.n_nodes, graph.n_links) != (self.n_nodes, self.n_links):
            raise ValueError("the table of links has changed since it was read; run this again")
        return graph
