"""Loops over the members of each community."""

from ...backends.arrays import Indices, Mask
from ...backends.base import Backend
from ..covers import Cover
from ..dispatch import kernel
from ..subgraphs import Rows, SubgraphBatch
from .ranges import look_up, row_ranges, segment_keys


@kernel
def labelled_subgraphs(
    backend: Backend, graph: SubgraphBatch, members: Cover, label: Indices
) -> SubgraphBatch:
    """A subgraph for each rising run of `members`, with the stubs that have its `label`.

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
        k = k[backend.where_true(label[stub[k]] == subgraph[row[k]])]
        parts.append((row[k], far[k], stub[k]))
    row, indices, stubs = (xp.concat(list(column)) for column in zip(*parts, strict=True))
    indptr = backend.offsets(backend.segment_count(row, nodes.shape[0]))
    return with_columns_of(backend, graph, members, Rows(indptr, indices), stubs)


def with_columns_of(
    backend: Backend, graph: SubgraphBatch, members: Cover, rows: Rows, stubs: Indices
) -> SubgraphBatch:
    link, weight = backend.take(graph.link, stubs), graph.weight
    weight = None if weight is None else backend.take(weight, stubs)
    return SubgraphBatch(members.indptr, *rows, link, weight, members.community)


@kernel
def with_neighbours(backend: Backend, graph: SubgraphBatch, nodes: Mask) -> Mask:
    marks, listed = backend.xp.asarray(nodes, copy=True), backend.where_true(nodes)
    marks[graph.indices[backend.expand(graph.indptr[listed], graph.degrees[listed])[1]]] = True
    return marks
