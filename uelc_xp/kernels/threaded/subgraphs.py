"""Loop forms of `portable.subgraphs`."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...backends.arrays import Counts, Indices, Mask, Offsets, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..subgraphs import SubgraphBatch
from .jit import AHEAD, ahead, at, compiled, flat, prefetch


class _Stubs(NamedTuple):
    """A batch's rows and links. Weights go apart, since Numba compiles a None away only there."""

    indptr: Offsets
    indices: Indices
    link: Indices


def _new_weights(old_weight: Weights | None, n_stubs: int) -> Weights | None:
    return None if old_weight is None else np.empty(n_stubs, np.float32)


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


def regroup(
    backend: ThreadedBackend, batch: SubgraphBatch, group: Indices, n_groups: int
) -> SubgraphBatch:
    order = backend.stable_order(group + 1)
    node_ptr = backend.offsets(backend.segment_count(group + 1, n_groups + 1))
    # Dropped local nodes come first, so they get negative numbers.
    new_local, old_local = backend.inverse(order) - node_ptr[1], order[node_ptr[1] :]
    node_ptr = node_ptr[1:] - node_ptr[1]
    degree, inside = np.empty(batch.n_local, np.int32), np.empty(batch.n_stubs, bool)
    backend.pool.over(batch.indptr, _mark_inner, *batch.rows, group, inside, degree)

    indptr = backend.offsets(backend.take(degree, old_local))
    indices, link = np.empty(indptr[-1], np.int32), np.empty(indptr[-1], np.int32)
    new, weight = _Stubs(indptr, indices, link), _new_weights(batch.weight, len(link))
    old = (_Stubs(*batch.rows, batch.link), batch.weight)
    backend.pool.over(batch.indptr, _copy_inner, *old, inside, new_local, new, weight)
    return SubgraphBatch(node_ptr, *new, weight, backend.take(batch.node, old_local))


@compiled
def _mark_inner(
    indptr: Offsets,
    indices: Indices,
    group: Indices,
    inside: Mask,
    degree: Counts,
    low: int,
    high: int,
) -> None:
    for local in range(low, high):
        count, own = 0, group[local]
        for stub in range(at(indptr[local]), at(indptr[local + 1])):
            prefetch(group, ahead(indices, stub + 4 * AHEAD))
            inside[stub] = same = group[at(indices[stub])] == own
            count += same
        degree[local] = count


@compiled
def _copy_inner(
    old: _Stubs,
    weight: Weights | None,
    inside: Mask,
    new_local: Indices,
    new: _Stubs,
    new_weight: Weights | None,
    low: int,
    high: int,
) -> None:
    indptr, indices, link = old
    new_indptr, new_indices, new_link = new
    for local in range(low, high):
        soon = new_indptr[at(max(new_local[min(local + AHEAD, high - 1)], 0))]
        prefetch(new_indices, soon)
        prefetch(new_link, soon)
        if new_local[local] >= 0:
            stub, row = indptr[local], at(new_local[local])
            target, end = new_indptr[row], new_indptr[row + 1]
            # A stub that is left out is written too, then overwritten: that saves a branch.
            while target < end:
                prefetch(new_local, ahead(indices, stub + 4 * AHEAD))
                new_indices[at(target)] = new_local[at(indices[at(stub)])]
                new_link[at(target)] = link[at(stub)]
                if weight is not None and new_weight is not None:
                    new_weight[at(target)] = weight[at(stub)]
                target += inside[at(stub)]
                stub += 1


def reordered(backend: ThreadedBackend, graph: SubgraphBatch, order: Indices) -> SubgraphBatch:
    indptr = backend.offsets(backend.take(graph.degrees, order))
    indices, link = np.empty_like(graph.indices), np.empty_like(graph.link)
    old, rank = (_Stubs(*graph.rows, graph.link), graph.weight), backend.inverse(order)
    weight, middle = (
        _new_weights(graph.weight, graph.n_stubs),
        int(indptr.searchsorted(len(link) // 2)),
    )
    # One thread fills the rows from their starts, and another from their ends.
    ways = ((indptr[:-1].copy(), 0, middle, 1), (indptr[1:] - 1, len(order) - 1, middle - 1, -1))
    backend.pool.run(
        [
            partial(_transpose, *old, order, rank, _Stubs(cursor, indices, link), weight, *rows)
            for cursor, *rows in ways
        ]
    )
    return SubgraphBatch(graph.node_ptr, indptr, indices, link, weight, graph.node)


@compiled
def _transpose(
    old: _Stubs,
    weight: Weights | None,
    order: Indices,
    rank: Indices,
    new: _Stubs,
    new_weight: Weights | None,
    begin: int,
    end: int,
    step: int,
) -> None:
    (indptr, indices, link), (cursor, new_indices, new_link), last = old, new, len(order) - 1
    for row in range(begin, end, step):
        prefetch(indptr, order[min(abs(row + 2 * AHEAD * step), last)])
        soon = indptr[order[min(abs(row + AHEAD * step), last)]]
        prefetch(indices, soon)
        prefetch(link, soon)
        second = indptr[order[min(abs(row + 2 * step), last)]] - indptr[order[row]]
        for stub in range(at(indptr[order[row]]), at(indptr[order[row] + 1])):
            prefetch(rank, ahead(indices, stub + second))
            far = at(rank[at(indices[stub])])
            target = at(cursor[far])
            cursor[far], new_indices[target], new_link[target] = target + step, row, link[stub]
            if weight is not None and new_weight is not None:
                new_weight[target] = weight[stub]


def connected_components(backend: ThreadedBackend, batch: SubgraphBatch) -> Indices:
    """SciPy's strong components need no transpose, and in a symmetric matrix are the same."""
    from scipy.sparse.csgraph import connected_components

    size = batch.n_local
    matrix = backend.csr(np.ones(batch.n_stubs), batch.indices, batch.indptr, (size, size))
    count, label = connected_components(matrix, connection="strong")
    backend.minimum_at(
        first := np.full(count, size, np.int32), label, np.arange(size, dtype=np.int32)
    )
    return first[label]  # type: ignore[no-any-return]
