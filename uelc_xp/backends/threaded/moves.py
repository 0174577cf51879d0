"""Threaded twins of `portable.moves`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..blocks import Blocks, Model, Network
from ..constants import CONTENDER_SHARE
from ..level import Array
from .jit import AHEAD, at, kernel, prefetch, subroutine

if TYPE_CHECKING:
    from . import ThreadedBackend


def _work_each(network: Network) -> int:
    return 8 + 2 * len(network.indices) // network.n_units


def best_moves(
    backend: ThreadedBackend, network: Network, units: Array, blocks: Blocks, model: Model
) -> tuple[Array, Array, Array]:
    found = np.empty(len(units), np.int32), np.empty(len(units)), np.empty(len(units))
    rows = (network.indptr, network.indices, network.weight, *network.sums)
    state = (units, blocks.label, *blocks.sums, tuple(map(float, model)))

    def choose(low: int, high: int) -> None:
        links = np.zeros(blocks.count, np.int32 if network.weight is None else np.float64)
        _best_moves(*rows, *state, links, np.empty(blocks.count + 1, np.int32), *found, low, high)

    backend.pool.split(len(units), choose, work_each=_work_each(network))
    return found


@subroutine
def _score(inner: float, volume: float, nodes: float, model: tuple[float, ...]) -> float:
    total, mixing, bonus, charge = model
    volume = max(volume, 1e-100)
    expected = volume * volume * (mixing / total)
    score: float = inner * np.log(inner / expected) - inner + expected if inner > expected else 0.0
    if bonus or charge:
        score += (bonus * volume - charge * nodes) * np.log(total / volume)
    return score


@kernel
def _best_moves(
    indptr: Array,
    indices: Array,
    weight: Array | None,
    unit_inner: Array,
    unit_volume: Array,
    unit_nodes: Array,
    units: Array,
    label: Array,
    block_inner: Array,
    block_volume: Array,
    block_nodes: Array,
    model: tuple[float, ...],
    links: Array,
    near: Array,
    target: Array,
    join: Array,
    stay: Array,
    low: int,
    high: int,
) -> None:
    for place in range(low, high):
        unit = at(units[place])
        prefetch(indices, indptr[at(units[min(place + AHEAD, high - 1)])])
        count, most = 0, links[0]
        # The labels around the unit after next, and the counts of those around the next.
        second, first = (
            indptr[at(units[min(place + 2, high - 1)])] - indptr[unit],
            indptr[at(units[min(place + 1, high - 1)])] - indptr[unit],
        )
        for stub in range(at(indptr[unit]), at(indptr[unit + 1])):
            prefetch(label, indices[at(min(stub + second, len(indices) - 1))])
            prefetch(links, label[at(indices[at(min(stub + first, len(indices) - 1))])])
            other = at(label[at(indices[stub])])
            before = links[other]
            near[at(count)] = other
            count += before == 0
            links[other] = after = before + (1 if weight is None else weight[stub])
            most = max(most, after)
        own = at(label[unit])
        inner, volume, nodes = unit_inner[unit], unit_volume[unit], unit_nodes[unit]
        home_links, enough = links[own], most * CONTENDER_SHARE
        links[own] = 0
        top, best = -np.inf, 2**31 - 1
        for rank in range(count):
            rival = at(near[rank])
            if links[rival] > enough:
                e, v, n = block_inner[rival], block_volume[rival], block_nodes[rival]
                gain = _score(e + inner + 2 * links[rival], v + volume, n + nodes, model)
                gain -= _score(e, v, n, model)
                if gain > top or (gain == top and rival < best):
                    top, best = gain, rival
            links[rival] = 0
        target[place], join[place], stay[place] = best, top, np.inf
        if top > -np.inf or inner > 0:
            alone = _score(inner, volume, nodes, model)
            join[place], stay[place] = top - alone, -np.inf
            if home_links + inner > 0:
                e, v, n = block_inner[own], block_volume[own], block_nodes[own]
                left = _score(e - inner - 2 * home_links, v - volume, n - nodes, model)
                stay[place] = _score(e, v, n, model) - left - alone


def after_moves(
    backend: ThreadedBackend,
    network: Network,
    moved: Array,
    old: Array,
    new: Array,
    unsettled: Array,
) -> tuple[Array, Array]:
    taken, brought = network.sums.inner[moved], network.sums.inner[moved]
    state = (network.indptr, network.indices, network.weight, moved, old, new, unsettled)
    backend.pool.split(
        len(moved), _after_moves, *state, taken, brought, work_each=_work_each(network)
    )
    return taken, brought


@kernel
def _after_moves(
    indptr: Array,
    indices: Array,
    weight: Array | None,
    moved: Array,
    old: Array,
    new: Array,
    unsettled: Array,
    taken: Array,
    brought: Array,
    low: int,
    high: int,
) -> None:
    for place in range(low, high):
        unit = at(moved[place])
        prefetch(indices, indptr[at(moved[min(place + AHEAD, high - 1)])])
        left, joined, lost, gained = old[unit], new[unit], 0.0, 0.0
        for stub in range(at(indptr[unit]), at(indptr[unit + 1])):
            other = at(indices[stub])
            was, now = old[other], new[other]
            counted = (1.0 + (was == now)) * (1.0 if weight is None else weight[stub])
            lost += counted * (was == left)
            gained += counted * (now == joined)
            # Threads share these marks, so one that is set is not written again.
            if (now != joined) > unsettled[other]:
                unsettled[other] = True
        taken[place] += lost
        brought[place] += gained
