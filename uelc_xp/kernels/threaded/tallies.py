"""Threaded twins of `portable.tallies`.

A row's labels are counted in a dense scratch array, which is cleared as it is read.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...backends.arrays import Array, Counts, Indices, Offsets, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..jit import AHEAD, at, kernel, prefetch
from ..partitions import AggregateGraph, Statistics, take_statistics
from ..portable import tallies as portable
from ..subgraphs import Rows


class _Members(NamedTuple):
    """The supernodes, listed label by label."""

    first: Offsets
    members: Indices


class _Aggregated(NamedTuple):
    degree: Counts  # per label
    inner: Weights  # per label
    indices: Indices  # per stub of one task
    weight: Weights


@portable.plurality.twin
def plurality(
    backend: ThreadedBackend, graph: AggregateGraph, link: Indices, label: Indices, n_labels: int
) -> Indices:
    winner = np.empty(graph.n_supernodes, np.int32)

    def count(low: int, high: int) -> None:
        scratch = np.zeros(n_labels)
        _plurality(graph.indptr, link, graph.weight, label, scratch, winner, low, high)

    backend.pool.over(graph.indptr, count, per_thread=2)
    return winner


@kernel
def _plurality(
    indptr: Offsets,
    link: Indices,
    weight: Weights | None,
    label: Indices,
    total: Weights,
    winner: Indices,
    low: int,
    high: int,
) -> None:
    for node in range(low, high):
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            total[at(label[at(link[stub])])] += 1.0 if weight is None else weight[stub]
        top, best = 0.0, 0
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            here = label[at(link[stub])]
            if total[at(here)] > top or (total[at(here)] == top and here < best):
                top, best = total[at(here)], here
            total[at(here)] = 0.0
        winner[node] = best


@portable.aggregate.twin
def aggregate(
    backend: ThreadedBackend, graph: AggregateGraph, label: Indices, n_labels: int
) -> AggregateGraph:
    """Unlike its twin, this leaves a row's neighbours unsorted; nothing depends on their order."""
    first, stubs_before = np.zeros(n_labels + 1, np.int32), np.zeros(n_labels + 1, np.int32)
    members = np.empty_like(label)
    volume, nodes = np.zeros(n_labels), np.zeros(n_labels)
    _list_members(
        graph.indptr, label, *graph.stats[1:], first, stubs_before, members, volume, nodes
    )
    degree, inner = np.empty(n_labels, np.int32), volume.copy()
    shares = backend.pool.shares(stubs_before, 2)
    parts: dict[int, tuple[Array, Array]] = {}

    def gather(low: int, high: int) -> None:
        room = stubs_before[high] - stubs_before[low] + 1
        indices, weight = np.empty(room, np.int32), np.empty(room)
        rows = (graph.rows, graph.weight, label, _Members(first, members))
        out = _Aggregated(degree, inner, indices, weight)
        used = _gather(*rows, np.zeros(n_labels), out, low, high)
        parts[low] = indices[:used], weight[:used]

    backend.pool.run([partial(gather, *share) for share in shares])
    indices, weight = (np.concatenate([parts[low][k] for low, _ in shares]) for k in (0, 1))
    return AggregateGraph(
        backend.offsets(degree), indices, weight, Statistics(inner, volume, nodes)
    )


@kernel
def _list_members(
    indptr: Offsets,
    label: Indices,
    own_volume: Array,
    own_nodes: Array,
    first: Offsets,
    stubs_before: Offsets,
    members: Indices,
    volume: Weights,
    nodes: Counts,
) -> None:
    for supernode in range(len(label)):
        first[at(label[supernode])] += 1
        volume[at(label[supernode])] += own_volume[supernode]
        nodes[at(label[supernode])] += own_nodes[supernode]
        stubs_before[at(label[supernode] + 1)] += indptr[supernode + 1] - indptr[supernode]
    for group in range(1, len(first)):
        first[group] += first[group - 1]
        stubs_before[group] += stubs_before[group - 1]
    for supernode in range(len(label) - 1, -1, -1):
        first[at(label[supernode])] -= 1
        members[at(first[at(label[supernode])])] = supernode


@kernel
def _gather(
    rows: Rows,
    weight: Weights | None,
    label: Indices,
    listed: _Members,
    total: Weights,
    out: _Aggregated,
    low: int,
    high: int,
) -> int:
    indptr, indices = rows
    first, members = listed
    degree, inner, new_indices, new_weight = out
    used = 0
    for group in range(low, high):
        begin = used
        total[group] = 1.0  # so that the group is not listed as its own neighbour
        for member in range(first[group], first[group + 1]):
            supernode = members[member]
            for stub in range(at(indptr[supernode]), at(indptr[supernode + 1])):
                prefetch(label, indices[at(min(stub + 4 * AHEAD, len(indices) - 1))])
                other = at(label[at(indices[stub])])
                new_indices[at(used)] = other
                used += total[other] == 0
                total[other] += 1.0 if weight is None else weight[stub]
        total[group] = 0.0
        for place in range(at(begin), at(used)):
            new_weight[place] = total[at(new_indices[place])]
            total[at(new_indices[place])] = 0.0
            inner[group] -= new_weight[place]
        degree[group] = used - begin
    return used


@portable.reordered.twin
def reordered(backend: ThreadedBackend, graph: AggregateGraph, order: Indices) -> AggregateGraph:
    indptr, indices = (
        backend.offsets(backend.take(graph.degrees, order)),
        np.empty_like(graph.indices),
    )
    weight = None if graph.weight is None else np.empty_like(graph.weight)
    old = (backend.take(graph.indptr, order), graph.indices, graph.weight)
    backend.pool.over(indptr, _copy_rows, *old, backend.inverse(order), indptr, indices, weight)
    return AggregateGraph(indptr, indices, weight, take_statistics(backend, graph.stats, order))


@kernel
def _copy_rows(
    source: Indices,
    indices: Indices,
    weight: Weights | None,
    place: Indices,
    new_indptr: Offsets,
    new_indices: Indices,
    new_weight: Weights | None,
    low: int,
    high: int,
) -> None:
    for supernode in range(low, high):
        prefetch(indices, source[min(supernode + AHEAD, high - 1)])
        shift = source[supernode] - new_indptr[supernode]
        for stub in range(new_indptr[supernode], new_indptr[supernode + 1]):
            new_indices[at(stub)] = indices[at(stub + shift)]
            if weight is not None and new_weight is not None:
                new_weight[at(stub)] = weight[at(stub + shift)]
    for stub in range(at(new_indptr[low]), at(new_indptr[high])):
        new_indices[stub] = place[at(new_indices[stub])]


@portable.common_ancestor_weights.twin
def common_ancestor_weights(
    backend: ThreadedBackend, graph: AggregateGraph, home: Indices, parent: Indices, end: Indices
) -> Weights:
    parts = []

    def climb(low: int, high: int) -> None:
        met, path = np.zeros(len(parent)), np.empty((len(parent), 2), np.int32)
        _climb(graph.rows, graph.weight, home, parent, end, path, met, low, high)
        parts.append(met)

    backend.pool.over(graph.indptr, climb, per_thread=1)
    return sum(parts[1:], parts[0])


@kernel
def _climb(
    rows: Rows,
    weight: Weights | None,
    home: Indices,
    parent: Indices,
    end: Indices,
    path: Indices,
    met: Weights,
    low: int,
    high: int,
) -> None:
    indptr, indices = rows
    length = 0
    for node in range(low, high):
        if node == low or home[node] != home[node - 1]:
            subgraph, length = home[node], 0
            while subgraph >= 0:
                path[length, 0], path[length, 1] = subgraph, end[at(subgraph)]
                subgraph, length = parent[at(subgraph)], length + 1
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            other = indices[stub]
            if other > node:
                # Bisect the path for the first subgraph that reaches the other end.
                step, left = 0, length
                while left > 1:
                    step += (path[at(step + (left >> 1) - 1), 1] <= other) * (left >> 1)
                    left -= left >> 1
                met[at(path[at(step), 0])] += 2.0 if weight is None else 2.0 * weight[stub]
