"""Threaded twins of `portable.communities`."""

from functools import partial

import numpy as np

from ...backends.arrays import Counts, Floats, Indices, Mask, Offsets
from ...backends.threaded_backend import ThreadedBackend
from ..constants import MOST_OFFERED
from ..covers import Cover
from ..jit import at, kernel, prefetch
from ..portable import communities as portable
from ..subgraphs import Rows, SubgraphBatch

_COPIED = 2**16


def _work_before(graph: SubgraphBatch, starts: Offsets, members: Indices) -> Offsets:
    return np.cumulative_sum(graph.degrees[members], dtype=np.int64, include_initial=True)[starts]


@portable.induced_subgraphs.twin
def induced_subgraphs(
    backend: ThreadedBackend,
    graph: SubgraphBatch,
    starts: Offsets,
    members: Indices,
    owner: Indices,
    unowned_too: bool,
) -> SubgraphBatch:
    degree, before = np.empty(len(members), np.int32), _work_before(graph, starts, members)
    # Pages that are never touched cost nothing. Each subgraph has a place to spare.
    found, shares = (
        np.empty((2, before[-1] + len(starts)), np.int32),
        backend.pool.shares(before, 2),
    )
    given = graph.rows, Cover(starts, members), owner, unowned_too

    def gather(low: int, high: int) -> None:
        local = np.full(graph.n_local, -1, np.int32)
        _gather(*given, local, degree, found, int(before[low]) + low, low, high)

    backend.pool.run([partial(gather, *share) for share in shares])
    indptr = backend.offsets(degree)
    indices, link = np.empty(indptr[-1], np.int32), np.empty(indptr[-1], np.int32)
    weight = None if graph.weight is None else np.empty(indptr[-1], graph.weight.dtype)

    def close_up(low: int, high: int) -> None:
        first, last = indptr[starts[[low, high]]]
        for begin in range(first, last, _COPIED):
            new = slice(begin, min(begin + _COPIED, last))
            far, stubs = found[:, before[low] + low + begin - first :][:, : new.stop - begin]
            indices[new], link[new] = far, graph.link[stubs]
            if weight is not None and graph.weight is not None:
                weight[new] = graph.weight[stubs]

    backend.pool.run([partial(close_up, *share) for share in shares])
    return SubgraphBatch(starts, indptr, indices, link, weight, members)


@kernel
def _gather(
    rows: Rows,
    groups: Cover,
    owner: Indices,
    unowned_too: bool,
    local: Indices,
    degree: Counts,
    found: Indices,
    used: int,
    low: int,
    high: int,
) -> None:
    (indptr, indices), (starts, members) = rows, groups
    for subgraph in range(low, high):
        first, last = starts[subgraph], starts[subgraph + 1]
        for member in range(first, last):
            local[at(members[member])] = member
        for member in range(first, last):
            node, begin = at(members[member]), used
            soon = indptr[at(members[min(member + 2, len(members) - 1)])]
            prefetch(indices, soon)
            prefetch(owner, soon)
            for stub in range(at(indptr[node]), at(indptr[node + 1])):
                # What an earlier subgraph left in `local` is below `first`.
                far, place = local[at(indices[stub])], np.uint64(used)
                found[0, place], found[1, place] = far, stub
                free = (owner[stub] == subgraph) | (unowned_too & (owner[stub] == -1))
                used += (far >= first) & free
            degree[member] = used - begin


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
    for c in range(low, high):
        count = 0
        for node in members.community[members.indptr[c] : members.indptr[c + 1]]:
            if starts[node + 1] - starts[node] > MOST_OFFERED:
                continue
            for stub in range(at(indptr[node]), at(indptr[node + 1])):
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
