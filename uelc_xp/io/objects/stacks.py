"""A dict or a list of networks, as the layers of one."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...graph.attributes import Attributes, distinct_names, listed, of_values
from ...graph.building import build_graph
from ...graph.core import Graph, row_ends, row_weights
from ...graph.kinds import with_sides
from ...graph.names import number_names
from ...graph.remarks import Remarks
from .frames import is_instance


def layers_in(data: Any, is_asked: bool) -> dict[Hashable, Any] | None:
    """By key, if these are networks, and not the pairs or the neighbours of one."""
    is_links = sp.issparse(data) or type(data).__name__.endswith("EdgeView")  # which are dicts too
    if is_links or not isinstance(data, Mapping | list | tuple) or not data:
        return None
    first = next(iter(data.values() if isinstance(data, Mapping) else data))
    if not (_is_network(first) or _lists_pairs(first)):
        return None
    layers = dict(data.items() if isinstance(data, Mapping) else enumerate(data))
    if any(map(_is_network, layers.values())):
        return layers
    if not all(map(_lists_pairs, layers.values())):
        return None
    # Nodes can be tuples too, and a neighbour can come with its weight.
    if isinstance(data, Mapping):
        pairs = (tuple(pair) for own in layers.values() for pair in own)
        are_nodes = any(pair[0] in data or pair[:2] in data for pair in pairs)
    else:
        are_nodes = all(len(own) == 2 for own in layers.values())
    return layers if is_asked or not are_nodes else None


def _is_network(data: Any) -> bool:
    is_graph = any(is_instance(data, module, "Graph") for module in ("igraph", "networkx"))
    is_file = isinstance(data, os.PathLike) or (isinstance(data, str) and os.path.isfile(data))
    is_table = len(getattr(data, "shape", ())) == 2 or sp.issparse(data)
    return is_graph or is_file or is_table or isinstance(data, Graph)


def _lists_pairs(data: Any) -> bool:
    is_list = isinstance(data, list | set) or type(data).__name__.endswith("EdgeView")
    return is_list and all(isinstance(x, tuple | list) and len(x) in (2, 3) for x in data)


def stacked(layers: Mapping[Hashable, Graph], remarks: Remarks) -> Graph:
    """Their rows follow one another. Where only some have weights, the others' links weigh 1."""
    graphs, sizes = list(layers.values()), [len(graph._row_keys) for graph in layers.values()]
    nodes, places = number_names(*(graph.nodes.tolist() for graph in graphs))
    ends = [
        np.append(own, -1)[np.array(row_ends(g))] for g, own in zip(graphs, places, strict=True)
    ]
    weights = None
    if any(graph.weights is not None for graph in graphs):
        given = zip(map(row_weights, graphs), sizes, strict=True)
        weights = np.concatenate([np.ones(size) if own is None else own for own, size in given])
    rows = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    on_rows = _joined([graph._row_attributes() for graph in graphs], rows, sum(sizes))
    remarks.layer_column, remarks.layer_order = (
        distinct_names([*on_rows, "layer"])[-1],
        tuple(layers),
    )
    on_rows[remarks.layer_column] = np.repeat(of_values(list(layers)), sizes)
    on_nodes = _joined([graph.node_attributes for graph in graphs], places, len(nodes))
    u, v = np.concatenate(ends, axis=1, dtype=np.int32)
    graph = build_graph(nodes, u, v, weights, (), on_nodes, on_rows.copy)
    graph = replace(graph, _is_ordered=all(each._is_ordered for each in graphs))
    remarks.has_named_weights = True
    if remarks.directed is None and all(each.directed for each in graphs):
        remarks.directed = True
    if any(each.sides is None for each in graphs):
        return graph
    sides = np.empty(len(nodes), np.int8)
    sides[np.concatenate(places)] = np.concatenate([each.sides for each in graphs])
    return with_sides(graph, sides, remarks)


def _joined(parts: Sequence[Attributes], places: Sequence[Any], count: int) -> Attributes:
    """Of several values for one place, the first counts."""
    joined: dict[str, Any] = {name: np.full(count, None) for part in parts for name in part}
    for part, place in zip(parts[::-1], places[::-1], strict=True):
        for name, values in part.items():
            values = np.fromiter(listed(values), object)
            known = np.flatnonzero([value is not None for value in values])
            joined[name][place[known]] = values[known]
    return {name: of_values(values) for name, values in joined.items()}
