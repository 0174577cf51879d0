"""Threaded twins of `portable.tallies`.

A row's labels are counted in a dense scratch array, which is cleared as it is read.
"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..blocks import Network, Sums
from ..level import Array
from .jit import AHEAD, at, kernel, prefetch

if TYPE_CHECKING:
    from . import ThreadedBackend


def plurality(
    backend: ThreadedBackend, network: Network, link: Array, label: Array, n_labels: int
) -> Array:
    winner = np.empty(network.n_units, np.int32)

    def count(low: int, high: int) -> None:
        scratch = np.zeros(n_labels)
        _plurality(network.indptr, link, network.weight, label, scratch, winner, low, high)

    backend.pool.over(network.indptr, count, per_thread=2)
    return winner


@kernel
def _plurality(
    indptr: Array,
    link: Array,
    weight: Array | None,
    label: Array,
    total: Array,
    winner: Array,
    low: int,
    high: int,
) -> None:
    for node in range(low, high):
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            total[at(label[at(link[stub])])] += 1.0 if weight is None else weight[stub]
        top, best = 0.0, 0
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            here = label[at(link[stub])]
            if total[at(here)] > top or (total[at(here)] == top and here < best):
                top, best = total[at(here)], here
            total[at(here)] = 0.0
        winner[node] = best


def contract(backend: ThreadedBackend, network: Network, label: Array, n_labels: int) -> Network:
    """Unlike its twin, this leaves a row's neighbours unsorted; nothing depends on their order."""
    first, stubs_before = np.zeros(n_labels + 1, np.int32), np.zeros(n_labels + 1, np.int32)
    members = np.empty_like(label)
    volume, nodes = np.zeros(n_labels), np.zeros(n_labels)
    _list_members(
        network.indptr, label, *network.sums[1:], first, stubs_before, members, volume, nodes
    )
    degree, inner = np.empty(n_labels, np.int32), volume.copy()
    shares = backend.pool.shares(stubs_before, 2)
    parts: dict[int, tuple[Array, Array]] = {}

    def gather(low: int, high: int) -> None:
        room = stubs_before[high] - stubs_before[low] + 1
        indices, weight = np.empty(room, np.int32), np.empty(room)
        rows = (network.indptr, network.indices, network.weight, label, first, members)
        used = _gather(*rows, np.zeros(n_labels), degree, inner, indices, weight, low, high)
        parts[low] = indices[:used], weight[:used]

    backend.pool.run([partial(gather, *share) for share in shares])
    indices, weight = (np.concatenate([parts[low][k] for low, _ in shares]) for k in (0, 1))
    return Network(backend.offsets(degree), indices, weight, Sums(inner, volume, nodes))


@kernel
def _list_members(
    indptr: Array,
    label: Array,
    unit_volume: Array,
    unit_nodes: Array,
    first: Array,
    stubs_before: Array,
    members: Array,
    volume: Array,
    nodes: Array,
) -> None:
    for unit in range(len(label)):
        first[at(label[unit])] += 1
        volume[at(label[unit])] += unit_volume[unit]
        nodes[at(label[unit])] += unit_nodes[unit]
        stubs_before[at(label[unit] + 1)] += indptr[unit + 1] - indptr[unit]
    for group in range(1, len(first)):
        first[group] += first[group - 1]
        stubs_before[group] += stubs_before[group - 1]
    for unit in range(len(label) - 1, -1, -1):
        first[at(label[unit])] -= 1
        members[at(first[at(label[unit])])] = unit


@kernel
def _gather(
    indptr: Array,
    indices: Array,
    weight: Array | None,
    label: Array,
    first: Array,
    members: Array,
    total: Array,
    degree: Array,
    inner: Array,
    new_indices: Array,
    new_weight: Array,
    low: int,
    high: int,
) -> int:
    used = 0
    for group in range(low, high):
        begin = used
        total[group] = 1.0  # so that the group is not listed as its own neighbour
        for member in range(first[group], first[group + 1]):
            unit = members[member]
            for stub in range(at(indptr[unit]), at(indptr[unit + 1])):
                prefetch(label, indices[at(min(stub + 4 * AHEAD, len(indices) - 1))])
                other = at(label[at(indices[stub])])
                new_indices[at(used)] = other
                used += total[other] == 0
                total[other] += 1.0 if weight is None else weight[stub]
        total[group] = 0.0
        for place in range(at(begin), at(used)):
            new_weight[place] = total[at(new_indices[place])]
            total[at(new_indices[place])] = 0.0
            inner[group] -= new_weight[place]
        degree[group] = used - begin
    return used


def reordered(backend: ThreadedBackend, network: Network, order: Array) -> Network:
    indptr, indices = (
        backend.offsets(backend.take(network.degrees, order)),
        np.empty_like(network.indices),
    )
    weight = None if network.weight is None else np.empty_like(network.weight)
    old = (backend.take(network.indptr, order), network.indices, network.weight)
    backend.pool.over(indptr, _copy_rows, *old, backend.inverse(order), indptr, indices, weight)
    return Network(indptr, indices, weight, backend.take_sums(network.sums, order))


@kernel
def _copy_rows(
    source: Array,
    indices: Array,
    weight: Array | None,
    place: Array,
    new_indptr: Array,
    new_indices: Array,
    new_weight: Array | None,
    low: int,
    high: int,
) -> None:
    for unit in range(low, high):
        prefetch(indices, source[min(unit + AHEAD, high - 1)])
        shift = source[unit] - new_indptr[unit]
        for stub in range(new_indptr[unit], new_indptr[unit + 1]):
            new_indices[at(stub)] = indices[at(stub + shift)]
            if weight is not None and new_weight is not None:
                new_weight[at(stub)] = weight[at(stub + shift)]
    for stub in range(at(new_indptr[low]), at(new_indptr[high])):
        new_indices[stub] = place[at(new_indices[stub])]


def meeting_weights(
    backend: ThreadedBackend, network: Network, home: Array, parent: Array, end: Array
) -> Array:
    parts = []

    def climb(low: int, high: int) -> None:
        met, path = np.zeros(len(parent)), np.empty((len(parent), 2), np.int32)
        rows = (network.indptr, network.indices, network.weight)
        _climb(*rows, home, parent, end, path, met, low, high)
        parts.append(met)

    backend.pool.over(network.indptr, climb, per_thread=1)
    return sum(parts[1:], parts[0])


@kernel
def _climb(
    indptr: Array,
    indices: Array,
    weight: Array | None,
    home: Array,
    parent: Array,
    end: Array,
    path: Array,
    met: Array,
    low: int,
    high: int,
) -> None:
    length = 0
    for node in range(low, high):
        if node == low or home[node] != home[node - 1]:
            piece, length = home[node], 0
            while piece >= 0:
                path[length, 0], path[length, 1] = piece, end[at(piece)]
                piece, length = parent[at(piece)], length + 1
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            other = indices[stub]
            if other > node:
                # Bisect the path for the first piece that reaches the other end.
                step, left = 0, length
                while left > 1:
                    step += (path[at(step + (left >> 1) - 1), 1] <= other) * (left >> 1)
                    left -= left >> 1
                met[at(path[at(step), 0])] += 2.0 if weight is None else 2.0 * weight[stub]
