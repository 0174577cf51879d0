"""Turn the user's ``init`` into a start for the search."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from ..errors import warn
from ..graph import Graph
from ..methods.problem import Start
from ..options import Items
from .base import Communities, linked_cover
from .changes import start_after_change
from .covers import as_matrix, groups_of, places_in
from .links import LinkCommunities
from .nodes import NodeCommunities

Init: TypeAlias = (
    LinkCommunities | NodeCommunities | Iterable[Collection[Hashable]] | Mapping[Any, Any] | None
)


def start_of(init: Init, graph: Graph, items: Items) -> Start:
    """Nodes that only one of the two has are passed over."""
    if init is None:
        return Start()
    if isinstance(init, Communities) and init._length is not None:
        fits = items is Items.LINKS or init._items is Items.NODES
        if fits and _is_same(init.graph, graph):
            return Start(init._state, is_own=True)
    if (
        isinstance(init, Communities)
        and init._items is items
        and (start := start_after_change(init, graph))
    ):
        return start
    is_disjoint = items is Items.NODES and isinstance(init, LinkCommunities)
    groups = groups_of(init.partition() if is_disjoint else init)  # type: ignore[union-attr]
    places = places_in(graph._index, init, groups)
    if not (places >= 0).any():
        warn("init names no node of this graph, so the search starts afresh; check the names")
        return Start()
    return Start(linked_cover(graph, as_matrix(places, list(map(len, groups)), graph.n_nodes)))


def _is_same(first: Graph, second: Graph) -> bool:
    return all(
        np.array_equal(getattr(first, name), getattr(second, name))
        for name in ("pairs", "nodes", "weights", "directed", "layers")
    )
