"""Fused twins of `portable.covers`."""

import numpy as np
from cupyx import jit

from ...backends.arrays import Array, Floats, Indices
from ...backends.base import Backend
from ..covers import Choices, Cover, Totals
from ..portable import covers as portable
from .jit import RUN, holds, launch, on_grid, rawkernel, rawkernel_part


@portable.exact_sums.fused_twin
def exact_sums(backend: Backend, values: Floats, groups: Indices, n_groups: int) -> Floats:
    sums = backend.xp.zeros(n_groups, dtype=backend.xp.float64)
    launch(_add_to_groups, values.shape[0] // RUN, values, groups, sums)
    return sums


@rawkernel
def _add_to_groups(values: Array, groups: Array, sums: Array) -> None:
    for first in range(RUN * jit.grid(1), len(values), RUN * jit.gridsize(1)):
        total, group = 0.0, groups[first]
        for k in range(first, min(first + RUN, len(values))):
            other = groups[k]
            if other != group:
                jit.atomic_add(sums, group, total)
                total, group = 0.0, other
            total += on_grid(values[k])
        jit.atomic_add(sums, group, total)


@portable.community_totals.fused_twin
def community_totals(backend: Backend, cover: Cover, propensity: Floats, count: int) -> Totals:
    sums = backend.xp.zeros((3, count), dtype=backend.xp.float64)
    launch(_add_members, propensity.shape[0] // RUN, cover, propensity, sums)
    return Totals(sums[0], sums[1], sums[2])


@portable.community_sums.fused_twin
def community_sums(backend: Backend, cover: Cover, of_node: Floats, count: int) -> Floats:
    return portable.community_totals(backend, cover, of_node, count).mass


@rawkernel
def _add_members(starts: Array, community: Array, values: Array, sums: Array) -> None:
    for first in range(RUN * jit.grid(1), len(values), RUN * jit.gridsize(1)):
        current, size, mass, squares = np.int32(0), 0.0, 0.0, 0.0
        for node in range(first, min(first + RUN, len(values))):
            value = values[node]
            for listed in range(starts[node], starts[node + 1]):
                if community[listed] != current:
                    _add_totals(sums, current, size, mass, squares)
                    current, size, mass, squares = community[listed], 0.0, 0.0, 0.0
                size, mass = size + 1.0, mass + on_grid(value)
                squares += on_grid(value * value)
        _add_totals(sums, current, size, mass, squares)


@rawkernel_part
def _add_totals(sums: Array, community: Array, size: Array, mass: Array, squares: Array) -> None:
    if size > 0:
        jit.atomic_add(sums[0], community, size)
        jit.atomic_add(sums[1], community, mass)
        jit.atomic_add(sums[2], community, squares)


@portable.node_sums.fused_twin
def node_sums(backend: Backend, cover: Cover, of_community: Floats) -> Floats:
    sums = backend.xp.empty(cover.indptr.shape[0] - 1, dtype=backend.xp.float64)
    launch(_add_communities, sums.shape[0], cover, of_community, sums)
    return sums


@rawkernel
def _add_communities(starts: Array, community: Array, values: Array, sums: Array) -> None:
    for node in range(jit.grid(1), len(sums), jit.gridsize(1)):
        total = 0.0
        for listed in range(starts[node], starts[node + 1]):
            total += values[community[listed]]
        sums[node] = total


@portable.shared_rates.fused_twin
def shared_rates(backend: Backend, cover: Cover, rate: Floats, u: Indices, v: Indices) -> Floats:
    sums = backend.xp.empty(u.shape[0], dtype=backend.xp.float64)
    launch(_add_shared, u.shape[0], cover, rate, u, v, sums)
    return sums


@rawkernel
def _add_shared(
    starts: Array, community: Array, rate: Array, u: Array, v: Array, sums: Array
) -> None:
    for pair in range(jit.grid(1), len(u), jit.gridsize(1)):
        begin, end, low, high = shorter_first(starts, u[pair], v[pair])
        sums[pair] = shared_rate(community, rate, begin, end, low, high)


@portable.with_choices.fused_twin
def with_choices(backend: Backend, cover: Cover, choices: Choices) -> Cover:
    xp, counts, first = backend.xp, cover.counts, backend.offsets(choices.counts)
    source = xp.full(counts.shape[0], -1, dtype=xp.int32)
    counts[choices.node], source[choices.node] = choices.counts, first[:-1]
    starts = backend.offsets(counts)
    changed = Cover(starts, xp.empty(backend.read(starts[-1]), dtype=xp.int32))
    launch(_splice, counts.shape[0], cover, source, choices.community, changed)
    return changed


@rawkernel
def _splice(
    old_starts: Array, old: Array, source: Array, chosen: Array, starts: Array, community: Array
) -> None:
    for node in range(jit.grid(1), len(source), jit.gridsize(1)):
        begin, theirs = starts[node], source[node]
        for k in range(starts[node + 1] - begin):
            community[begin + k] = old[old_starts[node] + k] if theirs < 0 else chosen[theirs + k]


@rawkernel_part
def shorter_first(starts: Array, u: Array, v: Array) -> Array:
    """The ranges of two nodes' communities, so that a hub's are searched and not listed."""
    begin, end, low, high = starts[u], starts[u + 1], starts[v], starts[v + 1]
    if end - begin > high - low:
        return low, high, begin, end
    return begin, end, low, high


@rawkernel_part
def shared_rate(
    community: Array, rate: Array, begin: Array, end: Array, low: Array, high: Array
) -> Array:
    total = 0.0
    for listed in range(begin, end):
        c = community[listed]
        if holds(community, low, high, c):
            total += rate[c]
    return total
