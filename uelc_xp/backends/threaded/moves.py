"""Threaded twins of `portable.moves`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..blocks import Blocks, Model, Network
from ..constants import CONTENDER_SHARE
from ..level import Array
from .jit import at, kernel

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
    backend.pool.split(
        len(units), _best_moves, *rows, *state, *found, work_each=_work_each(network)
    )
    return found


@kernel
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
    target: Array,
    join: Array,
    stay: Array,
    low: int,
    high: int,
) -> None:
    links, near = np.zeros(len(block_volume)), np.empty(len(block_volume) + 1, np.int32)
    for place in range(low, high):
        unit = units[place]
        count, most = 0, 0.0
        for stub in range(at(indptr[unit]), at(indptr[unit + 1])):
            other = at(label[at(indices[stub])])
            near[at(count)] = other
            count += links[other] == 0
            links[other] += 1.0 if weight is None else weight[stub]
            most = max(most, links[other])
        own = label[unit]
        inner, volume, nodes = unit_inner[unit], unit_volume[unit], unit_nodes[unit]
        home_links, enough = links[own], most * (CONTENDER_SHARE * (inner == 0))
        top, best = -np.inf, 2**31 - 1
        for rank in range(count):
            rival = at(near[rank])
            if rival != own and links[rival] >= enough:
                e, v, n = block_inner[rival], block_volume[rival], block_nodes[rival]
                gain = _score(e + inner + 2 * links[rival], v + volume, n + nodes, model)
                gain -= _score(e, v, n, model)
                if gain > top or (gain == top and rival < best):
                    top, best = gain, rival
            links[rival] = 0.0
        alone = _score(inner, volume, nodes, model)
        target[place], join[place], stay[place] = best, top - alone, -np.inf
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
        unit = moved[place]
        for stub in range(at(indptr[unit]), at(indptr[unit + 1])):
            other = at(indices[stub])
            counted = (1.0 + (old[other] == new[other])) * (1.0 if weight is None else weight[stub])
            taken[place] += counted * (old[other] == old[unit])
            if new[other] == new[unit]:
                brought[place] += counted
            else:
                unsettled[other] = True
