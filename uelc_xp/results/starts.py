"""Turn the user's ``init`` into a start for the search."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp

from ..errors import warn
from ..graph import Graph
from ..methods.problem import Start
from ..options import Items
from .base import Communities, linked_cover
from .changes import start_after_change
from .links import LinkCommunities
from .nodes import NodeCommunities

Init: TypeAlias = (
    LinkCommunities | NodeCommunities | Iterable[Collection[Hashable]] | Mapping[Any, Any] | None
)

_FORMS = "init must be an earlier result, a list of sets of nodes, or a dict from node to label"


def start_of(init: Init, graph: Graph, items: Items) -> Start:
    """Nodes that only one of the two has are passed over."""
    if init is None:
        return Start()
    if isinstance(init, Communities) and init._length is not None:
        fits = items is Items.LINKS or init._items is Items.NODES
        if fits and _is_same(init.graph, graph):
            return Start(init._state)
    if (
        isinstance(init, Communities)
        and init._items is items
        and (start := start_after_change(init, graph))
    ):
        return start
    groups = _groups(init, items)
    position = {name: place for place, name in enumerate(graph.nodes.tolist())}
    try:
        known = [[position[name] for name in group if name in position] for group in groups]
    except TypeError as error:
        raise TypeError(f"{_FORMS}; a node's name cannot be an {error}") from None
    nodes = np.fromiter((place for group in known for place in group), np.int32)
    if not len(nodes):
        warn(
            "init names no node of this graph, so the search starts afresh; "
            'check that both spell the names alike, as 1 and "1" differ'
        )
        return Start()
    community = np.repeat(np.arange(len(known), dtype=np.int32), list(map(len, known)))
    shape = graph.n_nodes, len(known)
    return Start(
        linked_cover(graph, sp.csr_array((np.ones(len(nodes)), (nodes, community)), shape))
    )


def _is_same(first: Graph, second: Graph) -> bool:
    return all(
        np.array_equal(getattr(first, name), getattr(second, name))
        for name in ("pairs", "nodes", "weights", "directed")
    )


def _groups(init: Any, items: Items) -> list[Collection[Hashable]]:
    if isinstance(init, LinkCommunities | NodeCommunities):
        disjoint = items is Items.NODES and isinstance(init, LinkCommunities)
        return list(init.partition() if disjoint else init.communities())  # type: ignore[union-attr]
    if hasattr(init, "items"):  # a dict, or a pandas Series
        return _by_label(init.items())
    if not isinstance(init, Iterable) or isinstance(init, str | bytes):
        hint = "; open a saved result with load()" if isinstance(init, str) else ""
        raise TypeError(f"{_FORMS}, not {type(init).__name__}{hint}")
    groups = list(init)
    for group in groups:
        if not isinstance(group, Collection) or isinstance(group, str | bytes):
            raise TypeError(
                f"{_FORMS}, but it holds {group!r}; for labels, use dict(zip(nodes, labels))"
            )
    return groups


def _by_label(pairs: Iterable[tuple[Hashable, Any]]) -> list[Collection[Hashable]]:
    """A set or a list is several labels. None and missing values are none."""
    groups: dict[Hashable, list[Hashable]] = {}
    for node, value in pairs:
        for label in value if isinstance(value, set | frozenset | list) else [value]:
            if not isinstance(label, Hashable):
                raise TypeError(f"{_FORMS}, but {node!r} has a {type(label).__name__} for a label")
            with suppress(TypeError):  # pandas' NA has no truth value
                if label is not None and label == label:
                    groups.setdefault(label, []).append(node)
    # The result must not depend on the order of a dict or of a set.
    return [groups[label] for label in sorted(groups, key=repr)]
