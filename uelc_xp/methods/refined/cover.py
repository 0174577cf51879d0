"""From a partition of the nodes to overlapping memberships, and a label for every link.

A node takes the q communities that maximise the log-odds of its links, when it has a q-th of
its degree to offer to each, less the description length of those memberships. Mixed
memberships of that kind are from Ball, Karrer and Newman (2011).
"""

import math

from ...backends.arrays import Array, Indices, Weights
from ...backends.base import Backend
from ...kernels.constants import FIXED_POINT
from ...kernels.partitions import Cover, LogOdds, Model, Partition, Statistics
from ...kernels.portable.covers import choose_memberships
from ...kernels.portable.links import assign_links
from ..problem import Labels
from .likelihood import Prior, Search, fitted_model

_SWEEPS = 3
# The prior on a node's number of communities is fitted up to this number, and flat beyond.
_COUNTS = 12
# It starts as that of this many nodes, each with this chance of one community more.
_PRIOR_NODES, _PRIOR_OVERLAP = 50, 0.2


def single_memberships(search: Search, partition: Partition) -> Cover:
    backend, graph = search.backend, search.graph
    indptr = backend.xp.arange(graph.n_supernodes + 1, dtype=backend.xp.int32)
    return Cover(indptr, partition.label, graph.stats.volume)


def overlap(search: Search, partition: Partition) -> tuple[Cover, Weights]:
    """Let every node choose its communities, refit the model, and repeat. Also gives volumes."""
    backend, graph, xp, size = search.backend, search.graph, search.backend.xp, partition.count
    cover, stats = single_memberships(search, partition), partition.stats
    seen = xp.zeros(_COUNTS, dtype=xp.int32)
    for _ in range(_SWEEPS):
        log_odds = _log_odds(backend, fitted_model(search, Prior(), stats), stats, seen)
        cover = choose_memberships(backend, graph, cover, log_odds)
        counts = cover.indptr[1:] - cover.indptr[:-1]
        seen = backend.segment_count(xp.minimum(counts, _COUNTS) - 1, _COUNTS)
        share = xp.ceil(graph.stats.volume / counts * FIXED_POINT) / FIXED_POINT
        share = backend.take(share, backend.segment_ids(cover.indptr, cover.community.shape[0]))
        inner = backend.segment_sum(cover.support, cover.community, size)
        stats = Statistics(inner, backend.segment_sum(share, cover.community, size), stats.nodes)
    return cover, stats.volume


def _log_odds(backend: Backend, model: Model, stats: Statistics, seen: Array) -> LogOdds:
    xp = backend.xp
    volume = xp.maximum(stats.volume, 1e-100)
    background = volume * (model.mixing / model.total)
    kept = xp.maximum(xp.minimum(stats.inner / volume, 1.0), background * 1.001)
    rank = xp.astype(xp.arange(_COUNTS), xp.float64)
    frequency = seen + _PRIOR_NODES * (1 - _PRIOR_OVERLAP) * xp.exp(rank * math.log(_PRIOR_OVERLAP))
    # A set of q communities can be named in q! orders.
    count = -xp.log(frequency) - xp.cumulative_sum(xp.log(rank + 1))
    return LogOdds(
        xp.log(kept / background), kept - background, xp.log(model.total / volume), count
    )


def label_links(search: Search, pairs: Indices, cover: Cover, volume: Weights) -> Labels:
    """Each link's community, and whether it is a bridge: a link whose ends share none."""
    backend, whole, xp = search.backend, search.whole, search.backend.xp
    counts = backend.take(cover.indptr[1:] - cover.indptr[:-1], search.place)
    holder, entries = backend.expand(backend.take(cover.indptr, search.place), counts)
    cover = Cover(
        backend.offsets(counts),
        *(backend.take(v, entries) for v in (cover.community, cover.support)),
    )
    strength = backend.take(xp.astype(search.graph.stats.volume, xp.float32), search.place)
    label, is_bridge, used = assign_links(backend, pairs, cover, volume, strength)

    # A node with nothing but bridges joins the community at the far end of its first.
    used = backend.where_true(used)
    stubs = whole.indptr[
        backend.where_true(backend.segment_count(holder[used], whole.n_local) == 0)
    ]
    links = whole.link[stubs]
    label[links] = -1
    backend.maximum_at(label, links, cover.community[cover.indptr[whole.indices[stubs]]])
    is_bridge[links] = False

    # No community may consist of bridges alone.
    solid = xp.zeros(volume.shape[0], dtype=xp.bool)
    solid[cover.community[used]] = solid[label[links]] = True
    return Labels(label, is_bridge if bool(xp.all(solid)) else is_bridge & solid[label])
