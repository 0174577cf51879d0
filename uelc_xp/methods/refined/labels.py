"""From a cover to a label for every link.

A link goes to the densest community of both its ends. If they share none it is a bridge, and
takes the main community of its end of lower degree. Each connected part of a community is one.
"""

from dataclasses import replace

from ...backends.arrays import Counts, Indices, Mask
from ...backends.base import Backend
from ...kernels.portable.labels import no_labels, renamed, with_links_of, without_gaps
from ...kernels.portable.subgraphs import connected_components, regroup
from ...kernels.portable.tallies import row_best, tally
from ...kernels.subgraphs import SubgraphBatch
from ...slices import KEPT, over_rows
from ..problem import Labels, Problem
from .attachment import with_every_node
from .constants import CONSTANTS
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
    return renamed(backend, label, xp.where(is_group, -1, xp.arange(state.count, dtype=xp.int32)))


def labels_by_link(fit: Fit, problem: Problem) -> tuple[Indices, int]:
    """Each link's community or -1, and the number of communities that have a link."""
    backend = fit.model.backend
    by_link = _of_links(backend, fit.model.graph, fit.explained.label, problem.pairs)
    return without_gaps(backend, by_link, fit.state.count)


@over_rows(KEPT)
def _of_links(backend: Backend, graph: SubgraphBatch, label: Indices, pairs: Indices) -> Indices:
    (by_link := no_labels(backend, pairs))[graph.link] = label
    return by_link


def connected_parts(fit: Fit, by_link: Indices) -> tuple[Indices, int]:
    """Label the links by the connected parts of their communities, and count the parts.

    A tree is no community, so its links get no label.
    """
    backend, xp = fit.model.backend, fit.model.backend.xp
    batch = labelled_subgraphs(backend, fit.model.graph, fit.state.members, stub_labels(fit))
    if not batch.n_stubs:
        return by_link, 0
    root = connected_components(backend, batch)
    links = backend.segment_sum(batch.degrees, root, batch.n_local) // 2
    number = backend.offsets(
        kept := links >= xp.maximum(backend.segment_count(root, batch.n_local), 1)
    )
    part = xp.where(kept, number[:-1], -1)[root]
    return with_links_of(backend, by_link, batch, part), int(number[-1])


def cohesive_rest(fit: Fit, by_link: Indices, count: int) -> tuple[Indices, int]:
    """Label the links of the nodes without a community, where those keep to themselves.

    The background can describe one large community as well as that community itself could.
    Also returns the new count of labels.
    """
    backend, xp, graph = fit.model.backend, fit.model.backend.xp, fit.model.graph
    if not backend.count_true(loose := fit.state.counts == 0):
        return by_link, count
    graph = replace(graph, node=xp.arange(graph.n_local, dtype=xp.int32))
    rest = regroup(backend, graph, xp.astype(loose, xp.int32) - 1, 1)
    root = connected_components(backend, rest)
    inner, volume = (
        backend.segment_sum(x, root, rest.n_local) for x in (rest.degrees, graph.degrees[rest.node])
    )
    kept = (2 * inner > volume) & (inner >= 2 * backend.segment_count(root, rest.n_local))
    number = count + backend.offsets(kept)
    part = xp.where(kept, number[:-1], -1)[root]
    return with_links_of(backend, by_link, rest, part), int(number[-1])


def connected_division(backend: Backend, division: Division, label: Indices) -> Division:
    """The connected parts of a partition. Components in which `label` is -1 stay as they are."""
    xp, graph = backend.xp, division.graph
    if not (count := int(xp.max(label)) + 1):
        return division
    inside = regroup(backend, graph, label, count)
    root = connected_components(backend, inside)
    large = backend.segment_count(root, inside.n_local) >= CONSTANTS.smallest_community
    by_link = _only_at(backend, graph, division.label, label < 0, inside.n_local)
    by_link = with_links_of(backend, by_link, inside, xp.where(large[root], root, -1))
    by_link, count = without_gaps(backend, by_link, inside.n_local + division.count)
    return with_every_node(backend, graph, by_link, count)


@over_rows(KEPT)
def _only_at(
    backend: Backend, graph: SubgraphBatch, label: Indices, nodes: Mask, first: int
) -> Indices:
    """The labels of the links in some whole components, numbered from `first`."""
    by_link = no_labels(backend, label)
    kept = backend.take(graph.link, backend.where_true(backend.take(nodes, graph.indices)))
    by_link[kept] = backend.xp.where(label[kept] < 0, -1, label[kept] + first)
    return by_link


def with_bridges(problem: Problem, division: Division) -> Labels:
    known = division.label, division.main, division.graph.degrees
    return Labels(*_with_bridges(problem.backend, problem.pairs, *known))


@over_rows(KEPT)
def _with_bridges(
    backend: Backend, pairs: Indices, by_link: Indices, main: Indices, degrees: Counts
) -> tuple[Indices, Mask]:
    bridges = backend.where_true(by_link < 0)
    u, v = pairs[:, 0][bridges], pairs[:, 1][bridges]
    label = backend.xp.asarray(by_link, copy=True)
    label[bridges] = main[backend.xp.where(degrees[u] <= degrees[v], u, v)]
    return label, by_link < 0
