"""Give a graph the layers that an attribute of its rows holds."""

import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...graph import Graph
from ...graph.attributes import listed as as_list
from ...graph.layers import MOST_LAYERS, Layers
from ...graph.names import number_names
from ...graph.remarks import Remarks
from .columns import listed, position_of
from .layers import names_a_layer
from .windows import windows_of


def with_layers(graph: Graph, remarks: Remarks) -> Graph:
    if remarks.layers is False:
        return graph if graph._layers is None else replace(graph, _layers=None)
    if (name := _column(graph, remarks)) is None:
        if remarks.window is not None:
            raise ValueError("window needs a column of times; name it with layers= or --layers")
        if graph._layers is None or (remarks.min_weight is None and not remarks.notes):
            return graph
        return replace(graph, _layers=graph._layers.of_links(graph.row_links))
    rows = np.flatnonzero(graph.row_links >= 0)
    values, of_row = (
        graph._row_attributes()[name][rows],
        np.full(len(graph.row_links), -1, np.int32),
    )
    is_missing = np.equal(values, None) if values.dtype == object else values != values  # type: ignore[call-overload]
    if is_missing.any():
        u, v = graph.edges[graph.row_links[rows[is_missing.argmax()]]].tolist()
        raise ValueError(
            f"rows without a value in {name!r}: {is_missing.sum():,}, such as that of {u!r} and "
            f"{v!r}; fill or remove them"
        )
    if remarks.window is not None:
        keys, of_row[rows] = windows_of(values, remarks.window, name)
        return replace(graph, _layers=Layers(tuple(keys), of_row))
    keys, of_row[rows] = _keys(values, remarks)
    if len(keys) > MOST_LAYERS:
        raise ValueError(
            f"{name!r} makes {len(keys):,} layers, and the limit is {MOST_LAYERS:,}; if it holds "
            "times, give their length with window= or --window"
        )
    return replace(graph, _layers=Layers(tuple(keys), of_row, name))


def _column(graph: Graph, remarks: Remarks) -> str | None:
    if remarks.layer_column is not None or remarks.layers is None:
        return remarks.layer_column
    names = list(graph._row_attributes())
    if remarks.layers is True:
        if (name := next(filter(names_a_layer, names), None)) is None and not graph.layers:
            raise ValueError(
                f"name the column of the layers; the links have {listed(names) or 'none'}"
            )
        return None if graph.layers else name
    if not names or not isinstance(remarks.layers, str):
        raise ValueError(
            f"the links have no attribute {remarks.layers!r} for the layers; pass a table, or a "
            "dict or list of graphs"
        )
    return names[position_of(remarks.layers, names, len(names))]


def _keys(values: NDArray[Any], remarks: Remarks) -> tuple[list[Hashable], NDArray[Any]]:
    """In the declared order, or else sorted, with "week 2" before "week 10"."""
    place: NDArray[Any]
    if values.dtype != object:
        distinct, place = np.unique(values, return_inverse=True)
        keys = as_list(distinct)
    else:
        names, (place,) = number_names(values.tolist())
        keys = names.tolist()
    rank = {key: number for number, key in enumerate(remarks.layer_order)}

    def order_of(k: int) -> tuple[int, str]:
        text = keys[k] if isinstance(keys[k], str) else ""
        return rank.get(keys[k], len(rank)), re.sub(r"\d+", lambda n: n[0].zfill(20), text)

    order = sorted(range(len(keys)), key=order_of)
    return [keys[k] for k in order], np.argsort(order)[place]
