"""From a cover to a label for every link.

A link goes to the densest community of both its ends. If they share none it is a bridge, and
takes the main community of its end of lower degree. Each connected part of a community is one.
"""

from dataclasses import replace

from ...backends.arrays import Indices
from ...backends.base import Backend
from ...guards import countdown
from ...kernels.portable.subgraphs import connected_components, lowest_connected, regroup
from ...kernels.portable.tallies import plurality, row_best, tally
from ...kernels.subgraphs import SubgraphBatch
from ..problem import Labels, Problem
from .constants import CONSTANTS
from .core import induced
from .division import Division, labelled_subgraphs
from .model.model import Fit


def stub_labels(fit: Fit) -> Indices:
    """Each stub's densest community, or -1. A group of denser communities counts as none.

    The model describes the links between the parts of a group by one more community that holds
    them all. That one belongs to a coarser level.
    """
    state, backend, xp = fit.state, fit.model.backend, fit.model.backend.xp
    community, rate = state.cover.community, state.rate[state.cover.community]
    densest = row_best(backend, state.holder, rate, community, len(state.counts))[1][state.holder]
    other = backend.where_true(densest != community)
    held = tally(backend, community[other], densest[other], None, state.count)
    nested = held.total * (held.total > (1 - CONSTANTS.much) * state.size[held.label])
    is_group = 2 * backend.segment_sum(nested, held.row, state.count) > state.size
    label = fit.explained.label
    if not backend.count_true(is_group):
        return label
    return xp.where(xp.concat([is_group[:1] & False, is_group])[label + 1], -1, label)


def labels_by_link(fit: Fit, n_links: int) -> tuple[Indices, int]:
    """Each link's community or -1, and the number of communities that have a link."""
    backend, xp, label = fit.model.backend, fit.model.backend.xp, fit.explained.label + 1
    used = backend.segment_count(label, fit.state.count + 1)[1:] > 0
    by_link, number = xp.full(n_links, -1, dtype=xp.int32), backend.offsets(used)
    by_link[fit.model.graph.link] = number[label] - 1
    return by_link, int(number[-1])


def connected_parts(fit: Fit, by_link: Indices) -> int:
    """Label the links by the connected parts of their communities, and count the parts.

    A tree is no community, so its links keep the label that they have.
    """
    backend, xp = fit.model.backend, fit.model.backend.xp
    batch = labelled_subgraphs(backend, fit.model.graph, fit.state.members, stub_labels(fit))
    if not batch.n_stubs:
        return 0
    root = connected_components(backend, batch)
    links = backend.segment_sum(batch.degrees, root, batch.n_local) // 2
    number = backend.offsets(
        kept := links >= xp.maximum(backend.segment_count(root, batch.n_local), 1)
    )
    by_link[batch.link] = backend.take(xp.where(kept, number[:-1], -1)[root], batch.indices)
    return int(number[-1])


def cohesive_rest(fit: Fit, by_link: Indices, count: int) -> int:
    """Label the links of the nodes without a community, where those keep to themselves.

    The background can describe one large community as well as that community itself could.
    Returns the new count of labels.
    """
    backend, xp, graph = fit.model.backend, fit.model.backend.xp, fit.model.graph
    if not backend.count_true(loose := fit.state.counts == 0):
        return count
    graph = replace(graph, node=xp.arange(graph.n_local, dtype=xp.int32))
    rest = regroup(backend, graph, xp.astype(loose, xp.int32) - 1, 1)
    root = connected_components(backend, rest)
    inner, volume = (
        backend.segment_sum(x, root, rest.n_local) for x in (rest.degrees, graph.degrees[rest.node])
    )
    kept = (2 * inner > volume) & (inner >= 2 * backend.segment_count(root, rest.n_local))
    number = count + backend.offsets(kept)
    by_link[rest.link] = xp.where(kept, number[:-1], -1)[root][rest.indices]
    return int(number[-1])


def with_hubs(
    backend: Backend, graph: SubgraphBatch, hubs: Indices, by_link: Indices, count: int
) -> Division:
    """Like `with_every_node`, but a link of a hub goes to the main community of its other end."""
    xp, others = backend.xp, backend.xp.ones(graph.n_local, dtype=backend.xp.bool)
    others[hubs] = False
    if hubs.shape[0] and (rest := induced(backend, graph, others)).n_stubs:
        division = with_every_node(backend, rest, by_link, count)
        main, count = xp.full(graph.n_local, -1, dtype=xp.int32), division.count
        main[rest.node] = division.main
        stubs = backend.expand(graph.indptr[hubs], graph.degrees[hubs])[1]
        by_link[graph.link[stubs]] = main[graph.indices[stubs]]
    return with_every_node(backend, graph, by_link, count)


def with_every_node(
    backend: Backend, graph: SubgraphBatch, by_link: Indices, count: int
) -> Division:
    """Give each node that has only bridges a link in a community."""
    xp = backend.xp
    main = plurality(backend, graph.rows, None, backend.take(by_link, graph.link), count)
    loose, left = backend.where_true(main < 0), countdown("placing nodes that have only bridges")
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


def connected_division(backend: Backend, division: Division, label: Indices) -> Division:
    """The connected parts of a partition. Components in which `label` is -1 stay as they are."""
    xp, graph = backend.xp, division.graph
    if not (count := int(xp.max(label)) + 1):
        return division
    inside = regroup(backend, graph, label, count)
    root = connected_components(backend, inside)
    large = backend.segment_count(root, inside.n_local) >= CONSTANTS.smallest_community
    by_link = xp.full_like(division.label, -1)
    by_link[inside.link] = backend.take(xp.where(large[root], root, -1), inside.indices)
    kept = backend.take(graph.link, backend.where_true(backend.take(label < 0, graph.indices)))
    by_link[kept] = xp.where(division.label[kept] < 0, -1, division.label[kept] + inside.n_local)
    used = backend.segment_count(by_link + 1, inside.n_local + division.count + 1)[1:] > 0
    number = backend.offsets(used)
    return with_every_node(backend, graph, number[by_link + 1] - 1, int(number[-1]))


def with_bridges(problem: Problem, division: Division) -> Labels:
    backend, xp, degrees = problem.backend, problem.backend.xp, division.graph.degrees
    bridges = backend.where_true(division.label < 0)
    u, v = problem.pairs[:, 0][bridges], problem.pairs[:, 1][bridges]
    label = xp.asarray(division.label, copy=True)
    label[bridges] = division.main[xp.where(degrees[u] <= degrees[v], u, v)]
    return Labels(label, division.label < 0)
