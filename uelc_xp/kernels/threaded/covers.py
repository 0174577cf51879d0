"""Loop forms of `portable.covers`."""

import math

import numpy as np

from ...backends.arrays import Floats, Indices, Keys, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..constants import FIXED_POINT, LIKE_SIZE
from ..covers import Cover, Links, Shared
from .common.search import place_of
from .jit import (
    AHEAD,
    ahead,
    at,
    compiled,
    inlined,
    larger,
    on_grid,
    or_empty,
    prefetch,
    smaller,
    weight_of,
    wide,
)

# The columns of a node's table. Links are counted in whole numbers, which add up sooner.
_COMMUNITY, _LINKS, _CLOSURE, _SHARED = range(4)


def numbered_cover(
    backend: ThreadedBackend, keys: Keys, part: Indices, bound: int
) -> tuple[Cover, Indices, Floats, Indices]:
    keys = keys[keys.searchsorted(0) :]
    cover = Cover(np.zeros(len(part) + 1, np.int32), np.empty(len(keys), np.int32))
    node, size, (own, number) = (
        np.empty_like(cover.community),
        np.zeros(bound),
        np.empty((2, bound), "i4"),
    )
    count, used = _number(keys, part, cover, node, size, own, number)
    return Cover(cover.indptr, cover.community[:count]), node[:count], size[:used], own[:used]


@compiled
def _number(
    keys: Keys, part: Indices, cover: Cover, node: Indices, size: Floats, own: Indices,
    number: Indices,
) -> tuple[int, int]:  # fmt: skip
    """Every node has a key."""
    (indptr, community), count, used, last = cover, 0, 0, -1
    for key in keys:
        u, label = at(key >> 31), at(key & (2**31 - 1))
        node[at(count)], community[at(count)], own[label] = u, label, part[u]
        size[label] += key != last
        count, last = count + (key != last), key
        indptr[u + 1] = count
    for label in range(at(len(size))):
        members, number[label] = size[label], used
        size[at(used)], own[at(used)] = members, own[label]
        used += members > 0
    for persona in range(at(count)):
        community[persona] = number[at(community[persona])]
    return count, used


def shared_communities(
    backend: ThreadedBackend, rows: Links, weight: Weights | None, cover: Cover, size: Floats
) -> Shared:
    label, links = np.empty_like(rows.indices), np.zeros((3, len(cover.community)))
    firsts, widest = np.empty((len(cover.indptr) - 1, 4), np.uint32), int(cover.counts.max()) + 1
    backend.pool.split(len(firsts), _abridge, cover, len(size), firsts, per_thread=1)

    def find(low: int, high: int) -> None:
        scratch = np.zeros(len(size) + 1, np.uint32), np.empty((widest, 4), np.int64)
        _find_shared(rows, or_empty(weight), cover, size, firsts, *scratch, label, links, low, high)

    backend.pool.over(rows.indptr, find)
    return Shared(label, *links)


@compiled
def _find_shared(
    rows: Links, weight: Weights, cover: Cover, size: Floats, firsts: Indices,
    slot: Indices, table: Indices, label: Indices, links: Floats, low: int, high: int,
) -> None:  # fmt: skip
    """The `table` has a row for each of a node's personas, after one for its bridges."""
    (indptr, indices, closure), (starts, community) = rows, cover
    table[0, _COMMUNITY] = -1
    for node in range(at(low), at(high)):
        first, held = wide(starts[node]) - 1, wide(starts[node + 1] - starts[node])
        for own in range(1, at(held + 1)):
            table[own, _COMMUNITY] = c = community[at(first + own)]
            slot[at(c)], table[own, _LINKS], table[own, _CLOSURE] = own, 0, 0
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            prefetch(firsts, 4 * ahead(indices, stub + 2 * AHEAD))
            far, each = at(indices[stub]), weight_of(weight, stub)
            # Most far ends have few personas, of which one at most is shared. That takes no branch.
            a, b, c = slot[firsts[far, 0]], slot[firsts[far, 1]], slot[firsts[far, 2]]
            row = larger(larger(a, b), c)
            if (a + b + c + firsts[far, 3]) != row:
                begin, end = wide(starts[far]), wide(starts[far + 1])
                count = _list_shared(community, begin, end, slot, table, held)
                row = at(table[0, _SHARED] * (count > 0))
                if count > 1:
                    row, count = _keep_smallest(size, table, count)
                if count > 1:
                    label[stub] = table[row, _COMMUNITY]
                    part, choice = on_grid(each / count), on_grid(each / count * math.log(count))
                    for shared in range(at(count)):
                        links[0, at(first + table[shared, _SHARED])] += part
                        links[2, at(first + table[shared, _SHARED])] += choice
                    continue
            label[stub] = table[row, _COMMUNITY]
            table[row, _LINKS] += wide(each * FIXED_POINT)
            table[row, _CLOSURE] += closure[stub]
        for own in range(1, at(held + 1)):
            slot[at(table[own, _COMMUNITY])] = 0
            links[0, at(first + own)] += table[own, _LINKS] * (1 / FIXED_POINT)
            links[1, at(first + own)] = table[own, _CLOSURE]


@compiled
def _abridge(cover: Cover, none: int, firsts: Indices, low: int, high: int) -> None:
    """Each node's first three communities, and whether it has more."""
    for node in range(at(low), at(high)):
        begin, end = cover.indptr[node], cover.indptr[node + 1]
        for k in range(3):
            c = cover.community[at(smaller(begin + k, end - 1))]
            firsts[node, k] = c + (none - c) * (begin + k >= end)
        firsts[node, 3] = end - begin > 3


@inlined
def _list_shared(
    community: Indices, begin: int, end: int, slot: Indices, table: Indices, held: int
) -> int:
    """The rows whose communities the personas from `begin` to `end` have too."""
    count = 0
    if end - begin > 8 * held:  # a hub
        while held:
            c, table[at(count), _SHARED] = table[at(held), _COMMUNITY], held
            count, held = count + (community[at(place_of(community, begin, end, c))] == c), held - 1
        return count
    while begin < end:
        table[at(count), _SHARED] = row = slot[at(community[at(begin)])]
        count, begin = count + (row > 0), begin + 1
    return count


@inlined
def _keep_smallest(size: Floats, table: Indices, count: int) -> tuple[int, int]:
    """The row of the smallest community, and how many have one of like size."""
    best, least, kept = at(0), np.inf, 0
    for k in range(at(count)):
        row = at(table[k, _SHARED])
        members = size[at(table[row, _COMMUNITY])]
        if (members < least) | ((members == least) & (row < best)):
            best, least = row, members
    for k in range(at(count)):
        table[at(kept), _SHARED] = row = at(table[k, _SHARED])
        kept += size[at(table[row, _COMMUNITY])] <= LIKE_SIZE * least
    return best, kept
