"""Loop forms of `portable.communities`, with a warp for each row."""

from ...backends.arrays import Array, Indices, Mask
from ...backends.base import Backend
from ..covers import Cover
from ..portable.communities import with_columns_of
from ..portable.subgraphs import regrouping
from ..subgraphs import Rows, SubgraphBatch
from .jit import (
    WARP,
    last_up_to,
    launch,
    n_warps,
    own_lane,
    own_warp,
    place_in_row,
    rawkernel,
    warp_max,
    warp_running_sum,
    wide,
)


def labelled_subgraphs(
    backend: Backend, graph: SubgraphBatch, members: Cover, label: Indices
) -> SubgraphBatch:
    """One launch counts each member's stubs, and a second writes them. No `label` keeps all."""
    xp, count = backend.xp, members.community.shape[0]
    degrees, none = xp.zeros(count, dtype=xp.int32), members.community[:0]
    launch(_find_stubs, WARP * count, graph.rows, label, members, degrees, none, none)
    total = backend.read((indptr := backend.offsets(degrees))[-1])
    indices, stubs = (xp.empty(total, dtype=xp.int32) for _ in range(2))
    if total:
        launch(_find_stubs, WARP * count, graph.rows, label, members, indptr, indices, stubs)
    return with_columns_of(backend, graph, members, Rows(indptr, indices), stubs)


regroup = regrouping(labelled_subgraphs)


@rawkernel
def _find_stubs(
    indptr: Array, indices: Array, label: Array, starts: Array, nodes: Array,
    places: Array, far: Array, stubs: Array,
) -> None:  # fmt: skip
    """Without room for stubs, their counts go to `places`."""
    for member in range(own_warp(), len(nodes), n_warps()):
        subgraph, node = last_up_to(starts, 0, len(starts), member), nodes[member]
        size, degree = starts[subgraph + 1] - starts[subgraph], indptr[node + 1] - indptr[node]
        place = wide(places[member])
        for first in range(0, min(size, degree), WARP):
            step, other, stub = first + own_lane(), wide(-1), wide(-1)
            if step < size and size < degree:
                other = starts[subgraph] + step
                stub = place_in_row(indptr, indices, node, nodes[other])
            elif step < degree and degree <= size:
                stub = indptr[node] + step
                other = place_in_row(starts, nodes, subgraph, indices[stub])
            is_inside = other >= 0 and stub >= 0 and (len(label) == 0 or label[stub] == subgraph)
            after = place + warp_running_sum(wide(is_inside))
            if is_inside and len(stubs) > 0:
                far[after - 1], stubs[after - 1] = other, stub
            place = warp_max(after)
        if len(stubs) == 0 and own_lane() == 0 and place > 0:
            places[member] = place


def with_neighbours(backend: Backend, graph: SubgraphBatch, nodes: Mask) -> Mask:
    marks = backend.xp.zeros(graph.n_local, dtype=backend.xp.bool)
    launch(_mark, WARP * graph.n_local, graph.rows, nodes, marks)
    return marks


@rawkernel
def _mark(indptr: Array, indices: Array, nodes: Array, marks: Array) -> None:
    for node in range(own_warp(), len(nodes), n_warps()):
        if nodes[node]:
            marks[node] = True
            for stub in range(indptr[node] + own_lane(), indptr[node + 1], WARP):
                marks[indices[stub]] = True
