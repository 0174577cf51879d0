"""Threaded twins of `portable.covers`."""

import math
from functools import reduce

import numpy as np

from ...backends.arrays import Floats, Indices, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..constants import FIXED_POINT, LIKE_SIZE
from ..covers import Cover, Links, Shared
from ..jit import AHEAD, ahead, at, inlined, kernel, prefetch, wide
from ..portable import covers as portable
from .common.search import place_of


@inlined
def on_grid(value: float) -> float:
    rounded: float = np.rint(value * FIXED_POINT) * (1 / FIXED_POINT)
    return rounded


@portable.exact_sums.twin
def exact_sums(backend: ThreadedBackend, values: Floats, groups: Indices, n_groups: int) -> Floats:
    """Each thread adds its share to sums of its own."""
    given = np.ascontiguousarray(values, np.float64), groups.astype(np.int32, copy=False)
    parts: list[Floats] = []

    def add(low: int, high: int) -> None:
        _add_to_groups(*given, own := np.zeros(n_groups), low, high)
        parts.append(own)

    backend.pool.split(len(values), add, per_thread=1)
    return reduce(np.add, parts)


@kernel
def _add_to_groups(values: Floats, groups: Indices, sums: Floats, low: int, high: int) -> None:
    total = 0.0
    for k in range(at(low), at(high)):
        total += on_grid(values[k])
        if k + 1 == high or groups[k + 1] != groups[k]:
            sums[at(groups[k])] += total
            total = 0.0


@portable.shared_communities.twin
def shared_communities(
    backend: ThreadedBackend, rows: Links, weight: Weights | None, cover: Cover, size: Floats
) -> Shared:
    label, links = np.empty_like(rows.indices), np.zeros((3, len(cover.community)))

    def find(low: int, high: int) -> None:
        persona, shared = np.full(len(size), -1, np.int32), np.empty(len(size), np.int32)
        _find_shared(rows, weight, cover, size, persona, shared, label, links, low, high)

    backend.pool.over(rows.indptr, find)
    return Shared(label, *links)


@kernel
def _find_shared(
    rows: Links, weight: Weights | None, cover: Cover, size: Floats,
    persona: Indices, shared: Indices, label: Indices, links: Floats, low: int, high: int,
) -> None:  # fmt: skip
    """What earlier nodes have left in `persona` is below this one's first."""
    (indptr, indices, closure), (starts, community) = rows, cover
    for node in range(low, high):
        first, last = wide(starts[node]), wide(starts[node + 1])
        for held in range(first, last):
            persona[at(community[at(held)])] = held
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            prefetch(starts, ahead(indices, stub + 4 * AHEAD))
            prefetch(community, starts[ahead(indices, stub + 2 * AHEAD)])
            begin, end = wide(starts[at(indices[stub])]), wide(starts[at(indices[stub] + 1)])
            if end - begin == 1:  # as most are
                c = wide(community[at(begin)])
                is_shared = persona[at(c)] >= first
                label[stub] = c if is_shared else -1
                if is_shared:
                    links[0, at(persona[at(c)])] += 1.0 if weight is None else weight[stub]
                    links[1, at(persona[at(c)])] += closure[stub]
                continue
            is_hub, best, count = end - begin > 4 * (last - first), -1, 0
            for listed in range(first if is_hub else begin, last if is_hub else end):
                c = wide(community[at(listed)])
                if is_hub:
                    is_shared = community[at(place_of(community, begin, end, c))] == c
                else:
                    is_shared = persona[at(c)] >= first
                if is_shared:
                    shared[count], count = c, count + 1
                    if best < 0 or size[at(c)] < size[at(best)]:
                        best = c
            label[stub], among = best, 0
            for k in range(count):
                shared[among] = shared[k]
                among += size[at(shared[k])] <= LIKE_SIZE * size[at(best)]
            for k in range(among):
                own = at(persona[at(shared[k])])
                each = (1.0 if weight is None else np.float64(weight[stub])) / among
                links[0, own] += on_grid(each)
                if among == 1:
                    links[1, own] += closure[stub]
                else:
                    links[2, own] += on_grid(each * math.log(among))
