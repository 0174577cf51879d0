"""Loop forms of `portable.communities`."""

import numpy as np

from ...backends.arrays import Counts, Indices, Mask, Offsets
from ...backends.threaded_backend import ThreadedBackend
from ..covers import Cover
from ..subgraphs import Rows, SubgraphBatch
from .common.search import place_of
from .jit import AHEAD, ahead, at, compiled, prefetch, wide


def _work_before(graph: SubgraphBatch, starts: Offsets, members: Indices) -> Offsets:
    """A hub looks a small community's members up, in place of going through its own links."""
    sizes = np.diff(starts)
    work = np.minimum(graph.degrees[members], np.repeat(sizes, sizes))
    return np.cumulative_sum(work, dtype=np.int64, include_initial=True)[starts]


def induced_subgraphs(
    backend: ThreadedBackend, graph: SubgraphBatch, members: Cover
) -> SubgraphBatch:
    degree, before = np.empty(len(members.community), np.int32), _work_before(graph, *members)
    parts = {-1: np.empty((2, 0), np.int32)}

    def gather(low: int, high: int) -> None:
        found = np.empty((2, before[high] - before[low] + 1), np.int32)
        local = np.full(graph.n_local, -1, np.int32)
        parts[low] = found[:, : _gather(graph.rows, members, local, degree, found, low, high)]

    backend.pool.over(before, gather, per_thread=2)
    indices, stubs = (np.concatenate([parts[k][row] for k in sorted(parts)]) for row in (0, 1))
    indptr = backend.offsets(degree)
    return SubgraphBatch(members.indptr, indptr, indices, stubs, None, members.community)


@compiled
def _gather(
    rows: Rows, groups: Cover, local: Indices, degree: Counts, found: Indices, low: int, high: int
) -> int:
    (indptr, indices), (starts, members), used = rows, groups, 0
    for subgraph in range(low, high):
        first, last = starts[subgraph], starts[subgraph + 1]
        for member in range(first, last):
            local[at(members[member])] = member
        for member in range(first, last):
            begin, end, before = indptr[at(members[member])], indptr[at(members[member] + 1)], used
            prefetch(indptr, ahead(members, member + 2 * AHEAD))
            prefetch(indices, indptr[ahead(members, member + AHEAD)])
            second = indptr[ahead(members, member + 2)] - begin
            if end - begin > 16 * (last - first):
                for far in range(first, last):
                    stub = place_of(indices, wide(begin), wide(end), wide(members[far]))
                    found[0, np.uint64(used)], found[1, np.uint64(used)] = far, stub
                    used += indices[at(stub)] == members[far]
            else:
                for stub in range(at(begin), at(end)):
                    prefetch(local, ahead(indices, stub + second))
                    # What an earlier subgraph left in `local` is below `first`.
                    far = local[at(indices[stub])]
                    found[0, np.uint64(used)], found[1, np.uint64(used)] = far, stub
                    used += far >= first
            degree[member] = used - before
    return used


def with_neighbours(backend: ThreadedBackend, graph: SubgraphBatch, nodes: Indices) -> Mask:
    _mark(graph.rows, nodes, marks := np.zeros(graph.n_local, bool))
    return marks


@compiled
def _mark(rows: Rows, nodes: Indices, marks: Mask) -> None:
    for node in nodes:
        marks[node] = True
        for stub in range(at(rows.indptr[node]), at(rows.indptr[node + 1])):
            marks[at(rows.indices[stub])] = True
