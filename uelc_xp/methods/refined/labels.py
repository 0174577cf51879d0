"""From a cover to a label for every link.

A link goes to the densest community of both its ends. If they share none it is a bridge, and
takes the main community of its end of lower degree.
"""

from ...backends.arrays import Indices
from ...backends.base import Backend
from ...guards import countdown
from ...kernels.portable.communities import induced_subgraphs
from ...kernels.portable.subgraphs import connected_components
from ...kernels.portable.tallies import plurality
from ...kernels.subgraphs import SubgraphBatch
from ..problem import Labels, Problem


def placed_links(
    backend: Backend, graph: SubgraphBatch, label: Indices, count: int
) -> tuple[Indices, int]:
    """From each stub's community or -1 to each link's, such that every node is in some."""
    xp = backend.xp
    by_link = xp.empty(graph.n_stubs // 2, dtype=xp.int32)
    by_link[graph.link] = label
    left = countdown("placing the nodes that have only bridges")
    while (loose := backend.where_true((main := _main(backend, graph, by_link, count)) < 0)).shape[
        0
    ]:
        left(loose.shape[0])
        # Such a node joins the main community at the far end of its first link that has one.
        row, stubs = backend.expand(graph.indptr[loose], graph.degrees[loose])
        useful = backend.where_true(main[graph.indices[stubs]] >= 0)
        if not useful.shape[0]:  # whole components are left, which `connected` tells apart
            by_link[graph.link[stubs]], count = count, count + 1
            continue
        first = xp.full(loose.shape[0], graph.n_stubs, dtype=xp.int32)
        backend.minimum_at(first, row[useful], stubs[useful])
        first = first[backend.where_true(first < graph.n_stubs)]
        by_link[graph.link[first]] = main[graph.indices[first]]
    return by_link, count


def _main(backend: Backend, graph: SubgraphBatch, by_link: Indices, count: int) -> Indices:
    """The community that has most of each node's links; -1 if it has only bridges."""
    return plurality(backend, graph.rows, None, backend.take(by_link, graph.link), count)


def connected(
    backend: Backend, graph: SubgraphBatch, by_link: Indices, count: int
) -> tuple[Indices, int]:
    """Make a community of each connected part of one."""
    xp, label = backend.xp, backend.take(by_link, graph.link)
    inside = backend.where_true(label >= 0)
    keys = (
        xp.astype(label[inside], xp.int64) << 31
        | backend.segment_ids(graph.indptr, graph.n_stubs)[inside]
    )
    keys = backend.distinct(keys)
    starts = backend.offsets(backend.segment_count(keys >> 31, count))
    members = xp.astype(keys & (2**31 - 1), xp.int32)
    batch = induced_subgraphs(backend, graph, starts, members, xp.where(label < 0, -2, label))
    root = connected_components(backend, batch)
    number = backend.offsets(root == xp.arange(batch.n_local, dtype=xp.int32))
    parts = xp.full(by_link.shape[0], -1, dtype=xp.int32)
    parts[batch.link] = backend.take(number[root], batch.indices)
    return parts, int(number[-1])


def with_bridges(problem: Problem, by_link: Indices, count: int) -> Labels:
    backend, xp, degrees = problem.backend, problem.backend.xp, problem.batch.degrees
    main, bridges = _main(backend, problem.batch, by_link, count), backend.where_true(by_link < 0)
    u, v = problem.pairs[:, 0][bridges], problem.pairs[:, 1][bridges]
    label = xp.asarray(by_link, copy=True)
    label[bridges] = main[xp.where(degrees[u] <= degrees[v], u, v)]
    return Labels(label, by_link < 0)
