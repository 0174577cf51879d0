"""Loop forms of `portable.tallies`.

A row's labels are counted in a dense scratch array, which is cleared as it is read.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...backends.arrays import Array, Counts, Indices, Offsets, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..partitions import AggregateGraph, Statistics
from ..subgraphs import Rows
from .jit import AHEAD, ahead, at, compiled, prefetch


class _Members(NamedTuple):
    """The supernodes, listed label by label."""

    first: Offsets
    members: Indices


class _Aggregated(NamedTuple):
    degree: Counts  # per label
    inner: Weights  # per label
    indices: Indices  # per stub of one task
    weight: Weights


def plurality(
    backend: ThreadedBackend, rows: Rows, weight: Weights | None, label: Indices, n_labels: int
) -> Indices:
    winner = np.empty(len(rows.indptr) - 1, np.int32)

    def count(low: int, high: int) -> None:
        _plurality(rows.indptr, weight, label, np.zeros(n_labels + 1), winner, low, high)

    backend.pool.over(rows.indptr, count, per_thread=2)
    return winner


@compiled
def _plurality(
    indptr: Offsets,
    weight: Weights | None,
    label: Indices,
    total: Weights,
    winner: Indices,
    low: int,
    high: int,
) -> None:
    for node in range(low, high):
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            total[at(label[stub] + 1)] += 1.0 if weight is None else weight[stub]
        top, best, total[0] = 0.0, -1, 0.0
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            here, count = label[stub], total[at(label[stub] + 1)]
            if count > top or (count == top and here < best):
                top, best = count, here
            total[at(here + 1)] = 0.0
        winner[node] = best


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


@compiled
def _list_members(
    indptr: Offsets,
    label: Indices,
    own_volume: Array,
    own_nodes: Array,
    first: Offsets,
    stubs_before: Offsets,
    members: Indices,
    volume: Weights,
    nodes: Weights,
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


@compiled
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
                prefetch(label, ahead(indices, stub + 4 * AHEAD))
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
