"""Loops over the members of each community."""

from collections.abc import Iterator

from ...backends.arrays import Floats, Indices, Mask
from ...backends.base import Backend
from ...slices import MOST, over_rows
from ..constants import MOST_OFFERED
from ..covers import Cover
from ..dispatch import Twinned
from ..subgraphs import BATCH, SubgraphBatch
from .ranges import look_up, row_ranges, segment_keys
from .tallies import row_best, tally


@over_rows(BATCH)
@Twinned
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


@Twinned
def closest_partners(
    backend: Backend, graph: SubgraphBatch, cover: Cover, members: Cover, scale: Floats
) -> tuple[Indices, Floats]:
    """For each community, the other with most links to it over the product of their `scale`.

    `members` is the transposed cover. Nodes in more than `MOST_OFFERED` are passed over.
    """
    count = scale.shape[0]
    found = [
        closest_of_ties(backend, *tally(backend, near, far, None, count, count)[:3], scale, part)
        for part, near, far in community_links(backend, graph, cover, members)
    ]
    partners, closeness = (backend.xp.concat(list(column)) for column in zip(*found, strict=True))
    return partners, closeness


def community_links(
    backend: Backend, graph: SubgraphBatch, cover: Cover, members: Cover
) -> Iterator[tuple[slice, Indices, Indices]]:
    """For one range of communities after another, those at the two ends of each of their links."""
    xp, count, nodes = backend.xp, members.indptr.shape[0] - 1, members.community
    offered = xp.where(cover.counts > MOST_OFFERED, 0, cover.counts)
    degrees = xp.where(offered > 0, graph.degrees, 0)
    holder = backend.segment_ids(members.indptr, nodes.shape[0])
    work = backend.segment_sum(xp.astype(degrees[nodes], xp.int64), holder, count)
    work = work * int(xp.sum(xp.astype(offered, xp.int64) * graph.degrees)) // (graph.n_stubs or 1)
    for part in row_ranges(backend, work, graph.n_stubs):
        low, high = backend.download(
            members.indptr[part.start : part.stop + 1 : part.stop - part.start]
        ).tolist()
        member, stubs = backend.expand(graph.indptr[nodes[low:high]], degrees[nodes[low:high]])
        far = graph.indices[stubs]
        stub, listed = backend.expand(cover.indptr[far], offered[far])
        yield part, holder[low:high][member[stub]], cover.community[listed]


def closest_of_ties(
    backend: Backend, near: Indices, far: Indices, links: Floats, scale: Floats, part: slice
) -> tuple[Indices, Floats]:
    value = links * (near != far) / (scale[near] * scale[far])
    top, best = row_best(backend, near - part.start, value, far, part.stop - part.start)
    return backend.xp.where(top > 0, best, -1), backend.xp.maximum(top, 0.0)


@over_rows(MOST)
@Twinned
def with_neighbours(backend: Backend, graph: SubgraphBatch, nodes: Indices) -> Mask:
    marks = backend.xp.zeros(graph.n_local, dtype=backend.xp.bool)
    marks[nodes] = True
    marks[graph.indices[backend.expand(graph.indptr[nodes], graph.degrees[nodes])[1]]] = True
    return marks
