"""From a partition of the nodes to overlapping memberships, and a label for every link."""

import math

from ..backends import Array, Backend
from ..backends.blocks import Blocks, Cover, Model, Odds, Sums
from ..backends.constants import FIXED_POINT
from .model import Prior, Search, fitted

_SWEEPS = 3
# The prior on a node's number of communities is fitted up to this number, and flat beyond.
_COUNTS = 12
# It starts as that of this many nodes, each with this chance of one community more.
_PRIOR_NODES, _PRIOR_OVERLAP = 50, 0.2


def single_memberships(search: Search, blocks: Blocks) -> Cover:
    backend, network = search.backend, search.network
    indptr = backend.xp.arange(network.n_units + 1, dtype=backend.xp.int32)
    return Cover(indptr, blocks.label, network.sums.volume)


def overlap(search: Search, blocks: Blocks) -> tuple[Cover, Array]:
    """Let every node choose its communities, refit the model, and repeat. Also gives volumes."""
    backend, network, xp, size = search.backend, search.network, search.backend.xp, blocks.count
    cover, sums = single_memberships(search, blocks), blocks.sums
    seen = xp.zeros(_COUNTS, dtype=xp.int32)
    for _ in range(_SWEEPS):
        odds = _odds(backend, fitted(search, Prior(), sums), sums, seen)
        cover = backend.choose_memberships(network, cover, odds)
        counts = cover.indptr[1:] - cover.indptr[:-1]
        seen = backend.segment_count(xp.minimum(counts, _COUNTS) - 1, _COUNTS)
        share = xp.ceil(network.sums.volume / counts * FIXED_POINT) / FIXED_POINT
        share = share[backend.owners(cover.indptr, cover.community.shape[0])]
        inner = backend.segment_sum(cover.support, cover.community, size)
        sums = Sums(inner, backend.segment_sum(share, cover.community, size), sums.nodes)
    return cover, sums.volume


def _odds(backend: Backend, model: Model, sums: Sums, seen: Array) -> Odds:
    xp = backend.xp
    volume = xp.maximum(sums.volume, 1e-100)
    background = volume * (model.mixing / model.total)
    kept = xp.maximum(xp.minimum(sums.inner / volume, 1.0), background * 1.001)
    rank = xp.astype(xp.arange(_COUNTS), xp.float64)
    frequency = seen + _PRIOR_NODES * (1 - _PRIOR_OVERLAP) * xp.exp(rank * math.log(_PRIOR_OVERLAP))
    # A set of q communities can be named in q! orders.
    count = -xp.log(frequency) - xp.cumulative_sum(xp.log(rank + 1))
    return Odds(xp.log(kept / background), kept - background, xp.log(model.total / volume), count)


def label_links(search: Search, pairs: Array, cover: Cover, volume: Array) -> tuple[Array, Array]:
    """Each link's community, and whether it is a bridge: a link whose ends share none."""
    backend, network, xp = search.backend, search.network, search.backend.xp
    pairs = search.place[pairs]
    label = backend.shared_communities(pairs, cover, volume)
    is_bridge = label < 0
    bridges = backend.where_true(is_bridge)
    u, v = pairs[:, 0][bridges], pairs[:, 1][bridges]
    main = cover.community[cover.indptr[:-1]]
    # A bridge goes with the end of which it is the larger part.
    label[bridges] = main[xp.where(network.sums.volume[u] <= network.sums.volume[v], u, v)]

    # A node with nothing but bridges joins the community at the far end of its first.
    ends, far = xp.concat([u, v]), xp.concat([v, u])
    stranded = backend.segment_count(ends, network.n_units) == network.degrees
    first = xp.full(network.n_units, ends.shape[0], dtype=xp.int32)
    stubs = backend.where_true(stranded[ends])
    backend.minimum_at(first, ends[stubs], xp.astype(stubs, xp.int32))
    stubs = first[backend.where_true(stranded)]
    links = xp.concat([bridges, bridges])[stubs]
    label[links] = -1
    backend.maximum_at(label, links, main[far[stubs]])
    is_bridge[links] = False

    # No community may consist of bridges alone.
    n_bridges = backend.segment_sum(
        xp.astype(is_bridge[bridges], xp.int32), label[bridges], volume.shape[0]
    )
    hollow = n_bridges == backend.segment_count(label, volume.shape[0])
    is_bridge[bridges] = is_bridge[bridges] & ~hollow[label[bridges]]
    return label, is_bridge
