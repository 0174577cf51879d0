"""Build a batch of subgraphs, and rebuild it as they are split."""

import itertools
from collections.abc import Callable
from dataclasses import replace

from ...backends.arrays import Array, Counts, Floats, Indices, Mask, Weights
from ...backends.base import Backend
from ...guards import countdown, require
from ..covers import Cover
from ..dispatch import kernel
from ..subgraphs import SubgraphBatch


@kernel
def whole_graph(
    backend: Backend, pairs: Indices, n_nodes: int, weights: Weights | None
) -> SubgraphBatch:
    """The graph as a single subgraph, from links in canonical order."""
    xp = backend.xp
    # Larger ends first: a stable sort then leaves each row in neighbour order.
    rows = xp.concat([pairs[:, 1], pairs[:, 0]])
    order = backend.stable_order(rows)
    link = xp.astype(order % pairs.shape[0], xp.int32)
    return SubgraphBatch(
        node_ptr=xp.arange(2, dtype=xp.int32) * n_nodes,
        indptr=backend.offsets(backend.segment_count(rows, n_nodes)),
        indices=xp.concat([pairs[:, 0], pairs[:, 1]])[order],
        link=link,
        weight=None if weights is None else weights[link],
        node=xp.arange(n_nodes, dtype=xp.int32),
    )


@kernel
def count_stubs(backend: Backend, batch: SubgraphBatch, mask: Mask) -> Counts:
    """For each local node, those of its stubs that are in a mask."""
    before = backend.offsets(mask)[batch.indptr]
    return before[1:] - before[:-1]


@kernel
def first_neighbours(backend: Backend, batch: SubgraphBatch) -> Indices:
    """The far end of each subgraph's first stub, or any local node if it has none."""
    return batch.indices[backend.xp.minimum(batch.stub_ptr[:-1], batch.n_stubs - 1)]


def threshold_links(
    backend: Backend, batch: SubgraphBatch, values: Floats, threshold: Floats
) -> Mask:
    """Per stub: whether the values at its two ends sum to more than its subgraph's threshold."""
    row = backend.segment_ids(batch.indptr, batch.n_stubs)
    limit = threshold[backend.segment_ids(batch.node_ptr, batch.n_local)]
    return values[row] + values[batch.indices] > limit[row]


def stubs_where(backend: Backend, batch: SubgraphBatch, mask: Mask) -> tuple[Indices, Indices]:
    """The local nodes of some stubs, and those stubs."""
    stubs = backend.xp.astype(backend.where_true(mask), backend.xp.int32)
    return backend.segment_ids(batch.indptr, batch.n_stubs)[stubs], stubs


@kernel
def with_stubs(backend: Backend, batch: SubgraphBatch, mask: Mask) -> SubgraphBatch:
    """All the nodes, with only these of their stubs."""
    before, kept = backend.numbered(mask)
    return replace(
        batch,
        indptr=before[batch.indptr],
        indices=backend.take(batch.indices, kept),
        link=backend.take(batch.link, kept),
        weight=None if batch.weight is None else backend.take(batch.weight, kept),
    )


def divide(backend: Backend, batch: SubgraphBatch, side: Mask, chosen: Mask) -> SubgraphBatch:
    """Split the links of the chosen subgraphs by `side`, and drop the other subgraphs.

    Of k chosen subgraphs, number p becomes subgraphs p (side false) and k + p (side true),
    either of which may be empty. Order is kept throughout, so nothing is sorted.
    """
    xp, n_local = backend.xp, batch.n_local
    picked = backend.where_true(chosen)
    alive = chosen[backend.segment_ids(batch.node_ptr, n_local)]
    true_before = backend.offsets(side)[batch.indptr]
    true_degree = true_before[1:] - true_before[:-1]
    degree = xp.concat([(batch.degrees - true_degree) * alive, true_degree * alive])
    new_local = backend.offsets(degree > 0)
    kept_nodes = backend.where_true(degree > 0)

    live_stub = chosen[backend.segment_ids(batch.stub_ptr, batch.n_stubs)]
    false_stubs = backend.where_true(live_stub & ~side)
    true_stubs = backend.where_true(live_stub & side)
    stubs = xp.concat([false_stubs, true_stubs])
    ends = xp.concat([batch.indices[false_stubs], batch.indices[true_stubs] + n_local])
    first_nodes = batch.node_ptr[picked]
    return SubgraphBatch(
        node_ptr=xp.concat(
            [new_local[first_nodes], new_local[first_nodes + n_local], new_local[-1:]]
        ),
        indptr=backend.offsets(degree[kept_nodes]),
        indices=new_local[ends],
        link=batch.link[stubs],
        weight=None if batch.weight is None else batch.weight[stubs],
        node=batch.node[kept_nodes % n_local],
    )


def members_of(backend: Backend, group: Indices, n_groups: int) -> Cover:
    """The rows of each group. Those of group -1 are left out."""
    starts = backend.offsets(backend.segment_count(group := group + 1, n_groups + 1))
    rows = backend.stable_order(group)[backend.read(starts[1]) :]
    return Cover(starts[1:] - starts[1], backend.xp.astype(rows, backend.xp.int32))


@kernel
def regroup(backend: Backend, batch: SubgraphBatch, group: Indices, n_groups: int) -> SubgraphBatch:
    """Make a subgraph of each group of rows. Group -1, and links between groups, are dropped."""
    xp, (node_ptr, old_local) = backend.xp, members_of(backend, group, n_groups)
    n_local = old_local.shape[0]
    new_local = xp.zeros(batch.n_local, dtype=xp.int32)
    new_local[old_local] = xp.arange(n_local, dtype=xp.int32)

    row, stubs = backend.expand(batch.indptr[old_local], batch.degrees[old_local])
    inside = backend.where_true(group[batch.indices[stubs]] == group[old_local][row])
    stubs = stubs[inside]
    return SubgraphBatch(
        node_ptr=node_ptr,
        indptr=backend.offsets(backend.segment_count(row[inside], n_local)),
        indices=new_local[batch.indices[stubs]],
        link=batch.link[stubs],
        weight=None if batch.weight is None else batch.weight[stubs],
        node=batch.node[old_local],
    )


def regrouping(labelled_subgraphs: Callable[..., SubgraphBatch]) -> Callable[..., SubgraphBatch]:
    """The loop form of `regroup` is that of `labelled_subgraphs`, without labels."""

    def loop(backend: Backend, batch: SubgraphBatch, group: Indices, count: int) -> SubgraphBatch:
        members = members_of(backend, group, count)
        found = labelled_subgraphs(backend, batch, members, members.community[:0])
        return replace(found, node=backend.take(batch.node, found.node))

    return loop


@kernel
def reordered(backend: Backend, graph: SubgraphBatch, order: Indices) -> SubgraphBatch:
    """A whole graph with its nodes numbered anew, in this order. Links keep their numbers."""
    row, stubs = backend.expand(graph.indptr[order], graph.degrees[order])
    # The matrix is symmetric, so its transpose is the same with the rows sorted.
    transposed = backend.stable_order(backend.inverse(order)[graph.indices[stubs]])
    stubs, indptr = stubs[transposed], backend.offsets(graph.degrees[order])
    weight = None if graph.weight is None else graph.weight[stubs]
    return replace(
        graph, indptr=indptr, indices=row[transposed], link=graph.link[stubs], weight=weight
    )


@kernel
def connected_components(backend: Backend, batch: SubgraphBatch) -> Indices:
    """For each local node, the first local node of its connected component."""
    row = backend.segment_ids(batch.indptr, batch.n_stubs)
    return lowest_connected(backend, batch.n_local, row, batch.indices)


@kernel
def lowest_connected(backend: Backend, count: int, u: Indices, v: Indices) -> Indices:
    """For each of `count` nodes, the lowest that it reaches by the links (u, v) with u > v."""
    xp = backend.xp
    root, left = xp.arange(count, dtype=xp.int32), countdown("finding components")
    while (joining := backend.where_true(u > v)).shape[0]:
        left(joining.shape[0])
        u, v = u[joining], v[joining]
        backend.minimum_at(root, u, v)
        # Hooks can form chains. Each jump halves them, and none is longer than 2³¹.
        for jumps in itertools.count(4, 4):
            require(jumps <= 32, "every chain of nodes has an end")
            for _ in range(4):
                previous, root = root, root[root]
            if bool(xp.all(root == previous)):
                break
        u, v = root[u], root[v]
        u, v = xp.maximum(u, v), xp.minimum(u, v)
    return root


def scatter_to_links(backend: Backend, batch: SubgraphBatch, values: Array, out: Array) -> None:
    """Write each subgraph's value to `out` at its links. A negative value writes nothing."""
    subgraphs = backend.where_true(values >= 0)
    subgraph, stubs = backend.expand(batch.stub_ptr[subgraphs], 2 * batch.link_counts[subgraphs])
    out[batch.link[stubs]] = values[subgraphs][subgraph]


def renumbered_links(backend: Backend, batch: SubgraphBatch) -> Indices:
    """For each stub, its link's number among those of the batch."""
    return backend.inverse(backend.stable_order(batch.link)) // 2
