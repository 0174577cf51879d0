"""From a cover to a label for every link.

A link goes to the smallest community of both its ends. If they share none it is a bridge, and
takes the main community of its end of lower degree. Each connected part of a community is one.
"""

from ...backends.arrays import Counts, Indices, Mask
from ...backends.base import Backend
from ...kernels.dispatch import kernel
from ...kernels.portable.labels import no_labels, with_links_of, without_gaps
from ...kernels.portable.subgraphs import connected_components
from ..problem import Labels, Problem
from .division import Division
from .model import State


def link_labels(state: State, pairs: Indices, connected: bool = True) -> tuple[Indices, int]:
    """Each link's community or -1, and their count.

    If they must be `connected`, each part of one is a community, unless that part is a tree.
    """
    backend, xp, batch = state.model.backend, state.model.backend.xp, state.subgraphs()[0]
    by_link = no_labels(backend, pairs)
    if not batch.n_stubs:
        return by_link, 0
    if not connected:
        community = backend.segment_ids(batch.node_ptr, batch.n_local)
        return without_gaps(backend, with_links_of(backend, by_link, batch, community), state.count)
    root = connected_components(backend, batch)
    links = backend.segment_sum(batch.degrees, root, batch.n_local) // 2
    kept = links >= xp.maximum(backend.segment_count(root, batch.n_local), 1)
    number = backend.offsets(kept)
    part = xp.where(kept, number[:-1], -1)[root]
    return with_links_of(backend, by_link, batch, part), int(number[-1])


def with_bridges(problem: Problem, division: Division) -> Labels:
    known = division.label, division.main, division.graph.degrees
    return Labels(*labelled_bridges(problem.backend, problem.pairs, *known))


@kernel
def labelled_bridges(
    backend: Backend, pairs: Indices, by_link: Indices, main: Indices, degrees: Counts
) -> tuple[Indices, Mask]:
    bridges = backend.where_true(by_link < 0)
    u, v = pairs[:, 0][bridges], pairs[:, 1][bridges]
    label = backend.xp.asarray(by_link, copy=True)
    label[bridges] = main[backend.xp.where(degrees[u] <= degrees[v], u, v)]
    return label, by_link < 0
