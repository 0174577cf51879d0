"""Threaded twins of `portable.subgraphs`."""

from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ...backends.arrays import Array, Counts, Floats, Indices, Mask, Offsets, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..jit import AHEAD, ahead, at, flat, kernel, prefetch, wide
from ..portable import subgraphs as portable
from ..subgraphs import SubgraphBatch


class _Stubs(NamedTuple):
    """A batch's rows and links. Weights go apart, since Numba compiles a None away only there."""

    indptr: Offsets
    indices: Indices
    link: Indices


def _new_weights(old_weight: Weights | None, n_stubs: int) -> Weights | None:
    return None if old_weight is None else np.empty(n_stubs, np.float32)


@portable.whole_graph.twin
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


@kernel
def _count_ends(ends: Indices, indptr: Offsets) -> None:
    for end in ends:
        indptr[at(end + 1)] += 1
    for node in range(1, len(indptr)):
        indptr[node] += indptr[node - 1]


@kernel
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


@portable.threshold_links.twin
def threshold_links(
    backend: ThreadedBackend, batch: SubgraphBatch, values: Array, threshold: Floats
) -> Mask:
    side = np.empty(batch.n_stubs, bool)
    limit = np.repeat(threshold, batch.node_counts)
    backend.pool.over(
        batch.indptr, _threshold_links, batch.indptr, batch.indices, values, limit, side
    )
    return side


@kernel
def _threshold_links(
    indptr: Offsets, indices: Indices, values: Array, limit: Floats, side: Mask, low: int, high: int
) -> None:
    for local in range(low, high):
        value, threshold = values[local], limit[local]
        for stub in range(at(indptr[local]), at(indptr[local + 1])):
            side[stub] = value + values[at(indices[stub])] > threshold


@portable.stubs_where.twin
def stubs_where(
    backend: ThreadedBackend, batch: SubgraphBatch, mask: Mask
) -> tuple[Indices, Indices]:
    shares = backend.pool.shares(batch.indptr, 2)
    counts = [np.count_nonzero(mask[batch.indptr[a] : batch.indptr[b]]) for a, b in shares]
    found, ends = np.empty((2, sum(counts)), np.int32), pairwise(accumulate(counts, initial=0))
    backend.pool.run(
        [
            partial(_list_stubs, batch.indptr, mask, found[0, a:b], found[1, a:b], low)
            for (a, b), (low, _) in zip(ends, shares, strict=True)
        ]
    )
    return found[0], found[1]


@kernel
def _list_stubs(indptr: Offsets, mask: Mask, rows: Indices, stubs: Indices, row: int) -> None:
    count, stub = 0, wide(indptr[row])
    while count < len(stubs):
        end = indptr[at(row + 1)]
        while stub < end and count < len(stubs):
            rows[at(count)], stubs[at(count)] = row, stub
            count, stub = count + mask[at(stub)], stub + 1
        row += 1


@portable.divide.twin
def divide(
    backend: ThreadedBackend, batch: SubgraphBatch, side: Mask, chosen: Mask
) -> SubgraphBatch:
    indptr, pool = batch.indptr, backend.pool
    alive = np.repeat(chosen, batch.node_counts)
    degree = np.empty((batch.n_local, 2), np.int32)
    pool.over(indptr, _side_degrees, indptr, side, alive, degree)

    n_local = int(np.count_nonzero(degree))
    new_local = np.empty_like(degree)
    new_indptr, node = np.zeros(n_local + 2, np.int32), np.empty(n_local + 1, np.int32)
    _number_nodes(degree, batch.node, new_local, new_indptr, node)

    n_stubs = int(new_indptr[n_local])
    indices, link = np.empty(n_stubs, np.int32), np.empty(n_stubs, np.int32)
    weight = _new_weights(batch.weight, n_stubs)
    old = (_Stubs(*batch.rows, batch.link), batch.weight)
    pool.over(
        indptr, _deal_stubs, *old, side, alive, new_local, _Stubs(new_indptr, indices, link), weight
    )
    first = new_local[batch.node_ptr[:-1][chosen]]
    node_ptr = np.concatenate([first[:, 0], first[:, 1], [n_local]], dtype=np.int32)
    return SubgraphBatch(node_ptr, new_indptr[:-1], indices, link, weight, node[:-1])


@kernel
def _side_degrees(
    indptr: Offsets, side: Mask, alive: Mask, degree: Counts, low: int, high: int
) -> None:
    for local in range(low, high):
        count = 0
        for stub in range(at(indptr[local]), at(indptr[local + 1])):
            count += side[stub]
        degree[local, 0] = (indptr[local + 1] - indptr[local] - count) * alive[local]
        degree[local, 1] = count * alive[local]


@kernel
def _number_nodes(
    degree: Counts, old_node: Indices, new_local: Indices, indptr: Offsets, node: Indices
) -> None:
    # An absent local node is written too, then overwritten: that saves a branch no one can predict.
    count = stubs = 0
    for side in range(2):
        for local in range(len(degree)):
            new_local[local, side] = count
            node[at(count)] = old_node[local]
            stubs += degree[local, side]
            indptr[at(count + 1)] = stubs
            count += degree[local, side] > 0


@kernel
def _deal_stubs(
    old: _Stubs,
    weight: Weights | None,
    side: Mask,
    alive: Mask,
    new_local: Indices,
    new: _Stubs,
    new_weight: Weights | None,
    low: int,
    high: int,
) -> None:
    indptr, indices, link = old
    new_indptr, new_indices, new_link = new
    next_false, next_true = new_indptr[new_local[low, 0]], new_indptr[new_local[low, 1]]
    for local in range(low, high):
        if alive[local]:
            for stub in range(at(indptr[local]), at(indptr[local + 1])):
                here = at(side[stub])
                target = at(next_false + here * (next_true - next_false))
                next_true += here
                next_false += 1 - here
                new_indices[target] = new_local[at(indices[stub]), here]
                new_link[target] = link[stub]
                if weight is not None and new_weight is not None:
                    new_weight[target] = weight[stub]


@portable.regroup.twin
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


@kernel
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


@kernel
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


@portable.reordered.twin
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


@kernel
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


@portable.connected_components.twin
def connected_components(backend: ThreadedBackend, batch: SubgraphBatch) -> Indices:
    root = np.arange(batch.n_local, dtype=np.int32)
    backend.pool.over(batch.stub_ptr, _unite, batch.node_ptr, batch.indptr, batch.indices, root)
    return root


@kernel
def _unite(
    node_ptr: Offsets, indptr: Offsets, indices: Indices, root: Indices, low: int, high: int
) -> None:
    for local in range(node_ptr[low], node_ptr[high]):
        mine = local
        for stub in range(at(indptr[local]), at(indptr[local + 1])):
            other = indices[stub]
            prefetch(root, ahead(indices, stub + 4 * AHEAD))
            if other > local:
                break
            while root[at(other)] != other:
                root[at(other)] = root[at(root[at(other)])]
                other = root[at(other)]
            root[at(max(mine, other))] = min(mine, other)
            mine = min(mine, other)
    for local in range(node_ptr[low], node_ptr[high]):
        root[local] = root[at(root[local])]


@portable.scatter_to_links.twin
def scatter_to_links(
    backend: ThreadedBackend, batch: SubgraphBatch, values: Array, out: Array
) -> None:
    starts = batch.stub_ptr
    backend.pool.over(starts, _scatter_to_links, starts, batch.link, values, out)


@kernel
def _scatter_to_links(
    starts: Offsets, link: Indices, values: Array, out: Array, low: int, high: int
) -> None:
    for subgraph in range(low, high):
        if values[subgraph] >= 0:
            for stub in range(at(starts[subgraph]), at(starts[subgraph + 1])):
                out[at(link[stub])] = values[subgraph]
