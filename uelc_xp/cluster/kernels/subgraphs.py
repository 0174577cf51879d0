"""Components, and a new order of the nodes."""

from dataclasses import replace

from ...backends.arrays import Indices, Keys
from ...backends.base import Backend
from ...kernels.portable import subgraphs as portable
from ...kernels.subgraphs import SubgraphBatch
from ..marks import over_rows
from ..merging import BATCH, JOINED, LEAST


def first_neighbours(backend: Backend, batch: SubgraphBatch) -> Indices:
    return _first_links(backend, batch) & (2**31 - 1)


@over_rows(LEAST)
def _first_links(backend: Backend, batch: SubgraphBatch) -> Keys:
    xp, starts = backend.xp, batch.stub_ptr
    stubs = starts[linked := backend.where_true(starts[1:] > starts[:-1])]
    near = xp.searchsorted(batch.indptr, stubs, side="right") - 1
    keys = xp.full(batch.n_subgraphs, 2**62, dtype=xp.int64)
    keys[linked] = backend.pair_keys(near, batch.indices[stubs])
    return keys


def reordered(backend: Backend, graph: SubgraphBatch, order: Indices) -> SubgraphBatch:
    return _reordered_rows(backend, graph, order)


@over_rows(BATCH)
def _reordered_rows(backend: Backend, graph: SubgraphBatch, order: Indices) -> SubgraphBatch:
    """A slice is not symmetric, so its rows are sorted by transposing it twice."""
    rank = backend.inverse(order)
    stubs = backend.stable_order(far := backend.take(rank, graph.indices))
    near = backend.take(rank, backend.segment_ids(graph.indptr, graph.n_stubs))
    stubs = backend.take(stubs, backend.stable_order(backend.take(near, stubs)))
    return replace(
        graph,
        indptr=backend.offsets(graph.degrees[order]),
        indices=backend.take(far, stubs),
        link=backend.take(graph.link, stubs),
        weight=None if graph.weight is None else backend.take(graph.weight, stubs),
    )


def connected_components(backend: Backend, batch: SubgraphBatch) -> Indices:
    """Each slice's links give a forest, and the forests together have the graph's components."""
    return portable.lowest_connected(backend, batch.n_local, *_forest(backend, batch))


@over_rows(JOINED)
def _forest(backend: Backend, batch: SubgraphBatch) -> tuple[Indices, Indices]:
    xp, ends = backend.xp, (backend.segment_ids(batch.indptr, batch.n_stubs), batch.indices)
    root = portable.lowest_connected(backend, batch.n_local, *ends)
    below = backend.where_true(root != xp.arange(batch.n_local, dtype=xp.int32))
    return xp.astype(below, xp.int32), root[below]
