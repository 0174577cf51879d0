"""Build a graph's slices where they will stay: the same graph as `as_graph` gives."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...backends.arrays import Array, Counts, Indices, Keys, Mask
from ...backends.base import Backend
from ...graph.building import MAX_LINKS
from ...graph.core import DIRECTED_NOTE, Graph, InputReport, link_keys
from ...graph.kinds import Sides, marked_apart, sides_of, with_own_ids
from ...graph.names import Codes, Names
from ...graph.remarks import Remarks
from ...graph.weights import check_weights, summed_weights
from ...io.guessing.columns import Column
from ...io.guessing.fused import question_columns
from ...io.guessing.signs import look_over_names, with_remarks
from ...io.guessing.weights import is_distance, refuse_times
from ...io.objects.matrices import grid_in
from ...io.objects.tables import link_columns
from ..graph import SlicedGraph
from ..links import SlicedLinks, homes_by_degree
from ..marks import over_rows
from ..merging import JOINED, KEPT, LEAST, SUM
from ..shuffle import shuffled
from ..steps import this_slice
from ..store import Sliced, Slices
from ..table import director
from .names import Rows, in_canonical_order, own_rows, places_among, union
from .tables import StoredTable


def read_in_slices(
    table: StoredTable,
    slices: Slices,
    weight: bool | Column | None,
    columns: Sequence[Column] | None,
    remarks: Remarks,
    read_whole: Callable[[], Graph],
    report: Callable[[float], None] = lambda done: None,
) -> Graph | None:
    """None unless the table has a link a row, with its ends in two columns."""
    sample, backend = table.sample(), director()
    if columns is None and grid_in(sample, remarks):
        return None
    used = link_columns(sample, weight, columns, remarks)
    is_plain = (
        sample.numbers(k).dtype.kind == "f" and not is_distance(sample.names[k]) for k in used[2:]
    )
    if used[0] == used[1] or not all(is_plain):
        return None
    if len(used) > 2 and remarks.count_repeats:
        raise ValueError("give weight or count_repeats, not both; weights of repeats add up")
    if weight is True and not remarks.has_named_weights:
        refuse_times(sample.numbers(used[2]))
    titles = [sample.names[k] for k in used[:2]]
    del sample

    nodes, (u, v, weights), degrees, is_sorted = _numbered_rows(table, slices, used, titles)
    report(0.5)
    n_rows, ends = int(degrees[0].sum()), [np.flatnonzero(own).astype(np.int32) for own in degrees]
    question_columns(nodes, ends[0], ends[1], titles, remarks, (n_rows, bool(is_sorted.any())))
    sides = None
    if remarks.two_mode or (remarks.has_two_kinds and remarks.two_mode is None):
        nodes, sides, places = _with_sides(nodes, ends, remarks)
        u, v = _renamed(backend, u, places[0]), _renamed(backend, v, places[1])
        degrees = np.array(
            [np.bincount(p, d, len(nodes)) for p, d in zip(places, degrees, strict=True)], np.int64
        )
    if len(nodes) > MAX_LINKS:
        raise ValueError(f"a graph may have {MAX_LINKS:,} nodes at most")
    if weights is not None:
        first, second, suspects = _suspect_weights(backend, u, v, weights)
        check_weights(suspects, nodes, first, second)

    home, directed = homes_by_degree(degrees.sum(axis=0), slices.count), bool(remarks.directed)
    copies = _copies(backend, u, v, weights, home, directed, remarks.count_repeats)
    keys, *given = shuffled(*(column for column in copies if column is not None))
    del u, v, weights, copies, degrees
    (pairs, summed, turned), degrees, counts = _distinct_links(
        backend, keys, next(iter(given), None), home
    )
    n_kept, n_directed, n_links = counts.tolist()
    report(1.0)
    _release_arrows_memory()
    if not n_links:
        raise ValueError(
            "the graph holds only self-loops: at least one link between two nodes is needed"
        )
    if summed is not None:
        first, second, suspects = _suspect_links(backend, pairs, summed)
        check_weights(suspects, nodes, first, second)
    found = InputReport(
        rows=n_rows,
        self_loops=n_rows - n_kept,
        repeats=n_kept - n_directed,
        reversed=n_directed - n_links,
    )
    known = {"nodes": nodes, "n_links": n_links, "degrees": degrees, "report": found}
    graph = SlicedGraph.of(SlicedLinks(pairs, summed, home), turned, read_whole, **known)
    is_unasked = weight is None and len(used) > 2
    graph = graph._with(sides=sides, directed=directed, _has_unasked_weights=is_unasked)
    look_over_names(marked := with_own_ids(graph, remarks), remarks)
    remarks.notes[:] = [note for note in remarks.notes if note != DIRECTED_NOTE or not directed]
    return with_remarks(marked, remarks)


def _numbered_rows(
    table: StoredTable, slices: Slices, used: list[int], titles: list[str]
) -> tuple[Names, tuple[Array, Array, Array], Counts, Mask]:
    """Also each node's rows in either column, and whether one column is always the lower."""
    rows = table.dealt(slices, used, partial(own_rows, titles))
    own = (slices.submit(n, itemgetter(0), handle) for n, handle in enumerate(rows))
    names = slices.submit(0, union, *own)
    nodes, place = in_canonical_order(*slices.gather([names])[0])
    columns = Rows._make(Sliced(slices, rows, k, ()) for k in range(len(Rows._fields)))
    return nodes, *_numbered(
        director(), columns, Sliced(slices, [names] * slices.count, 0, ()), place
    )


@over_rows((KEPT, SUM, LEAST), on_host=True)
def _numbered(
    _: Backend, rows: Rows, names: Any, place: Codes
) -> tuple[tuple[Array, Array, Array], Counts, Mask]:
    place_of_own = place[places_among(names, rows.names)]
    u, v = place_of_own[rows.source], place_of_own[rows.target]
    _release_arrows_memory()
    degrees = np.stack([np.bincount(end, minlength=len(place)) for end in (u, v)])
    return (u, v, rows.weights), degrees, np.array([(u < v).all(), (u > v).all()])


def _release_arrows_memory() -> None:
    """Arrow keeps what it has freed for itself, which after reading is hundreds of megabytes."""
    import pyarrow as pa

    pa.default_memory_pool().release_unused()


def _with_sides(
    nodes: Names, ends: list[Codes], remarks: Remarks
) -> tuple[Names, Sides, list[Codes]]:
    """And for each column, where the nodes are now."""
    places = [np.arange(len(nodes), dtype=np.int32) for _ in ends]
    if len(ends[0]) + len(ends[1]) > len(nodes):
        nodes, marked = marked_apart(nodes[ends[0]].tolist(), nodes[ends[1]].tolist(), remarks)
        for place, own, new in zip(places, ends, marked, strict=True):
            place[own] = new
    return nodes, sides_of(len(nodes), places[1][ends[1]]), places


@over_rows(KEPT, on_host=True)
def _renamed(_: Backend, end: Codes, place: Codes) -> Codes:
    return place[end]


@over_rows(JOINED, on_host=True)
def _suspect_weights(
    _: Backend, u: Codes, v: Codes, weights: NDArray[np.float64]
) -> tuple[Codes, Codes, NDArray[np.float64]]:
    """The first that is wrong and the first above zero, which is all that their check needs."""
    is_wrong = ~(np.isfinite(weights) & (weights >= 0))
    rows = [int(mask.argmax()) for mask in (is_wrong, weights > 0) if len(mask)]
    return u[rows], v[rows], weights[rows]


@over_rows(JOINED, on_host=True)
def _suspect_links(
    backend: Backend, pairs: Codes, weights: NDArray[np.float64]
) -> tuple[Codes, Codes, NDArray[np.float64]]:
    return _suspect_weights(backend, pairs[:, 0], pairs[:, 1], weights)


@over_rows(KEPT, on_host=True)
def _copies(
    backend: Backend,
    u: Codes,
    v: Codes,
    weights: Array,
    home: Indices,
    directed: bool,
    counts_rows: bool,
) -> tuple[Indices, Keys, Array]:
    """Each row for the slice of either end, in their order. A self-loop goes nowhere."""
    keys = backend.pair_keys(u, v) << 1 if directed else link_keys(u, v)
    homes, weights = (
        np.column_stack([home[u], home[v]]),
        np.ones(len(u)) if counts_rows else weights,
    )
    goes = np.column_stack([u != v, homes[:, 0] != homes[:, 1]])
    copies = goes[:, 0].view(np.int8) + goes[:, 1]
    return (
        homes[goes],
        np.repeat(keys, copies),
        None if weights is None else np.repeat(weights, copies),
    )


@over_rows((KEPT, SUM, SUM), on_host=True)
def _distinct_links(
    backend: Backend, keys: Keys, weights: Array, home: Indices
) -> tuple[tuple[Codes, Array, Mask], Counts, Counts]:
    """Also the degrees of this slice's nodes, and its rows, directed links and links."""
    _release_arrows_memory()
    order, is_own = np.argsort(keys), home == this_slice().number
    ends = keys[order]
    is_directed = backend.run_starts(ends)
    is_link = backend.run_starts(np.right_shift(ends, 1, out=ends))
    counted = is_own[ends >> 31]
    counts = [np.count_nonzero(counted & mask) for mask in (counted, is_directed, is_link)]
    ends, summed = ends[is_link], None
    turned = (keys & 1 == 1)[np.minimum.reduceat(order, np.flatnonzero(is_link))]
    if weights is not None:
        of_row = np.empty_like(order)
        of_row[order] = np.cumsum(is_link) - 1
        summed = summed_weights(of_row, weights, len(ends))
    del order
    pairs = np.empty((len(ends), 2), np.int32)
    pairs[:, 0], pairs[:, 1] = ends >> 31, ends & (2**31 - 1)
    degrees = sum(backend.segment_count(end, len(home)) for end in pairs.T) * is_own
    return (pairs, summed, turned), degrees, np.array(counts, np.int64)
