"""Loop forms of `portable.tallies`.

A row's labels are counted in a dense scratch array, which is cleared as it is read.
"""

import numpy as np

from ...backends.arrays import Counts, Floats, Indices, Offsets, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..partitions import AggregateGraph, Statistics
from .common.stubs import closed_up
from .jit import AHEAD, ahead, at, compiled, larger, or_empty, prefetch, weight_of


def row_best(
    backend: ThreadedBackend, row: Indices, value: Floats, label: Indices, n_rows: int
) -> tuple[Floats, Indices]:
    top, winner = np.full(n_rows, -np.inf), np.full(n_rows, 2**31 - 1, np.int32)
    _row_best(row.astype("i4", copy=False), value, label.astype("i4", copy=False), top, winner)
    return top, winner


@compiled
def _row_best(row: Indices, value: Floats, label: Indices, top: Floats, winner: Indices) -> None:
    for k in range(at(len(row))):
        highest, best = top[at(row[k])], winner[at(row[k])]
        is_better = (value[k] > highest) | ((value[k] == highest) & (label[k] < best))
        top[at(row[k])] = larger(highest, value[k])
        winner[at(row[k])] = best + (label[k] - best) * is_better


def plurality(backend: ThreadedBackend, indptr: Offsets, label: Indices, n_labels: int) -> Indices:
    winner = np.empty(len(indptr) - 1, np.int32)

    def count(low: int, high: int) -> None:
        _plurality(indptr, label, np.zeros(n_labels + 1, np.int32), winner, low, high)

    backend.pool.over(indptr, count, per_thread=2)
    return winner


@compiled
def _plurality(
    indptr: Offsets, label: Indices, total: Counts, winner: Indices, low: int, high: int
) -> None:
    for node in range(at(low), at(high)):
        top, best = 0, -1
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            here = label[stub]
            total[at(here + 1)] = count = total[at(here + 1)] + (here >= 0)
            if (count > top) | ((count == top) & (here < best)):
                top, best = count, here
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            total[at(label[stub] + 1)] = 0
        winner[node] = best


def aggregate(
    backend: ThreadedBackend, graph: AggregateGraph, label: Indices, n_labels: int
) -> AggregateGraph:
    """Unlike its array form, this leaves a row's neighbours unsorted."""
    (first, before), members = np.zeros((2, n_labels + 1), np.int32), np.empty_like(label)
    volume, nodes = np.zeros((2, n_labels))
    _list_members(graph.indptr, label, *graph.stats[1:], first, before, members, volume, nodes)
    room = backend.offsets(np.minimum(before[1:], n_labels) + 1)
    degree, inner = np.empty(n_labels, np.int32), volume.copy()
    new = np.empty(room[-1], np.int32), np.empty(room[-1])
    known = *graph.rows, or_empty(graph.weight, np.float64), label, first, members

    def gather(low: int, high: int) -> slice:
        out = np.zeros(n_labels), degree, inner, *new, int(room[low])
        return slice(room[low], _gather(*known, *out, low, high))

    indices, weight = closed_up(new, backend.pool.over(before.cumsum(), gather, per_thread=2))
    stats = Statistics(inner, volume, nodes)
    return AggregateGraph(backend.offsets(degree), indices, weight, stats)


@compiled
def _list_members(
    indptr: Offsets, label: Indices, own_volume: Floats, own_nodes: Floats,
    first: Offsets, stubs: Counts, members: Indices, volume: Weights, nodes: Weights,
) -> None:  # fmt: skip
    for supernode in range(at(len(label))):
        group = at(label[supernode])
        first[group] += 1
        volume[group] += own_volume[supernode]
        nodes[group] += own_nodes[supernode]
        stubs[group + 1] += indptr[supernode + 1] - indptr[supernode]
    for later in range(1, len(first)):
        first[at(later)] += first[at(later - 1)]
    for supernode in range(at(len(label))):
        last = at(len(label) - 1 - supernode)
        first[at(label[last])] -= 1
        members[at(first[at(label[last])])] = last


@compiled
def _gather(
    indptr: Offsets, indices: Indices, weight: Weights, label: Indices,
    first: Offsets, members: Indices, total: Weights,
    degree: Counts, inner: Weights, new_indices: Indices, new_weight: Weights,
    used: int, low: int, high: int,
) -> int:  # fmt: skip
    for group in range(at(low), at(high)):
        begin = used
        total[group] = 1.0  # so that the group is not listed as its own neighbour
        for member in range(at(first[group]), at(first[group + 1])):
            supernode = at(members[member])
            prefetch(indptr, ahead(members, member + 2 * AHEAD))
            prefetch(indices, indptr[ahead(members, member + AHEAD)])
            for stub in range(at(indptr[supernode]), at(indptr[supernode + 1])):
                new_indices[at(used)] = other = at(label[at(indices[stub])])
                used += total[other] == 0
                total[other] += weight_of(weight, stub)
        total[group] = cut = 0.0
        for place in range(at(begin), at(used)):
            new_weight[place] = total[at(new_indices[place])]
            total[at(new_indices[place])] = 0.0
            cut += new_weight[place]
        degree[group], inner[group] = used - begin, inner[group] - cut
    return used
