"""Loop forms of `portable.covers`, with a thread for each entry."""

import cupy
from cupyx import jit

from ...backends.arrays import Array, Floats, Indices, Keys, Weights
from ...backends.base import Backend
from ..constants import LIKE_SIZE
from ..covers import Cover, Links, Shared
from .jit import add_by_warp, last_up_to, launch, on_grid, own_lane, place_in_row, rawkernel, wide


def numbered_cover(
    backend: Backend, keys: Keys, part: Indices, bound: int
) -> tuple[Cover, Indices, Floats, Indices]:
    """One scan numbers the keys that stay, and after them the labels that are used."""
    xp, marks = backend.xp, backend.xp.zeros(len(keys) + bound, dtype=backend.xp.bool)
    launch(_mark_keys, len(keys), keys, marks)
    count, both = backend.download((before := backend.offsets(marks))[len(keys) :: bound]).tolist()
    indptr, (community, node) = (
        xp.zeros(len(part) + 1, dtype="int32"),
        xp.empty((2, count), dtype="int32"),
    )
    found = node, xp.zeros(both - count, dtype=xp.float64), xp.empty(both - count, dtype=xp.int32)
    launch(_number, len(keys), keys, before, part, indptr, community, found)
    return Cover(indptr, community), *found


@rawkernel
def _mark_keys(keys: Array, marks: Array) -> None:
    for k in range(jit.grid(1), len(keys), jit.gridsize(1)):
        if keys[k] >= 0 and (k == 0 or keys[k] != keys[k - 1]):
            marks[k], marks[len(keys) + (keys[k] & (2**31 - 1))] = True, True


@rawkernel
def _number(
    keys: Array, before: Array, part: Array,
    indptr: Array, community: Array, node: Array, size: Array, own: Array,
) -> None:  # fmt: skip
    for first in range(jit.grid(1) - own_lane(), len(keys), jit.gridsize(1)):
        k, c, members = first + own_lane(), wide(0), 0.0
        if k < len(keys) and before[k + 1] > before[k]:
            u, members = keys[k] >> 31, 1.0
            c = wide(before[len(keys) + (keys[k] & (2**31 - 1))] - len(node))
            node[before[k]], community[before[k]], own[c] = u, c, part[u]
            jit.atomic_max(indptr, u + 1, before[k + 1])
        add_by_warp(size, c, members)


def shared_communities(
    backend: Backend, rows: Links, weight: Weights | None, cover: Cover, size: Floats
) -> Shared:
    xp, label = backend.xp, backend.xp.empty_like(rows.indices)
    sums = tuple(xp.zeros((3, cover.community.shape[0]), dtype=xp.float64))
    weight = xp.empty(0, dtype=xp.float32) if weight is None else weight
    launch(_find_shared, label.shape[0], rows, weight, cover, size, label, sums)
    return Shared(label, *sums)


@rawkernel
def _find_shared(
    indptr: Array, indices: Array, closure: Array, weight: Array, starts: Array, community: Array,
    size: Array, label: Array, weights: Array, closures: Array, choices: Array,
) -> None:  # fmt: skip
    for first in range(jit.grid(1) - own_lane(), len(indices), jit.gridsize(1)):
        stub, only, own, closed = first + own_lane(), wide(0), 0.0, 0.0
        if stub < len(indices):
            near = last_up_to(indptr, 0, len(indptr), stub)
            fewer, more, best, count = near, wide(indices[stub]), wide(-1), 0
            if starts[fewer + 1] - starts[fewer] > starts[more + 1] - starts[more]:
                fewer, more = more, fewer
            for listed in range(starts[fewer], starts[fewer + 1]):
                c = community[listed]
                is_smaller = best < 0 or size[c] < size[best]
                if is_smaller and place_in_row(starts, community, more, c) >= 0:
                    best = wide(c)
            label[stub], each = best, 1.0
            if len(weight) > 0:
                each *= weight[stub]
            # The first round counts those of like size, and the second gives them their parts.
            for is_counted in range(2 * (best >= 0)):
                for listed in range(starts[fewer], starts[fewer + 1]):
                    c = community[listed]
                    is_larger = size[c] > LIKE_SIZE * size[best]
                    if is_larger or place_in_row(starts, community, more, c) < 0:
                        continue
                    persona = place_in_row(starts, community, near, c)
                    if is_counted == 0:
                        count += 1
                    elif count == 1:
                        only, own, closed = persona, on_grid(each), 1.0 * closure[stub]
                    else:
                        part = each / count
                        jit.atomic_add(weights, persona, on_grid(part))
                        jit.atomic_add(choices, persona, on_grid(part * cupy.log(1.0 * count)))
        add_by_warp(weights, only, own)
        add_by_warp(closures, only, closed)
