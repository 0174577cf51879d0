"""Threaded twins of `portable.closure`."""

import numpy as np

from ...backends.arrays import Counts, Floats, Indices, Keys, Mask
from ...backends.threaded_backend import ThreadedBackend
from ..jit import AHEAD, ahead, at, kernel, prefetch, wide
from ..portable import closure as portable
from ..subgraphs import Rows, SubgraphBatch
from .common.search import place_of
from .walks import hashed


@portable.introduced_neighbours.twin
def introduced_neighbours(
    backend: ThreadedBackend, graph: SubgraphBatch, rank: Keys, eligible: Mask, most: int
) -> Rows:
    counts = np.empty_like(graph.node)
    parts: dict[int, Indices] = {}

    def gather(low: int, high: int) -> None:
        found = np.empty(graph.indptr[high] - graph.indptr[low] + 1, np.int32)
        parts[low] = found[
            : _list_later(graph.rows, rank, eligible, most, counts, found, low, high)
        ]

    backend.pool.over(graph.indptr, gather)
    return Rows(backend.offsets(counts), np.concatenate([parts[low] for low in sorted(parts)]))


@kernel
def _list_later(
    rows: Rows,
    rank: Keys,
    eligible: Mask,
    most: int,
    counts: Counts,
    found: Indices,
    low: int,
    high: int,
) -> int:
    used = 0
    for u in range(low, high):
        begin = used
        for stub in range(at(rows.indptr[u]), at(rows.indptr[u + 1])):
            prefetch(rank, ahead(rows.indices, stub + 4 * AHEAD))
            found[at(used)] = v = rows.indices[stub]
            used += (rank[at(v)] > rank[u]) & eligible[at(v)]
        among = used - begin
        if among > most:
            used = begin
            for v in found[begin : begin + among]:
                found[at(used)] = v
                used += wide(hashed(rank[at(v)] & (2**31 - 1), rank[u])) % among < most
        counts[u] = used - begin
    return used


@portable.closure_strengths.twin
def closure_strengths(
    backend: ThreadedBackend, graph: SubgraphBatch, introduced: Rows, strength: Floats
) -> Floats:
    total = np.empty(graph.n_stubs)

    def add(low: int, high: int) -> None:
        _add_strengths(graph.rows, introduced, strength, np.empty(graph.n_local), total, low, high)

    backend.pool.over(graph.indptr, add)
    return total


@kernel
def _add_strengths(
    rows: Rows,
    introduced: Rows,
    strength: Floats,
    at_node: Floats,
    total: Floats,
    low: int,
    high: int,
) -> None:
    (indptr, indices), (starts, guests) = rows, introduced
    for u in range(low, high):
        begin, end = at(indptr[u]), at(indptr[u + 1])
        for stub in range(begin, end):
            at_node[at(indices[stub])] = 0.0
            soon = ahead(indices, stub + 4 * AHEAD)
            prefetch(at_node, soon)
            prefetch(starts, soon)
            prefetch(indptr, soon)
            prefetch(guests, starts[ahead(indices, stub + 2 * AHEAD)])
        for stub in range(begin, end):
            host = at(indices[stub])
            first, last = wide(starts[host]), wide(starts[host + 1])
            may_host = (last - first > 1) & (indptr[host + 1] - indptr[host] <= end - begin)
            if may_host and guests[at(place_of(guests, first, last, u))] == u:
                for guest in range(at(first), at(last)):
                    at_node[at(guests[guest])] += strength[host]
        for stub in range(begin, end):
            total[stub] = at_node[at(indices[stub])]
