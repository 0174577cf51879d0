"""Loop forms of `portable.covers`, with a thread for each entry."""

import cupy
from cupyx import jit

from ...backends.arrays import Array, Floats, Indices, Weights
from ...backends.base import Backend
from ..constants import LIKE_SIZE
from ..covers import Cover, Links, Shared
from .jit import add_by_warp, last_up_to, launch, on_grid, own_lane, place_in_row, rawkernel, wide


def exact_sums(backend: Backend, values: Floats, groups: Indices, n_groups: int) -> Floats:
    sums = backend.xp.zeros(n_groups, dtype=backend.xp.float64)
    launch(_add_to_groups, values.shape[0] // 4, values, groups, sums)
    return sums


@rawkernel
def _add_to_groups(values: Array, groups: Array, sums: Array) -> None:
    total, group = 0.0, wide(0)
    for k in range(jit.grid(1), len(values), jit.gridsize(1)):
        if groups[k] != group:
            if total != 0:
                jit.atomic_add(sums, group, total)
            total, group = 0.0, wide(groups[k])
        total += on_grid(values[k])
    add_by_warp(sums, group, total)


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
