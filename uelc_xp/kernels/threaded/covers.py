"""Threaded twins of `portable.covers`."""

from functools import reduce

import numpy as np

from ...backends.arrays import Floats
from ...backends.threaded_backend import ThreadedBackend
from ..covers import Choices, Cover, Rates, Totals
from ..jit import at, kernel
from ..portable import covers as portable
from .common.logarithms import on_grid


@portable.community_totals.twin
def community_totals(
    backend: ThreadedBackend, cover: Cover, propensity: Floats, count: int
) -> Totals:
    parts = []

    def add(low: int, high: int) -> None:
        _add_members(cover, propensity, sums := np.zeros((count, 3)), low, high)
        parts.append(sums)

    backend.pool.over(cover.indptr, add, per_thread=1)
    return Totals(*reduce(np.add, parts).T.copy())


@kernel
def _add_members(cover: Cover, propensity: Floats, sums: Floats, low: int, high: int) -> None:
    for node in range(at(low), at(high)):
        own = propensity[node]
        square = on_grid(own * own)
        for listed in range(at(cover.indptr[node]), at(cover.indptr[node + 1])):
            c = at(cover.community[listed])
            sums[c, 0] += 1.0
            sums[c, 1] += own
            sums[c, 2] += square


@portable.exposures.twin
def exposures(backend: ThreadedBackend, cover: Cover, rates: Rates, mass: Floats) -> Floats:
    exposure = np.empty_like(rates.propensity)
    backend.pool.split(len(exposure), _exposures, cover, rates, mass, exposure)
    return exposure


@kernel
def _exposures(cover: Cover, rates: Rates, mass: Floats, out: Floats, low: int, high: int) -> None:
    for node in range(at(low), at(high)):
        total = 0.0
        for listed in range(at(cover.indptr[node]), at(cover.indptr[node + 1])):
            c = at(cover.community[listed])
            total += on_grid(rates.community[c] * (mass[c] - rates.propensity[node]))
        out[node] = total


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
