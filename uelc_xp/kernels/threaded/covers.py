"""Loop forms of `portable.covers`."""

import math
from functools import reduce

import numpy as np

from ...backends.arrays import Floats, Indices, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..constants import LIKE_SIZE
from ..covers import Cover, Links, Shared
from .common.search import place_of
from .jit import AHEAD, ahead, at, compiled, on_grid, prefetch, wide


def exact_sums(backend: ThreadedBackend, values: Floats, groups: Indices, n_groups: int) -> Floats:
    """Each thread adds its share to sums of its own."""
    given = np.ascontiguousarray(values, np.float64), groups.astype(np.int32, copy=False)
    parts: list[Floats] = []

    def add(low: int, high: int) -> None:
        _add_to_groups(*given, own := np.zeros(n_groups), low, high)
        parts.append(own)

    backend.pool.split(len(values), add, per_thread=1)
    return reduce(np.add, parts)


@compiled
def _add_to_groups(values: Floats, groups: Indices, sums: Floats, low: int, high: int) -> None:
    if 16 * len(sums) > len(values):  # short runs, whose ends a processor cannot predict
        for k in range(at(low), at(high)):
            sums[at(groups[k])] += on_grid(values[k])
        return
    total = 0.0
    for k in range(at(low), at(high)):
        total += on_grid(values[k])
        if k + 1 == high or groups[k + 1] != groups[k]:
            sums[at(groups[k])] += total
            total = 0.0


def shared_communities(
    backend: ThreadedBackend, rows: Links, weight: Weights | None, cover: Cover, size: Floats
) -> Shared:
    label, links = np.empty_like(rows.indices), np.zeros((3, len(cover.community)))

    def find(low: int, high: int) -> None:
        persona, shared = np.full(len(size), -1, np.int32), np.empty(len(size) + 1, np.int32)
        _find_shared(rows, weight, cover, size, persona, shared, label, links, low, high)

    backend.pool.over(rows.indptr, find)
    return Shared(label, *links)


@compiled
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
            count = 0
            if end - begin > 4 * (last - first):  # a hub
                for held in range(at(first), at(last)):
                    c = wide(community[held])
                    shared[at(count)] = c
                    count += community[at(place_of(community, begin, end, c))] == c
            else:
                for listed in range(at(begin), at(end)):
                    shared[at(count)] = community[listed]
                    count += persona[at(community[listed])] >= first
            if not count:
                label[stub] = -1
                continue
            best, each = shared[0], 1.0 if weight is None else np.float64(weight[stub])
            if count > 1:
                for k in range(1, at(count)):
                    best = shared[k] if size[at(shared[k])] < size[at(best)] else best
                listed_count, count = at(count), 0
                for k in range(listed_count):
                    shared[at(count)] = shared[k]
                    count += size[at(shared[k])] <= LIKE_SIZE * size[at(best)]
            label[stub] = best
            if count == 1:
                links[0, at(persona[at(best)])] += each
                links[1, at(persona[at(best)])] += closure[stub]
                continue
            part, choice = on_grid(each / count), on_grid(each / count * math.log(count))
            for k in range(at(count)):
                links[0, at(persona[at(shared[k])])] += part
                links[2, at(persona[at(shared[k])])] += choice
