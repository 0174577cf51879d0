"""Loop forms of `portable.subgraphs`."""

from functools import partial

import numpy as np

from ...backends.arrays import Indices, Mask, Offsets, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..subgraphs import SubgraphBatch
from .common.stubs import Columns, copy_stub
from .jit import AHEAD, ahead, at, compiled, flat, or_empty, prefetch, smaller, wide


def whole_graph(
    backend: ThreadedBackend, pairs: Indices, n_nodes: int, weights: Weights | None
) -> SubgraphBatch:
    indptr = np.zeros(n_nodes + 1, np.int32)
    indices, link = np.empty(pairs.size, np.int32), np.empty(pairs.size, np.int32)
    ends = flat(pairs)
    _count_ends(ends, indptr)
    backend.pool.over(indptr, _fill_rows, ends, indptr[:-1].copy(), indices, link, per_thread=1)
    weight = None if weights is None else weights[link]
    node_ptr = np.array([0, n_nodes], np.int32)
    return SubgraphBatch(
        node_ptr, indptr, indices, link, weight, np.arange(n_nodes, dtype=np.int32)
    )


@compiled
def _count_ends(ends: Indices, indptr: Offsets) -> None:
    for end in ends:
        indptr[at(end + 1)] += 1
    for node in range(1, len(indptr)):
        indptr[node] += indptr[node - 1]


@compiled
def _fill_rows(
    ends: Indices, cursor: Offsets, indices: Indices, link: Indices, low: int, high: int
) -> None:
    for position in range(len(ends)):
        node = ends[position]
        if low <= node < high:
            stub = at(cursor[at(node)])
            cursor[at(node)] += 1
            indices[stub] = ends[at(position ^ 1)]
            link[stub] = position >> 1


def with_stubs(backend: ThreadedBackend, batch: SubgraphBatch, mask: Mask) -> SubgraphBatch:
    old, count = (batch.indices, batch.link, or_empty(batch.weight)), backend.count_true(mask)
    new = tuple(np.empty(count + 1, column.dtype) for column in old)
    _copy_marked(batch.indptr, old, mask, indptr := np.zeros_like(batch.indptr), new)
    return _with_columns(batch, indptr, tuple(column[:count] for column in new))


def _with_columns(batch: SubgraphBatch, indptr: Offsets, new: Columns) -> SubgraphBatch:
    weight = None if batch.weight is None else new[2]
    return SubgraphBatch(batch.node_ptr, indptr, new[0], new[1], weight, batch.node)


@compiled
def _copy_marked(indptr: Offsets, old: Columns, mask: Mask, before: Offsets, new: Columns) -> None:
    count = wide(0)
    for row in range(at(len(indptr) - 1)):
        for stub in range(at(indptr[row]), at(indptr[row + 1])):
            copy_stub(old, stub, new, count, wide(old[0][stub]))
            count += mask[stub]
        before[row + 1] = count


def reordered(backend: ThreadedBackend, graph: SubgraphBatch, order: Indices) -> SubgraphBatch:
    indptr, rank = backend.offsets(backend.take(graph.degrees, order)), backend.inverse(order)
    old = graph.indices, graph.link, or_empty(graph.weight)
    new, middle = tuple(map(np.empty_like, old)), int(indptr.searchsorted(graph.n_stubs // 2))
    # One thread fills the rows from their starts, and another from their ends.
    ways = ((indptr[:-1].copy(), 0, middle, 1), (indptr[1:] - 1, len(order) - 1, middle - 1, -1))
    backend.pool.run([partial(_transpose, graph.indptr, old, order, rank, new, *x) for x in ways])
    return _with_columns(graph, indptr, new)


@compiled
def _transpose(
    indptr: Offsets, old: Columns, order: Indices, rank: Indices, new: Columns,
    cursor: Offsets, begin: int, end: int, step: int,
) -> None:  # fmt: skip
    indices, last = old[0], len(order) - 1
    for row in range(begin, end, step):
        prefetch(indptr, order[smaller(abs(row + 2 * AHEAD * step), last)])
        soon = indptr[order[smaller(abs(row + AHEAD * step), last)]]
        prefetch(indices, soon)
        prefetch(old[1], soon)
        second = indptr[order[smaller(abs(row + 2 * step), last)]] - indptr[order[row]]
        for stub in range(at(indptr[order[row]]), at(indptr[order[row] + 1])):
            prefetch(rank, ahead(indices, stub + second))
            far = at(rank[at(indices[stub])])
            copy_stub(old, stub, new, wide(cursor[far]), row)
            cursor[far] += step


def connected_components(backend: ThreadedBackend, batch: SubgraphBatch) -> Indices:
    """SciPy's strong components need no transpose, and in a symmetric matrix are the same."""
    from scipy.sparse.csgraph import connected_components

    size = batch.n_local
    matrix = backend.csr(
        np.broadcast_to(1.0, batch.n_stubs), batch.indices, batch.indptr, (size, size)
    )
    count, label = connected_components(matrix, connection="strong")
    backend.minimum_at(
        first := np.full(count, size, np.int32), label, np.arange(size, dtype=np.int32)
    )
    return first[label]  # type: ignore[no-any-return]
