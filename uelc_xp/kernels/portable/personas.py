"""The walk across triangles, for all nodes at once in one block-diagonal sparse matrix."""

from ...backends.arrays import Counts, Floats, Indices, Keys
from ...backends.base import Backend
from ..constants import CLOSURE_UNIT, LEAST_MODE, NEAR_CLIQUE, PERSONA_STEPS
from ..covers import Groups, TriangleWalk
from ..dispatch import elementwise, kernel
from ..subgraphs import SubgraphBatch
from .ranges import row_ranges, stubs_of
from .subgraphs import connected_components, regroup, whole_graph
from .tallies import row_best
from .triangles import later_link
from .walks import chebyshev_filter, neighbour_sums


@kernel
def groups_of_links(
    backend: Backend, graph: SubgraphBatch, closed: Indices, chance: Floats, walk: TriangleWalk
) -> Groups:
    """A link that closes no triangle goes with its node's largest persona."""
    xp = backend.xp

    def of_rows(rows: slice) -> Groups:
        near, stubs = stubs_of(backend, graph.indptr, rows)
        own, size = xp.arange(near.shape[0], dtype=xp.int32), rows.stop - rows.start
        steps = (
            _steps(backend, graph, near, closed[stubs], own + stubs.start, walk.compared)
            - stubs.start
        )
        names = backend.pair_keys(graph.node[near], graph.node[graph.indices[stubs]])
        group = _groups(backend, steps, backend.hashed(names, 0), walk.leak)
        links, near = backend.segment_count(group, own.shape[0]), near - rows.start
        largest = row_best(backend, near, 1.0 * links, own, size)[1]
        triangles = backend.segment_count(xp.reshape(steps, (-1,)), own.shape[0])
        compared = xp.minimum(xp.maximum(degrees[rows][near] - 1, 1), 2 * walk.compared)
        usual = chance[rows][near]
        closure = xp.maximum(triangles / compared - usual, 0.0) / (1 + CLOSURE_UNIT - usual)
        closure = xp.astype(closure * closure * (group == largest[near]) / CLOSURE_UNIT, xp.uint8)
        group = xp.where(links[group] > 1, group, largest[near])
        before, starts = backend.offsets(group == own), graph.indptr[rows.start : rows.stop + 1]
        starts = before[starts - stubs.start]
        return Groups(before[group] - starts[near], closure, starts[1:] - starts[:-1])

    degrees = graph.indptr[1:] - graph.indptr[:-1]
    ranges = row_ranges(backend, _work(backend, graph, closed), graph.n_stubs)
    return Groups(*(xp.concat(list(column)) for column in zip(*map(of_rows, ranges), strict=True)))


def _work(backend: Backend, graph: SubgraphBatch, closed: Indices) -> Counts:
    """The walk's memory grows with its steps, so a graph of few triangles is taken at once."""
    row = backend.segment_ids(graph.indptr, graph.n_stubs)
    entries = backend.segment_sum(_entries(backend, closed), row, graph.n_local)
    return (3 * entries + 7) // 8  # three triangles a stub fill a small graph's `part_size`


@elementwise
def _entries(backend: Backend, closed: Indices) -> Counts:
    """One for the stub, and one for each of its triangles."""
    return backend.xp.astype(backend.xp.bitwise_count(closed), backend.xp.int32) + 1


def _steps(
    backend: Backend,
    graph: SubgraphBatch,
    near: Indices,
    closed: Indices,
    stubs: Indices,
    most: int,
) -> Indices:
    """The pairs of stubs between which the walk can step, in order."""
    xp = backend.xp
    bits = backend.where_true(
        xp.reshape(closed[:, None] >> xp.arange(most, dtype=xp.uint8) & 1, (-1,))
    )
    near, own = backend.take_each((near, stubs), bits // most)
    first, degree = backend.take_each((graph.indptr, graph.degrees), near)
    other = first + later_link(backend, own - first, degree, xp.astype(bits % most, xp.int32), most)
    pairs = backend.distinct(backend.pair_keys(xp.minimum(own, other), xp.maximum(own, other)))
    return xp.astype(xp.stack([pairs >> 31, pairs & (2**31 - 1)], axis=1), xp.int32)


def _groups(backend: Backend, steps: Indices, draws: Keys, leak: float) -> Indices:
    """For each stub, the first of its group."""
    xp, count = backend.xp, draws.shape[0]
    group, start = xp.arange(count, dtype=xp.int32), xp.astype(draws >> 39, xp.float32) / 2**24
    batch = whole_graph(backend, steps, count, None) if steps.shape[0] else None
    while batch is not None:
        root = connected_components(backend, batch)
        group[batch.node] = batch.node[root]
        size, volume = (
            backend.segment_sum(x, root, batch.n_local) for x in (0 * root + 1, batch.degrees)
        )
        # Two pairs are the least that can be divided, and a near clique cannot be.
        number, due = backend.numbered((size > 3) & (volume < NEAR_CLIQUE * size * (size - 1.0)))
        if not due.shape[0]:
            break
        part = xp.where(number[root + 1] > number[root], number[root], -1)
        batch = _bisected(backend, regroup(backend, batch, part, due.shape[0]), start, leak)
    return group


def _bisected(
    backend: Backend, batch: SubgraphBatch, start: Floats, leak: float
) -> SubgraphBatch | None:
    """The halves of those subgraphs whose slowest mode finds a cut that leaks little."""
    xp, count = backend.xp, batch.n_subgraphs
    steps = xp.full(count, PERSONA_STEPS, dtype=xp.int32)
    part = backend.segment_ids(batch.node_ptr, batch.n_local)
    slowest = chebyshev_filter(backend, batch, start[batch.node], steps, 1 - 2 * leak)
    side = 1.0 * (slowest > LEAST_MODE)
    of_nodes = side * neighbour_sums(backend, batch, 1 - side), side * batch.degrees, side
    cut, volume, size = (backend.segment_sum(x, part, count) for x in of_nodes)
    is_apart = cut < leak * xp.minimum(volume, 2 * batch.link_counts - volume)
    number, apart = backend.numbered(is_apart & (xp.minimum(size, batch.node_counts - size) > 1))
    if not apart.shape[0]:
        return None
    half = xp.where(number[part + 1] > number[part], 2 * number[part] + (side > 0), -1)
    return regroup(backend, batch, half, 2 * apart.shape[0])
