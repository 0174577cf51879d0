"""Graphs of a few overlapping cliques: too little for any test of chance, but plain to see."""

from ...backends.arrays import Array, Indices, Mask
from ...backends.base import Backend
from ...kernels.partitions import Cover
from ...kernels.portable.links import assign_links
from ...kernels.portable.tallies import tally
from ...kernels.subgraphs import SubgraphBatch
from ..problem import Problem

MOST_LINKS = 2000
_DENSE = 0.75


def cliques_or(problem: Problem, label: Indices, bridges: Mask) -> tuple[Indices, Mask]:
    """The graph's cliques, if they hold every node and are clearly denser than the labels."""
    backend, batch, pairs, xp = problem.backend, problem.batch, problem.pairs, problem.backend.xp
    founders = _founders(backend, batch)
    if founders.shape[0] < 2:
        return label, bridges
    clique, stubs = backend.expand(batch.indptr[founders], batch.degrees[founders])
    clique = xp.concat([xp.arange(founders.shape[0]), xp.astype(clique, xp.int64)])
    member = xp.concat([xp.astype(founders, xp.int32), batch.indices[stubs]])
    counts = backend.segment_count(member, batch.n_local)
    if bool(xp.any(counts == 0)):
        return label, bridges

    clique = xp.astype(clique[backend.stable_order(member)], xp.int32)
    others = xp.astype(batch.degrees[founders], xp.float64)
    cover = Cover(backend.offsets(counts), clique, others[clique])
    strength = xp.astype(batch.degrees, xp.float32)
    found = assign_links(backend, pairs, cover, others * (others + 1), strength)[:2]
    (old, old_count), (new, new_count) = (_density(problem, *f) for f in ((label, bridges), found))
    # They must close a third of the gap between the labels and perfect cliques.
    better = new_count >= old_count and new > max(_DENSE, (1 + 2 * old) / 3)
    return found if better else (label, bridges)


def _founders(backend: Backend, batch: SubgraphBatch) -> Indices:
    """One node for each clique of three or more that has nodes with no link out of it."""
    xp, n_nodes, degrees = backend.xp, batch.n_local, batch.degrees
    row = backend.segment_ids(batch.indptr, batch.n_stubs)

    def none_of(stubs: Array) -> Array:
        return backend.segment_count(row[stubs], n_nodes) == 0

    hopeful = (degrees > 1) & none_of(backend.where_true(degrees[batch.indices] < degrees[row]))
    first = backend.where_true(hopeful[row])
    if not first.shape[0]:
        return first
    pair, second = backend.expand(batch.indptr[row[first]], degrees[row[first]])
    u, v = batch.indices[first[pair]], batch.indices[second]
    keys = xp.astype(row, xp.int64) * n_nodes + batch.indices
    wanted = xp.astype(u, xp.int64) * n_nodes + v
    linked = keys[xp.minimum(xp.searchsorted(keys, wanted), batch.n_stubs - 1)] == wanted
    inward = hopeful & none_of(second[backend.where_true(~linked & (u != v))])
    elders = backend.where_true(inward[batch.indices] & (batch.indices < row))
    return backend.where_true(inward & none_of(elders))


def _density(problem: Problem, label: Indices, bridges: Mask) -> tuple[float, int]:
    """The mean share of linked pairs in a link's community, 0 for a bridge; and their number."""
    backend, xp = problem.backend, problem.backend.xp
    inside = backend.where_true(~bridges)
    pairs, label, size = problem.pairs[inside], label[inside], int(xp.max(label)) + 1
    ends = xp.concat([pairs[:, 0], pairs[:, 1]])
    members = tally(backend, ends, xp.concat([label, label]), None, size)
    links, nodes = (backend.segment_count(column, size) for column in (label, members.label))
    share = 2.0 * links / xp.maximum(nodes * (nodes - 1), 1)
    return round(float(backend.repeatable_sum(links * share)) / problem.n_links, 9), int(
        xp.sum(links > 0)
    )
