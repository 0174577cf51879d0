"""Threaded twins of `portable.communities`."""

import numpy as np

from ...backends.arrays import Counts, Floats, Indices, Mask, Offsets
from ...backends.threaded_backend import ThreadedBackend
from ..constants import MOST_OFFERED
from ..covers import Cover
from ..jit import AHEAD, ahead, at, kernel, prefetch, wide
from ..portable import communities as portable
from ..subgraphs import Rows, SubgraphBatch
from .common.search import place_of


def _work_before(graph: SubgraphBatch, starts: Offsets, members: Indices) -> Offsets:
    """A hub looks a small community's members up, in place of going through its own links."""
    sizes = np.diff(starts)
    work = np.minimum(graph.degrees[members], np.repeat(sizes, sizes))
    return np.cumulative_sum(work, dtype=np.int64, include_initial=True)[starts]


@portable.induced_subgraphs.twin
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


@kernel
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


@portable.closest_partners.twin
def closest_partners(
    backend: ThreadedBackend, graph: SubgraphBatch, cover: Cover, members: Cover, scale: Floats
) -> tuple[Indices, Floats]:
    found = np.empty(len(scale), np.int32), np.empty(len(scale))

    def search(low: int, high: int) -> None:
        scratch = np.zeros((2, len(scale) + 1), np.int32)
        _closest(graph.rows, cover, members, scale, scratch, found, low, high)

    backend.pool.over(_work_before(graph, *members), search)
    return found


@kernel
def _closest(
    rows: Rows,
    cover: Cover,
    members: Cover,
    scale: Floats,
    scratch: Counts,
    found: tuple[Indices, Floats],
    low: int,
    high: int,
) -> None:
    (indptr, indices), (starts, community), links, near = rows, cover, scratch[0], scratch[1]
    nodes = members.community
    for c in range(low, high):
        count = 0
        for member in range(members.indptr[c], members.indptr[c + 1]):
            node = at(nodes[member])
            if starts[node + 1] - starts[node] > MOST_OFFERED:
                continue
            prefetch(indptr, ahead(nodes, member + 2 * AHEAD))
            prefetch(indices, indptr[ahead(nodes, member + AHEAD)])
            first = indptr[ahead(nodes, member + 1)] - indptr[node]
            second = indptr[ahead(nodes, member + 2)] - indptr[node]
            for stub in range(at(indptr[node]), at(indptr[node + 1])):
                prefetch(starts, ahead(indices, stub + second))
                prefetch(community, starts[ahead(indices, stub + first)])
                begin, end = starts[at(indices[stub])], starts[at(indices[stub] + 1)]
                for listed in range(begin, end if end - begin <= MOST_OFFERED else begin):
                    near[at(count)] = other = community[at(listed)]
                    count += links[at(other)] == 0
                    links[at(other)] += 1
        top, best = 0.0, -1
        for other in near[:count]:
            value = links[at(other)] / (scale[c] * scale[at(other)])
            if other != c and (value > top or (value == top and other < best)):
                top, best = value, other
            links[at(other)] = 0
        found[0][c], found[1][c] = best, top


@portable.with_neighbours.twin
def with_neighbours(backend: ThreadedBackend, graph: SubgraphBatch, nodes: Indices) -> Mask:
    _mark(graph.rows, nodes, marks := np.zeros(graph.n_local, bool))
    return marks


@kernel
def _mark(rows: Rows, nodes: Indices, marks: Mask) -> None:
    for node in nodes:
        marks[node] = True
        for stub in range(at(rows.indptr[node]), at(rows.indptr[node + 1])):
            marks[at(rows.indices[stub])] = True
