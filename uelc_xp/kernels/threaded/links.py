"""The threaded twin of `portable.links`."""

import numpy as np

from ...backends.arrays import Array, Indices, Mask, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..jit import AHEAD, at, flat, kernel, prefetch
from ..partitions import Cover
from ..portable import links as portable

# All that most links need to know of an end, in one cache line.
_NODE = np.dtype([("begin", "i4"), ("end", "i4"), ("main", "i4"), ("strength", "f4")])


@portable.assign_links.twin
def assign_links(
    backend: ThreadedBackend, pairs: Indices, cover: Cover, volume: Weights, strength: Weights
) -> tuple[Indices, Mask, Mask]:
    label, is_bridge = np.empty(len(pairs), np.int32), np.empty(len(pairs), bool)
    nodes = np.empty(len(strength), _NODE)
    nodes["begin"], nodes["end"], nodes["strength"] = cover.indptr[:-1], cover.indptr[1:], strength
    nodes["main"] = cover.community[cover.indptr[:-1]]
    # Memberships in community order, so that a hub's long list can be searched by bisection.
    holder = np.repeat(np.arange(len(nodes)), np.diff(cover.indptr))
    order = backend.stable_order(holder * len(volume) + cover.community)
    lists = (cover.community[order], cover.support[order], volume)
    used = np.zeros(len(order), bool)
    backend.pool.split(len(pairs), _label, flat(pairs), nodes, *lists, label, is_bridge, used)
    used[order] = used.copy()
    return label, is_bridge, used


@kernel
def _label(
    ends: Indices,
    nodes: Array,
    community: Indices,
    support: Weights,
    volume: Weights,
    label: Indices,
    is_bridge: Mask,
    used: Mask,
    low: int,
    high: int,
) -> None:
    for link in range(low, high):
        prefetch(nodes, ends[2 * min(link + 2 * AHEAD, high - 1) + 1])
        u, v = nodes[at(ends[2 * link])], nodes[at(ends[2 * link + 1])]
        best, shared = u.main if u.strength <= v.strength else v.main, u.main == v.main
        here, there = u.begin, v.begin
        if u.end - u.begin + v.end - v.begin > 2:
            if u.end - u.begin > v.end - v.begin:
                u, v = v, u
            top = -1.0
            for entry in range(u.begin, u.end):
                c, left, right = community[at(entry)], v.begin, v.end - 1
                while left < right:
                    middle = (left + right) >> 1
                    if community[at(middle)] < c:
                        left = middle + 1
                    else:
                        right = middle
                if community[at(left)] == c:
                    rate = support[at(entry)] * support[at(left)] / volume[at(c)]
                    if rate > top:
                        top, best, shared, here, there = rate, c, True, entry, left
        label[link], is_bridge[link] = best, not shared
        # Threads share these marks, so one that is set is not written again.
        if shared > (used[at(here)] & used[at(there)]):
            used[at(here)] = used[at(there)] = True
