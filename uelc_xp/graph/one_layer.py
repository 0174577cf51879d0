"""One layer of a network, as a graph of its own."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .attributes import Attributes
from .core import Graph, InputReport, ends_of_keys, row_weights


def layer_of(graph: Graph, number: int) -> tuple[Graph, NDArray[Any], NDArray[Any]]:
    """As a plain graph, with the places of its nodes here and of its links among all layers'."""
    assert graph._layers is not None
    links, rows = graph._layer_links, np.flatnonzero(graph._layers.of_row == number)
    own = np.flatnonzero(links.layer == number)
    nodes, pairs = np.unique(graph.pairs[links.link[own]], return_inverse=True)
    keys, weights = graph._row_keys[rows], row_weights(graph)
    low, high = (np.searchsorted(nodes, x) for x in ends_of_keys(keys))
    groups = None if graph.groups is None else graph.groups[np.isin(graph.groups, nodes)]
    part = replace(
        graph,
        nodes=graph.nodes[nodes],
        pairs=pairs.astype(np.int32),
        weights=None if links.weights is None else links.weights[own],
        report=InputReport(rows=len(rows), repeats=len(rows) - len(own)),
        sides=None if graph.sides is None else graph.sides[nodes],
        groups=None if groups is None else np.searchsorted(nodes, groups).astype(np.int32),
        node_attributes={name: values[nodes] for name, values in graph.node_attributes.items()},
        _layers=None,
        _row_keys=low << 32 | high << 1 | keys & 1,
        _row_weights=None if weights is None else weights[rows],
        _row_attributes=partial(_of_rows, graph._row_attributes, rows),
    )
    return part, nodes, own


def _of_rows(attributes: Callable[[], Attributes], rows: NDArray[Any]) -> Attributes:
    return {name: values[rows] for name, values in attributes().items()}
