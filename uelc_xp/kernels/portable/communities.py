"""Loops over the members of each community."""

from ...backends.arrays import Floats, Indices, Mask, Offsets
from ...backends.base import Backend
from ..constants import MOST_OFFERED
from ..covers import Cover
from ..dispatch import Twinned
from ..subgraphs import SubgraphBatch
from .links import in_parts, look_up, part_size, segment_keys
from .tallies import row_best, tally


@Twinned
def induced_subgraphs(
    backend: Backend,
    graph: SubgraphBatch,
    starts: Offsets,
    members: Indices,
    owner: Indices,
    unowned_too: bool,
) -> SubgraphBatch:
    """A subgraph for each rising run of `members`, with the links among them that it may have.

    `owner` names for each stub the one subgraph that may. If it is -1 and `unowned_too`, any may.
    """
    xp, keys = backend.xp, segment_keys(backend, starts, members)
    subgraph, parts = backend.segment_ids(starts, members.shape[0]), []
    for part in in_parts(backend, graph.degrees[members], part_size(backend, graph)):
        row, stubs = backend.expand(graph.indptr[members[part]], graph.degrees[members[part]])
        row = row + part.start
        held = owner[stubs]
        free = backend.where_true((held == subgraph[row]) | ((held == -1) & unowned_too))
        row, stubs = row[free], stubs[free]
        far, inside = look_up(backend, keys, subgraph[row], graph.indices[stubs])
        kept = backend.where_true(inside)
        parts.append((row[kept], xp.astype(far[kept], xp.int32), stubs[kept]))
    row, indices, stubs = (xp.concat(list(column)) for column in zip(*parts, strict=True))
    indptr = backend.offsets(backend.segment_count(row, members.shape[0]))
    weight = None if graph.weight is None else graph.weight[stubs]
    return SubgraphBatch(starts, indptr, indices, graph.link[stubs], weight, members)


@Twinned
def closest_partners(
    backend: Backend, graph: SubgraphBatch, cover: Cover, members: Cover, scale: Floats
) -> tuple[Indices, Floats]:
    """For each community, the other with most links to it over the product of their `scale`.

    `members` is the transposed cover. Nodes in more than `MOST_OFFERED` are passed over.
    """
    xp, count, nodes = backend.xp, scale.shape[0], members.community
    offered = xp.where(cover.counts > MOST_OFFERED, 0, cover.counts)
    degrees = xp.where(offered > 0, graph.degrees, 0)
    holder = backend.segment_ids(members.indptr, nodes.shape[0])
    work = backend.segment_sum(xp.astype(degrees[nodes], xp.int64), holder, count)
    work = work * int(xp.sum(xp.astype(offered, xp.int64) * graph.degrees)) // graph.n_stubs
    partners, closeness = [], []
    for part in in_parts(backend, work, part_size(backend, graph)):
        low, high = backend.download(
            members.indptr[part.start : part.stop + 1 : part.stop - part.start]
        ).tolist()
        member, stubs = backend.expand(graph.indptr[nodes[low:high]], degrees[nodes[low:high]])
        far = graph.indices[stubs]
        stub, listed = backend.expand(cover.indptr[far], offered[far])
        ties = tally(backend, holder[low:high][member[stub]], cover.community[listed], None, count)
        value = ties.total * (ties.row != ties.label) / (scale[ties.row] * scale[ties.label])
        top, best = row_best(
            backend, ties.row - part.start, value, ties.label, part.stop - part.start
        )
        partners.append(xp.where(top > 0, best, -1))
        closeness.append(xp.maximum(top, 0.0))
    return xp.concat(partners), xp.concat(closeness)


@Twinned
def with_neighbours(backend: Backend, graph: SubgraphBatch, nodes: Indices) -> Mask:
    marks = backend.xp.zeros(graph.n_local, dtype=backend.xp.bool)
    marks[nodes] = True
    marks[graph.indices[backend.expand(graph.indptr[nodes], graph.degrees[nodes])[1]]] = True
    return marks
