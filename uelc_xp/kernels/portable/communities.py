"""Loops over the members of each community."""

from ...backends.arrays import Indices, Mask
from ...backends.base import Backend
from ..covers import Cover
from ..dispatch import kernel
from ..subgraphs import SubgraphBatch
from .ranges import look_up, row_ranges, segment_keys


@kernel
def induced_subgraphs(backend: Backend, graph: SubgraphBatch, members: Cover) -> SubgraphBatch:
    """A subgraph for each rising run of `members`. Its `link` holds stubs of the whole graph.

    A hub looks a small subgraph's members up, in place of going through all its own links.
    """
    xp, (starts, nodes) = backend.xp, members
    subgraph = backend.segment_ids(starts, nodes.shape[0])
    degrees, sizes = graph.degrees[nodes], members.counts[subgraph]
    member_keys, stub_keys = segment_keys(backend, *members), segment_keys(backend, *graph.rows)
    is_hub, work = degrees > sizes, xp.minimum(degrees, sizes)
    first = xp.where(is_hub, starts[subgraph], graph.indptr[nodes])
    parts = [(nodes[:0],) * 3]
    for rows in row_ranges(backend, work, graph.n_stubs):
        row, far = backend.expand(first[rows], work[rows])
        row, stub = row + rows.start, xp.asarray(far, copy=True)
        inside = xp.empty(row.shape[0], dtype=xp.bool)
        k = backend.where_true(is_hub[row])
        place, inside[k] = look_up(backend, stub_keys, nodes[row[k]], nodes[far[k]])
        stub[k] = xp.astype(place, xp.int32)
        k = backend.where_true(~is_hub[row])
        place, inside[k] = look_up(backend, member_keys, subgraph[row[k]], graph.indices[stub[k]])
        far[k] = xp.astype(place, xp.int32)
        k = backend.where_true(inside)
        parts.append((row[k], far[k], stub[k]))
    row, indices, stubs = (xp.concat(list(column)) for column in zip(*parts, strict=True))
    indptr = backend.offsets(backend.segment_count(row, nodes.shape[0]))
    return SubgraphBatch(starts, indptr, indices, stubs, None, nodes)


@kernel
def with_neighbours(backend: Backend, graph: SubgraphBatch, nodes: Indices) -> Mask:
    marks = backend.xp.zeros(graph.n_local, dtype=backend.xp.bool)
    marks[nodes] = True
    marks[graph.indices[backend.expand(graph.indptr[nodes], graph.degrees[nodes])[1]]] = True
    return marks
