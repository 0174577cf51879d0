"""From a cover to a label for every link.

A link goes to the densest community of both its ends. If they share none it is a bridge, and
takes the main community of its end of lower degree. Each connected part of a community is one.
"""

from ...backends.arrays import Counts, Indices
from ...backends.base import Backend
from ...guards import countdown
from ...kernels.covers import Cover
from ...kernels.portable.communities import induced_subgraphs
from ...kernels.portable.subgraphs import connected_components, lowest_connected
from ...kernels.portable.tallies import plurality, row_best, tally
from ...kernels.subgraphs import SubgraphBatch
from ..problem import Labels, Problem
from .division import Division, of_partition
from .fit import Fit


def counted(fit: Fit, start: Indices, wanted: int) -> Indices:
    """Each link's community or -1. If the overlaps swallowed one, the `start` has them all."""
    backend, xp, graph, label = fit.backend, fit.backend.xp, fit.graph, fit.explained.label
    if int(xp.sum(backend.segment_count(label + 1, wanted + 1)[1:] > 0)) < wanted:
        return of_partition(backend, graph, start, wanted).label
    by_link = xp.empty(graph.n_stubs // 2, dtype=xp.int32)
    by_link[graph.link] = label
    return by_link


def with_every_node(
    backend: Backend, graph: SubgraphBatch, by_link: Indices, count: int
) -> Division:
    """Give each node that has only bridges a link in a community."""
    xp = backend.xp
    main = plurality(backend, graph.rows, None, backend.take(by_link, graph.link), count)
    loose, left = (
        backend.where_true(main < 0),
        countdown("placing the nodes that have only bridges"),
    )
    while loose.shape[0]:
        left(loose.shape[0])
        row, stubs = backend.expand(graph.indptr[loose], graph.degrees[loose])
        far = main[graph.indices[stubs]]
        if not (useful := backend.where_true(far >= 0)).shape[0]:
            # What is left are whole components.
            root = lowest_connected(backend, graph.n_local, loose[row], graph.indices[stubs])
            is_root = (root == xp.arange(graph.n_local, dtype=xp.int32)) & (main < 0)
            number = count + backend.offsets(is_root)
            main[loose], count = number[root[loose]], int(number[-1])
            by_link[graph.link[stubs]] = main[loose][row]
            break
        # It joins the main community of most of its neighbours, by its first link to one of them.
        ties = tally(backend, row[useful], far[useful], None, count)
        best = row_best(backend, ties.row, ties.total, ties.label, loose.shape[0])[1]
        useful = useful[backend.where_true(far[useful] == best[row[useful]])]
        first = xp.full(loose.shape[0], graph.n_stubs, dtype=xp.int32)
        backend.minimum_at(first, row[useful], stubs[useful])
        placed = backend.where_true(first < graph.n_stubs)
        by_link[graph.link[first[placed]]] = main[loose[placed]] = best[placed]
        loose = loose[backend.where_true(first == graph.n_stubs)]
    return Division(graph, by_link, main, count)


def connected(
    backend: Backend, graph: SubgraphBatch, members: Cover, label: Indices
) -> tuple[Indices, int]:
    """From each stub's community to each link's connected part of it, and the number of parts.

    A single link is no community, nor is a stray tree. Their links become bridges, with -1.
    """
    xp = backend.xp
    batch = induced_subgraphs(backend, graph, *members, label, unowned_too=False)
    root = connected_components(backend, batch)
    nodes = backend.segment_count(root, batch.n_local)
    links = backend.segment_sum(batch.degrees, root, batch.n_local) // 2
    community = backend.segment_ids(batch.node_ptr, batch.n_local)
    stray = 2 * nodes <= batch.node_counts[community]
    kept = (links > 1) & ~(stray & (links < nodes))
    number = backend.offsets(kept)
    parts = xp.full(graph.n_stubs // 2, -1, dtype=xp.int32)
    parts[batch.link] = backend.take(xp.where(kept, number[:-1], -1)[root], batch.indices)
    return parts, int(number[-1])


def with_bridges(problem: Problem, by_link: Indices, main: Indices, degrees: Counts) -> Labels:
    backend, xp = problem.backend, problem.backend.xp
    bridges = backend.where_true(by_link < 0)
    u, v = problem.pairs[:, 0][bridges], problem.pairs[:, 1][bridges]
    label = xp.asarray(by_link, copy=True)
    label[bridges] = main[xp.where(degrees[u] <= degrees[v], u, v)]
    return Labels(label, by_link < 0)
