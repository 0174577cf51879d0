"""Loop forms of `portable.communities`."""

import numpy as np

from ...backends.arrays import Counts, Indices, Mask, Offsets
from ...backends.threaded_backend import ThreadedBackend
from ..covers import Cover
from ..portable.subgraphs import regrouping
from ..subgraphs import Rows, SubgraphBatch
from .common.search import place_of
from .common.stubs import Columns, closed_up, copy_stub
from .jit import AHEAD, ahead, at, compiled, or_empty, prefetch, wide


def labelled_subgraphs(
    backend: ThreadedBackend, graph: SubgraphBatch, members: Cover, label: Indices
) -> SubgraphBatch:
    """An empty `label` keeps every stub within a subgraph."""
    (starts, nodes), sizes = members, members.counts
    work = np.minimum(backend.take(graph.degrees, nodes), np.repeat(sizes, sizes)) + 1
    before = np.cumulative_sum(work, dtype=np.int64, include_initial=True)[starts]
    old, degree = (graph.indices, graph.link, or_empty(graph.weight)), np.empty_like(nodes, "i4")
    new = tuple(np.empty(before[-1] if len(x) else 0, x.dtype) for x in old)

    def gather(low: int, high: int) -> slice:
        scratch = np.full(graph.n_local, -1, np.int32), degree, new, before[low]
        return slice(before[low], _gather(graph.indptr, old, label, members, *scratch, low, high))

    indices, link, weight = closed_up(new, backend.pool.over(before, gather, per_thread=2))
    rows, is_weighted = (backend.offsets(degree), indices), graph.weight is not None
    return SubgraphBatch(starts, *rows, link, weight if is_weighted else None, nodes)


regroup = regrouping(labelled_subgraphs)


@compiled
def _gather(
    indptr: Offsets, old: Columns, label: Indices, groups: Cover,
    local: Indices, degree: Counts, new: Columns, used: int, low: int, high: int,
) -> int:  # fmt: skip
    """What an earlier subgraph left in `local` is below this one's first."""
    indices, (starts, members) = old[0], groups
    for subgraph in range(low, high):
        first, last = wide(starts[subgraph]), wide(starts[subgraph + 1])
        for member in range(at(first), at(last)):
            local[at(members[member])] = member
        for member in range(at(first), at(last)):
            begin, end = wide(indptr[at(members[member])]), wide(indptr[at(members[member] + 1)])
            prefetch(indptr, ahead(members, member + 2 * AHEAD))
            soon, before = indptr[ahead(members, member + AHEAD)], used
            prefetch(indices, soon)
            prefetch(old[1], soon)
            prefetch(label, soon)
            # A hub looks a small subgraph's members up, in place of going through its own links.
            is_hub = end - begin > 16 * (last - first)
            for step in range(at(first if is_hub else begin), at(last if is_hub else end)):
                stub = (
                    at(place_of(indices, begin, end, wide(members[step]))) if is_hub else at(step)
                )
                far = local[at(indices[stub])]
                is_own = not len(label) or label[stub] == subgraph
                copy_stub(old, stub, new, used, wide(far))
                used += is_own & (far == step if is_hub else far >= first)
            degree[member] = used - before
    return used


def with_neighbours(backend: ThreadedBackend, graph: SubgraphBatch, nodes: Mask) -> Mask:
    _mark(graph.rows, backend.where_true(nodes), marks := nodes.copy())
    return marks


@compiled
def _mark(rows: Rows, nodes: Indices, marks: Mask) -> None:
    for node in nodes:
        for stub in range(at(rows.indptr[node]), at(rows.indptr[node + 1])):
            marks[at(rows.indices[stub])] = True
