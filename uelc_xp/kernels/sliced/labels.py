"""The sliced twin of `portable.labels.reconciled`."""

from ...backends.arrays import Array, Indices, Offsets
from ...backends.base import Backend
from ...slices import KEPT, MOST, over_rows, shuffled
from ..portable import labels as portable
from ..subgraphs import SubgraphBatch


@portable.reconciled.sliced_twin
def reconciled(backend: Backend, graph: SubgraphBatch, by_link: Array, combine: str) -> Array:
    """Two slices number the links between them in the same order, so only the values travel."""
    peer, links, values = _cut_links(backend, graph, _homes(backend, graph.indptr), by_link)
    return _combined(backend, by_link, links, shuffled(peer, values)[0], combine)


@over_rows(MOST)
def _homes(backend: Backend, indptr: Offsets) -> Indices:
    return backend.xp.astype(indptr[1:] > indptr[:-1], backend.xp.int32) * backend.slice_number


@over_rows(KEPT)
def _cut_links(
    backend: Backend, graph: SubgraphBatch, home: Indices, by_link: Array
) -> tuple[Indices, Indices, Array]:
    xp, peer = backend.xp, backend.take(home, graph.indices)
    stubs = backend.where_true(peer != backend.slice_number)
    keys = backend.in_order(backend.pair_keys(peer[stubs], graph.link[stubs]))
    links = xp.astype(keys & (2**31 - 1), xp.int32)
    return xp.astype(keys >> 31, xp.int32), links, backend.take(by_link, links)


@over_rows(KEPT)
def _combined(
    backend: Backend, by_link: Array, links: Indices, theirs: Array, combine: str
) -> Array:
    by_link = backend.xp.asarray(by_link, copy=True)
    by_link[links] = getattr(backend.xp, combine)(backend.take(by_link, links), theirs)
    return by_link
