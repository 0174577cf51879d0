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
        share = backend.take(share, backend.owners(cover.indptr, cover.community.shape[0]))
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
    backend, whole, xp = search.backend, search.whole, search.backend.xp
    counts = backend.take(cover.indptr[1:] - cover.indptr[:-1], search.place)
    holder, entries = backend.expand(backend.take(cover.indptr, search.place), counts)
    cover = Cover(
        backend.offsets(counts),
        *(backend.take(v, entries) for v in (cover.community, cover.support)),
    )
    strength = backend.take(xp.astype(search.network.sums.volume, xp.float32), search.place)
    label, is_bridge, used = backend.label_links(pairs, cover, volume, strength)

    # A node with nothing but bridges joins the community at the far end of its first.
    used = backend.where_true(used)
    stubs = whole.indptr[
        backend.where_true(backend.segment_count(holder[used], whole.n_slots) == 0)
    ]
    links = whole.link[stubs]
    label[links] = -1
    backend.maximum_at(label, links, cover.community[cover.indptr[whole.indices[stubs]]])
    is_bridge[links] = False

    # No community may consist of bridges alone.
    solid = xp.zeros(volume.shape[0], dtype=xp.bool)
    solid[cover.community[used]] = solid[label[links]] = True
    return label, is_bridge if bool(xp.all(solid)) else is_bridge & solid[label]
