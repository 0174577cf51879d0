"""The two ends of a link, when they are in different slices."""

import numpy as np

from ...backends.arrays import Array, Indices, Offsets
from ...backends.base import Backend
from ...kernels.subgraphs import SubgraphBatch
from ..marks import over_rows
from ..merging import KEPT, MOST
from ..shuffle import shuffled
from ..steps import this_slice


def reconciled(backend: Backend, graph: SubgraphBatch, by_link: Array, combine: str) -> Array:
    """Two slices number the links between them in the same order, so only the values travel."""
    peer, links, values = _cut_links(backend, graph, _homes(backend, graph.indptr), by_link)
    return _combined(backend, by_link, links, shuffled(peer, values)[0], combine)


@over_rows(MOST)
def _homes(backend: Backend, indptr: Offsets) -> Indices:
    return backend.xp.astype(indptr[1:] > indptr[:-1], backend.xp.int32) * this_slice().number


@over_rows(KEPT)
def _cut_links(
    backend: Backend, graph: SubgraphBatch, home: Indices, by_link: Array
) -> tuple[Indices, Indices, Array]:
    xp = backend.xp
    few = np.min_scalar_type(-this_slice().n_slices)  # this step sets a worker's peak
    peer = xp.full(by_link.shape[0], this_slice().number, dtype=few)
    peer[graph.link] = backend.take(xp.astype(home, few), graph.indices)
    links = xp.astype(backend.where_true(peer != this_slice().number), xp.int32)
    links = backend.take(links, backend.stable_order(backend.take(peer, links)))
    return backend.take(peer, links), links, backend.take(by_link, links)


@over_rows(KEPT)
def _combined(
    backend: Backend, by_link: Array, links: Indices, theirs: Array, combine: str
) -> Array:
    by_link = backend.xp.asarray(by_link, copy=True)
    by_link[links] = getattr(backend.xp, combine)(backend.take(by_link, links), theirs)
    return by_link
