"""Bring into a community the nodes that the model left out, and those that have only bridges."""

from dataclasses import replace

from ...backends.arrays import Indices
from ...backends.base import Backend
from ...guards import countdown
from ...kernels.dispatch import kernel
from ...kernels.portable.labels import reconciled, with_links_of
from ...kernels.portable.ranges import with_links
from ...kernels.portable.subgraphs import connected_components, regroup
from ...kernels.portable.tallies import plurality, row_best, tally
from ...kernels.subgraphs import SubgraphBatch
from .core import induced
from .division import Division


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
        by_link = with_links_of_hubs(backend, graph, division.label, hubs, main)
        by_link = reconciled(backend, graph, by_link, "maximum")
    return with_every_node(backend, graph, by_link, count)


@kernel
def with_links_of_hubs(
    backend: Backend, graph: SubgraphBatch, by_link: Indices, hubs: Indices, main: Indices
) -> Indices:
    by_link = backend.xp.asarray(by_link, copy=True)
    stubs = backend.expand(graph.indptr[hubs], graph.degrees[hubs])[1]
    by_link[graph.link[stubs]] = main[graph.indices[stubs]]
    return by_link


def with_every_node(
    backend: Backend, graph: SubgraphBatch, by_link: Indices, count: int
) -> Division:
    """Give each node that has only bridges a link in a community."""
    xp, main = backend.xp, main_communities(backend, graph, by_link, count)
    loose, left = backend.where_true(main < 0), countdown("placing nodes that have only bridges")
    rounds: list[tuple[Indices, Indices]] = []
    while loose.shape[0]:
        left(loose.shape[0])
        placed, stubs, best = ways_in(backend, graph, main, loose, count)
        if not placed.shape[0]:
            break
        main[placed] = best
        rounds.append((placed, stubs))
        loose = loose[backend.where_true(main[loose] < 0)]
    if rounds:
        placed, stubs = (xp.concat(list(column)) for column in zip(*rounds, strict=True))
        by_link = with_chosen_stubs(backend, graph, by_link, placed, stubs, main[placed])
        by_link = reconciled(backend, graph, by_link, "maximum")
    if loose.shape[0]:  # whole components
        numbered = replace(graph, node=xp.arange(graph.n_local, dtype=xp.int32))
        rest = regroup(backend, numbered, xp.astype(main < 0, xp.int32) - 1, 1)
        root = connected_components(backend, rest)
        number = count + backend.offsets(root == xp.arange(rest.n_local, dtype=xp.int32))
        main[loose], count = number[root], int(number[-1])
        by_link = with_links_of(backend, by_link, rest, number[root])
    return Division(graph, by_link, main, count)


@kernel
def main_communities(
    backend: Backend, graph: SubgraphBatch, by_link: Indices, count: int
) -> Indices:
    return plurality(backend, graph.indptr, backend.take(by_link, graph.link), count)


@kernel
def ways_in(
    backend: Backend, graph: SubgraphBatch, main: Indices, loose: Indices, count: int
) -> tuple[Indices, Indices, Indices]:
    """A node joins the main community of most of its neighbours, by its first stub to one of them.

    Returns the nodes that can, their stubs and their communities.
    """
    xp = backend.xp
    row, stubs = backend.expand(graph.indptr[loose], graph.degrees[loose])
    useful = backend.where_true((far := main[graph.indices[stubs]]) >= 0)
    ties = tally(backend, row[useful], far[useful], None, count)
    best = row_best(backend, ties.row, ties.total, ties.label, loose.shape[0])[1]
    useful = useful[backend.where_true(far[useful] == best[row[useful]])]
    first = xp.full(loose.shape[0], graph.n_stubs, dtype=xp.int32)
    backend.minimum_at(first, row[useful], stubs[useful])
    placed = backend.where_true(first < graph.n_stubs)
    return loose[placed], first[placed], best[placed]


@kernel
def with_chosen_stubs(
    backend: Backend,
    graph: SubgraphBatch,
    by_link: Indices,
    nodes: Indices,
    stubs: Indices,
    label: Indices,
) -> Indices:
    by_link, own = backend.xp.asarray(by_link, copy=True), with_links(backend, graph.indptr, nodes)
    by_link[graph.link[stubs[own]]] = label[own]
    return by_link
