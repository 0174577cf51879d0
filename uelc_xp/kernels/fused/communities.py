"""Loop forms of `portable.communities`."""

from cupyx import jit

from ...backends.arrays import Array, Indices, Mask
from ...backends.base import Backend
from ..covers import Cover
from ..dispatch import array_form
from ..portable import communities as portable
from ..subgraphs import SubgraphBatch
from .jit import HUB, last_up_to, launch, rawkernel, wide


def induced_subgraphs(backend: Backend, graph: SubgraphBatch, members: Cover) -> SubgraphBatch:
    """One launch counts each member's stubs, and a second writes them."""
    xp, count = backend.xp, members.community.shape[0]
    degrees, none = xp.zeros(count + 1, dtype=xp.int32), members.community[:0]
    launch(_find_stubs, count, graph.rows, members, HUB, degrees, none, none)
    indptr = backend.offsets(degrees)
    total, with_hubs = backend.download(indptr[-2:]).tolist()
    if with_hubs > total:
        return array_form(portable.induced_subgraphs)(backend, graph, members)
    indices, stubs = (xp.empty(total, dtype=xp.int32) for _ in range(2))
    if total:
        launch(_find_stubs, count, graph.rows, members, HUB, indptr, indices, stubs)
    return SubgraphBatch(members.indptr, indptr[:-1], indices, stubs, None, members.community)


@rawkernel
def _find_stubs(
    indptr: Array, indices: Array, starts: Array, nodes: Array, hub: Array,
    places: Array, far: Array, stubs: Array,
) -> None:  # fmt: skip
    """Without room for stubs, their counts go to `places`, whose last entry tells of hubs."""
    for member in range(jit.grid(1), len(nodes), jit.gridsize(1)):
        subgraph = last_up_to(starts, 0, len(starts), member)
        low, high = starts[subgraph], starts[subgraph + 1]
        begin, end = indptr[nodes[member]], indptr[nodes[member] + 1]
        steps, place = min(high - low, end - begin), places[member]
        if steps > hub:
            places[len(nodes)] = 1
            continue
        for step in range(steps):
            other, stub = wide(low + step), wide(begin + step)
            if end - begin > high - low:
                stub = last_up_to(indices, begin, end, nodes[other])
            else:
                other = last_up_to(nodes, low, high, indices[stub])
            if indices[stub] == nodes[other]:
                if len(stubs) > 0:
                    far[place], stubs[place] = other, stub
                place += 1
        if len(stubs) == 0:
            places[member] = place


def with_neighbours(backend: Backend, graph: SubgraphBatch, nodes: Indices) -> Mask:
    marks = backend.xp.zeros(graph.n_local, dtype=backend.xp.bool)
    launch(_mark, nodes.shape[0], graph.rows, nodes, marks)
    return marks


@rawkernel
def _mark(indptr: Array, indices: Array, nodes: Array, marks: Array) -> None:
    for row in range(jit.grid(1), len(nodes), jit.gridsize(1)):
        marks[nodes[row]] = True
        for stub in range(indptr[nodes[row]], indptr[nodes[row] + 1]):
            marks[indices[stub]] = True
