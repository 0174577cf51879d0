"""Threaded twins of `portable.covers`."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from ...backends.arrays import Array, Floats, Indices
from ...backends.threaded_backend import ThreadedBackend
from ..covers import Choices, Cover, Totals
from ..jit import at, kernel, wide
from ..portable import covers as portable
from .common.logarithms import on_grid
from .common.search import place_of


def _summed(
    backend: ThreadedBackend,
    count: int,
    shape: tuple[int, ...],
    loop: Callable[..., None],
    *given: Array,
) -> Floats:
    """Each thread adds its share of `count` items to sums of its own."""
    parts: list[Floats] = []

    def add(low: int, high: int) -> None:
        loop(*given, own := np.zeros(shape), low, high)
        parts.append(own)

    backend.pool.split(count, add, per_thread=1)
    return reduce(np.add, parts)


@portable.exact_sums.twin
def exact_sums(backend: ThreadedBackend, values: Floats, groups: Indices, n_groups: int) -> Floats:
    given = np.ascontiguousarray(values, np.float64), groups.astype(np.int32, copy=False)
    return _summed(backend, len(values), (n_groups,), _add_to_groups, *given)


@kernel
def _add_to_groups(values: Floats, groups: Indices, sums: Floats, low: int, high: int) -> None:
    total = 0.0
    for k in range(at(low), at(high)):
        total += on_grid(values[k])
        if k + 1 == high or groups[k + 1] != groups[k]:
            sums[at(groups[k])] += total
            total = 0.0


@portable.community_sums.twin
def community_sums(backend: ThreadedBackend, cover: Cover, of_node: Floats, count: int) -> Floats:
    return portable.community_totals.threaded(backend, cover, of_node, count).mass


@portable.community_totals.twin
def community_totals(
    backend: ThreadedBackend, cover: Cover, propensity: Floats, count: int
) -> Totals:
    sums = _summed(backend, len(propensity), (count, 3), _add_members, *cover, propensity)
    return Totals(*sums.T.copy())


@kernel
def _add_members(
    starts: Indices, community: Indices, propensity: Floats, sums: Floats, low: int, high: int
) -> None:
    current, size, mass, squares = at(0), 0.0, 0.0, 0.0
    for node in range(at(low), at(high)):
        own, square = on_grid(propensity[node]), on_grid(propensity[node] * propensity[node])
        for listed in range(at(starts[node]), at(starts[node + 1])):
            # Members mostly follow each other, and sums in registers need not wait for memory.
            if at(community[listed]) != current:
                sums[current, 0], sums[current, 1], sums[current, 2] = size, mass, squares
                current = at(community[listed])
                size, mass, squares = sums[current, 0], sums[current, 1], sums[current, 2]
            size, mass, squares = size + 1.0, mass + own, squares + square
    if len(sums):
        sums[current, 0], sums[current, 1], sums[current, 2] = size, mass, squares


@portable.node_sums.twin
def node_sums(backend: ThreadedBackend, cover: Cover, of_community: Floats) -> Floats:
    sums = np.empty(len(cover.indptr) - 1)
    backend.pool.split(len(sums), _add_communities, *cover, of_community, sums, per_thread=1)
    return sums


@kernel
def _add_communities(
    starts: Indices, community: Indices, of_community: Floats, sums: Floats, low: int, high: int
) -> None:
    for node in range(at(low), at(high)):
        total = 0.0
        for listed in range(at(starts[node]), at(starts[node + 1])):
            total += of_community[at(community[listed])]
        sums[node] = total


@portable.shared_rates.twin
def shared_rates(_: ThreadedBackend, cover: Cover, rate: Floats, u: Indices, v: Indices) -> Floats:
    _add_shared(cover, rate, u, v, sums := np.zeros(len(u)))
    return sums


@kernel
def _add_shared(cover: Cover, rate: Floats, u: Indices, v: Indices, sums: Floats) -> None:
    starts, community = cover
    for pair in range(len(u)):
        few, many = at(u[pair]), at(v[pair])
        if starts[few + 1] - starts[few] > starts[many + 1] - starts[many]:
            few, many = many, few
        for c in community[starts[few] : starts[few + 1]]:
            place = place_of(community, wide(starts[many]), wide(starts[many + 1]), wide(c))
            sums[pair] += rate[at(c)] * (community[at(place)] == c)


@portable.with_choices.twin
def with_choices(_: ThreadedBackend, cover: Cover, choices: Choices) -> Cover:
    room = len(cover.community) + len(choices.community)
    _splice(cover, choices, new := Cover(np.empty_like(cover.indptr), np.empty(room, np.int32)))
    return new._replace(community=new.community[: new.indptr[-1]])


@kernel
def _splice(old: Cover, choices: Choices, new: Cover) -> None:
    n_nodes, begin, shift, taken = len(old.indptr) - 1, 0, 0, 0
    for k in range(len(choices.node) + 1):
        mover = choices.node[k] if k < len(choices.node) else n_nodes
        for node in range(at(begin), at(mover + 1)):
            new.indptr[node] = old.indptr[node] + shift
        for listed in range(old.indptr[begin], old.indptr[mover]):
            new.community[at(listed + shift)] = old.community[at(listed)]
        if mover < n_nodes:
            for entry in range(choices.counts[k]):
                new.community[new.indptr[mover] + entry] = choices.community[taken + entry]
            shift += choices.counts[k] - (old.indptr[mover + 1] - old.indptr[mover])
            begin, taken = mover + 1, taken + choices.counts[k]
