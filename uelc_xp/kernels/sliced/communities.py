"""The sliced twin of `portable.communities.closest_partners`."""

from ...backends.arrays import Floats, Indices
from ...backends.base import Backend
from ...slices import KEPT, MOST, over_rows, shuffled
from ..covers import Cover
from ..portable import communities as portable
from ..portable.tallies import tally
from ..subgraphs import SubgraphBatch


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
    parts = [ties[:3] for _, ties in portable.community_ties(backend, graph, cover, members)]
    near, far, links = (backend.xp.concat(list(column)) for column in zip(*parts, strict=True))
    return near % backend.n_slices, near, far, links


@over_rows(MOST)
def _closest(
    backend: Backend, near: Indices, far: Indices, links: Floats, scale: Floats
) -> tuple[Indices, Floats]:
    ties = tally(backend, near, far, links, count := scale.shape[0], count)
    return portable.closest_of_ties(backend, ties, scale, slice(0, count))
