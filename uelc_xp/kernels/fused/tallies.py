"""Loop forms of `portable.tallies`, with a thread for each entry."""

import numpy as np
from cupyx import jit

from ...backends.arrays import Array, Floats, Indices
from ...backends.base import Backend
from ...backends.hashing import GOLDEN
from ..partitions import AggregateGraph, Statistics
from .jit import add_by_warp, last_up_to, launch, own_lane, rawkernel, rawkernel_part, wide

_SIGN = np.uint64(2**63)
_LOWEST = np.float64(-np.inf).view(np.uint64)


def row_best(
    backend: Backend, row: Indices, value: Floats, label: Indices, n_rows: int
) -> tuple[Floats, Indices]:
    """Floats are compared by their bits, since CuPy's atomics would round them."""
    xp, bits = backend.xp, value.view(np.uint64)
    ranks, top = xp.zeros((2, n_rows), dtype=xp.uint64)
    winner, threads = xp.empty(n_rows, dtype=xp.int32), max(n_rows, len(row))
    launch(_raise_tops, threads, row, bits, ranks, winner)
    launch(_find_winners, threads, row, bits, label, ranks, top, winner)
    return top.view(np.float64), winner


@rawkernel_part
def _rank(bits: Array) -> Array:
    """In the order of the floats, in which the two zeros are equal."""
    return ~bits if bits > _SIGN else bits | _SIGN


@rawkernel
def _raise_tops(row: Array, bits: Array, ranks: Array, winner: Array) -> None:
    for k in range(jit.grid(1), max(len(row), len(ranks)), jit.gridsize(1)):
        if k < len(row) and _rank(bits[k]) > ranks[row[k]]:
            jit.atomic_max(ranks, row[k], _rank(bits[k]))
        if k < len(ranks):
            winner[k] = 2**31 - 1


@rawkernel
def _find_winners(
    row: Array, bits: Array, label: Array, ranks: Array, top: Array, winner: Array
) -> None:
    for k in range(jit.grid(1), max(len(row), len(ranks)), jit.gridsize(1)):
        if k < len(row) and _rank(bits[k]) == ranks[row[k]]:
            jit.atomic_min(winner, row[k], label[k])
        if k < len(ranks):
            top[k] = ranks[k] ^ _SIGN if ranks[k] >= _SIGN else min(~ranks[k], _LOWEST)


def aggregate(
    backend: Backend, graph: AggregateGraph, label: Indices, n_labels: int
) -> AggregateGraph:
    """The ties are summed in one hash table, and so come in no order within a row."""
    xp, n_stubs = backend.xp, len(graph.indices)
    room = min(n_stubs, n_labels * n_labels) * 3 // 2 + 1
    table = xp.zeros(room, dtype=xp.uint64), xp.zeros(room, dtype=xp.float64)
    stats, degrees = xp.zeros((3, n_labels), dtype=xp.float64), xp.zeros(n_labels, dtype=xp.int32)
    own = graph.rows, graph.stats.volume[:0] if graph.weight is None else graph.weight, graph.stats
    launch(_enter_ties, max(n_stubs, len(label)), own, label, table, degrees, tuple(stats))
    count = backend.read((indptr := backend.offsets(degrees))[-1])
    ties = xp.empty(count, dtype=xp.int32), xp.empty(count, dtype=xp.float64)
    launch(_list_ties, room, table, indptr, degrees, ties)
    return AggregateGraph(indptr, *ties, Statistics(*stats))


@rawkernel
def _enter_ties(
    indptr: Array, indices: Array, weight: Array, _: Array, own_volume: Array, own_nodes: Array,
    label: Array, keys: Array, sums: Array, degrees: Array,
    inner: Array, volume: Array, nodes: Array,
) -> None:  # fmt: skip
    for first in range(jit.grid(1) - own_lane(), max(len(indices), len(label)), jit.gridsize(1)):
        k, near, slot, cut = first + own_lane(), wide(0), wide(0), 0.0
        if first < len(label):
            member, counts = min(k, len(label) - 1), k < len(label)
            add_by_warp(inner, label[member], own_volume[member] * counts)
            add_by_warp(volume, label[member], own_volume[member] * counts)
            add_by_warp(nodes, label[member], own_nodes[member] * counts)
        if k < len(indices):
            near = wide(label[last_up_to(indptr, 0, len(indptr), k)])
            if label[indices[k]] != near:
                key = np.uint64(near << 31 | label[indices[k]])  # never 0, which is a free slot
                slot = wide((key * GOLDEN >> np.uint64(20)) % np.uint64(len(keys)))
                there = jit.atomic_cas(keys, slot, 0, key)
                while there != np.uint64(0) and there != key:
                    slot = slot + 1 if slot + 1 < len(keys) else wide(0)
                    there = jit.atomic_cas(keys, slot, 0, key)
                if there != key:
                    jit.atomic_add(degrees, near, 1)
                cut = weight[k] if len(weight) > 0 else 1.0
        add_by_warp(sums, slot, cut)
        add_by_warp(inner, near, -cut)


@rawkernel
def _list_ties(
    keys: Array, sums: Array, indptr: Array, left: Array, indices: Array, weight: Array
) -> None:
    for slot in range(jit.grid(1), len(keys), jit.gridsize(1)):
        key = wide(keys[slot])
        if key != 0:
            place = indptr[key >> 31] + jit.atomic_add(left, key >> 31, -1) - 1
            indices[place], weight[place] = key & (2**31 - 1), sums[slot]
