"""The sliced twin of `portable.communities.closest_partners`."""

from ...backends.arrays import Floats, Indices
from ...backends.base import Backend
from ...slices import KEPT, MOST, over_rows, shuffled
from ..covers import Cover
from ..portable import communities as portable
from ..subgraphs import SubgraphBatch
from .tallies import summed_ties


@portable.closest_partners.sliced_twin
def closest_partners(
    backend: Backend, graph: SubgraphBatch, cover: Cover, members: Cover, scale: Floats
) -> tuple[Indices, Floats]:
    near, far, links = shuffled(*_ties(backend, graph, cover, members))
    return _closest(backend, near, far, links, scale)


@over_rows(KEPT)
def _ties(
    backend: Backend, graph: SubgraphBatch, cover: Cover, members: Cover
) -> tuple[Indices, Indices, Indices, Floats]:
    """With the slice in which each community's ties are added up."""
    parts = [
        _summed(backend, near, far, None, members.indptr.shape[0] - 1)
        for _, near, far in portable.community_links(backend, graph, cover, members)
    ]
    near, far, links = (backend.xp.concat(list(column)) for column in zip(*parts, strict=True))
    return near % backend.n_slices, near, far, links


@over_rows(MOST)
def _closest(
    backend: Backend, near: Indices, far: Indices, links: Floats, scale: Floats
) -> tuple[Indices, Floats]:
    ties = _summed(backend, near, far, links, count := scale.shape[0])
    return portable.closest_of_ties(backend, *ties, scale, slice(0, count))


def _summed(
    backend: Backend, near: Indices, far: Indices, links: Floats | None, count: int
) -> tuple[Indices, Indices, Floats]:
    starts, far, total = summed_ties(backend, near, far, links, count)
    assert total is not None
    return backend.segment_ids(starts, far.shape[0]), far, total
