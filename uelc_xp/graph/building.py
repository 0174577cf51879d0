"""How rows of links become a graph."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..backends.lookup import places_in
from .attributes import Attributes
from .core import CHUNK, Graph, InputReport, ends_of_keys, link_keys
from .names import Codes, Names
from .weights import check_weights, may_be_negative, real_weights, summed_weights

# Each link is stored from both ends, under 32-bit indices.
MAX_LINKS = 2**30 - 1


def build_graph(
    nodes: Names,
    u: Codes,
    v: Codes,
    weights: object = None,
    notes: Sequence[str] = (),
    node_attributes: Attributes | None = None,
    row_attributes: Callable[[], Attributes] = dict,
    *,
    is_ordered: bool = True,
) -> Graph:
    """Make a `Graph` of rows whose ends are positions among canonically ordered names."""
    if max(len(u), len(nodes)) > MAX_LINKS:
        raise ValueError(
            f"a graph may have {MAX_LINKS:,} links or nodes at most; a Dask cluster takes more "
            "links, if it reads them from a folder of Parquet files"
        )
    row_keys, loops = link_keys(u, v), np.flatnonzero(u == v)
    row_keys[loops], n_left_out = -2 - u[loops], len(loops)
    if n_left_out == len(u):
        cause = "holds only self-loops or rows with one name" if n_left_out else "is empty"
        raise ValueError(f"the graph {cause}: at least one link between two nodes is needed")
    row_weights = None if weights is None else real_weights(weights, len(u), "row")
    if row_weights is not None:
        negative = np.flatnonzero((row_weights < 0) & (row_weights > -np.inf))
        if len(negative) and may_be_negative(u, v) and (row_weights[u != v] > 0).any():
            notes = [*notes, f"negative weights, which were taken for no links: {len(negative):,}"]
            n_left_out += int(np.count_nonzero(row_keys[negative] >= 0))
            row_keys[negative], row_weights[negative] = -1, 0.0
        check_weights(row_weights, nodes, u, v)

    pairs, n_directed = _distinct_links(np.sort(row_keys)[n_left_out:])
    of_row = None
    if row_weights is not None:
        of_row = places_in(link_keys(pairs[:, 0], pairs[:, 1]), row_keys[row_keys >= 0] & ~1)
    links = DistinctLinks(pairs, len(u) - n_left_out, n_directed, of_row)
    graph = graph_of_links(nodes, row_keys, row_weights, links)
    return replace(
        graph,
        report=replace(graph.report, notes=tuple(notes)),
        _is_ordered=is_ordered,
        node_attributes=node_attributes or {},
        _row_attributes=row_attributes,
    )


class DistinctLinks(NamedTuple):
    """What sorting makes of the rows that are links."""

    pairs: Codes
    n_rows: int
    n_directed: int  # of the links, if those in opposite directions counted twice
    of_row: NDArray[Any] | None  # each such row's link, if there are weights


def graph_of_links(
    nodes: Names,
    row_keys: NDArray[np.int64],
    row_weights: NDArray[np.float64] | None,
    links: DistinctLinks,
) -> Graph:
    pairs, summed = links.pairs, None
    if row_weights is not None and links.of_row is not None:
        summed = summed_weights(links.of_row, row_weights[row_keys >= 0], len(pairs))
        check_weights(summed, nodes, *pairs.T)
    report = InputReport(
        rows=len(row_keys),
        self_loops=int(np.count_nonzero(row_keys < -1)),
        repeats=links.n_rows - links.n_directed,
        reversed=links.n_directed - len(pairs),
    )
    return Graph(
        nodes=nodes,
        pairs=pairs,
        weights=summed,
        report=report,
        _row_keys=row_keys,
        _row_weights=row_weights if len(pairs) < len(row_keys) else None,
    )


def _distinct_links(keys: NDArray[np.int64]) -> tuple[Codes, int]:
    """Write the distinct links over their sorted keys. Also counts them with direction."""
    pairs, n_links, n_directed, last = keys.view(np.int32).reshape(-1, 2), 0, 0, -1
    for start in range(0, len(keys), CHUNK):
        chunk = keys[start : start + CHUNK]
        change = chunk ^ np.concatenate([[last], chunk[:-1]])
        last, links = chunk[-1], chunk[change.view(np.uint64) > 1]
        rows = pairs[n_links : n_links + len(links)]
        rows[:, 0], rows[:, 1] = ends_of_keys(links)
        n_links, n_directed = n_links + len(links), n_directed + int(np.count_nonzero(change))
    return pairs[:n_links] if n_links > 0.9 * len(keys) else pairs[:n_links].copy(), n_directed
