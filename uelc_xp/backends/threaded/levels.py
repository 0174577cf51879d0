"""Threaded twins of `portable.levels`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..level import Array, Level
from .jit import AHEAD, at, flat, kernel, prefetch

if TYPE_CHECKING:
    from . import ThreadedBackend


def _new_weights(level_weight: Array | None, n_stubs: int) -> Array | None:
    return None if level_weight is None else np.empty(n_stubs, np.float32)


def whole_level(
    backend: ThreadedBackend, pairs: Array, n_nodes: int, weights: Array | None
) -> Level:
    indptr = np.zeros(n_nodes + 1, np.int32)
    indices, link = np.empty(pairs.size, np.int32), np.empty(pairs.size, np.int32)
    ends = flat(pairs)
    _count_ends(ends, indptr)
    backend.pool.over(indptr, _fill_rows, ends, indptr[:-1].copy(), indices, link, per_thread=1)
    weight = None if weights is None else weights[link]
    piece_ptr = np.array([0, n_nodes], np.int32)
    return Level(piece_ptr, indptr, indices, link, weight, np.arange(n_nodes, dtype=np.int32))


@kernel
def _count_ends(ends: Array, indptr: Array) -> None:
    for end in ends:
        indptr[at(end + 1)] += 1
    for node in range(1, len(indptr)):
        indptr[node] += indptr[node - 1]


@kernel
def _fill_rows(
    ends: Array, cursor: Array, indices: Array, link: Array, low: int, high: int
) -> None:
    for position in range(len(ends)):
        node = ends[position]
        if low <= node < high:
            stub = at(cursor[at(node)])
            cursor[at(node)] += 1
            indices[stub] = ends[at(position ^ 1)]
            link[stub] = position >> 1


def link_sides(backend: ThreadedBackend, level: Level, values: Array, threshold: Array) -> Array:
    side = np.empty(level.n_stubs, bool)
    limit = np.repeat(threshold, level.piece_nodes)
    backend.pool.over(level.indptr, _link_sides, level.indptr, level.indices, values, limit, side)
    return side


@kernel
def _link_sides(
    indptr: Array, indices: Array, values: Array, limit: Array, side: Array, low: int, high: int
) -> None:
    for slot in range(low, high):
        value, threshold = values[slot], limit[slot]
        for stub in range(at(indptr[slot]), at(indptr[slot + 1])):
            side[stub] = value + values[at(indices[stub])] > threshold


def divide(backend: ThreadedBackend, level: Level, side: Array, chosen: Array) -> Level:
    indptr, pool = level.indptr, backend.pool
    alive = np.repeat(chosen, level.piece_nodes)
    degree = np.empty((level.n_slots, 2), np.int32)
    pool.over(indptr, _side_degrees, indptr, side, alive, degree)

    n_slots = int(np.count_nonzero(degree))
    new_slot = np.empty_like(degree)
    new_indptr, node = np.zeros(n_slots + 2, np.int32), np.empty(n_slots + 1, np.int32)
    _number_slots(degree, level.node, new_slot, new_indptr, node)

    n_stubs = int(new_indptr[n_slots])
    indices, link = np.empty(n_stubs, np.int32), np.empty(n_stubs, np.int32)
    weight = _new_weights(level.weight, n_stubs)
    old = (indptr, level.indices, level.link, level.weight)
    pool.over(indptr, _deal_stubs, *old, side, alive, new_slot, new_indptr, indices, link, weight)
    first = new_slot[level.piece_ptr[:-1][chosen]]
    piece_ptr = np.concatenate([first[:, 0], first[:, 1], [n_slots]], dtype=np.int32)
    return Level(piece_ptr, new_indptr[:-1], indices, link, weight, node[:-1])


@kernel
def _side_degrees(
    indptr: Array, side: Array, alive: Array, degree: Array, low: int, high: int
) -> None:
    for slot in range(low, high):
        count = 0
        for stub in range(at(indptr[slot]), at(indptr[slot + 1])):
            count += side[stub]
        degree[slot, 0] = (indptr[slot + 1] - indptr[slot] - count) * alive[slot]
        degree[slot, 1] = count * alive[slot]


@kernel
def _number_slots(
    degree: Array, old_node: Array, new_slot: Array, indptr: Array, node: Array
) -> None:
    # An absent slot is written too, then overwritten: that saves a branch no one can predict.
    count = stubs = 0
    for side in range(2):
        for slot in range(len(degree)):
            new_slot[slot, side] = count
            node[at(count)] = old_node[slot]
            stubs += degree[slot, side]
            indptr[at(count + 1)] = stubs
            count += degree[slot, side] > 0


@kernel
def _deal_stubs(
    indptr: Array,
    indices: Array,
    link: Array,
    weight: Array | None,
    side: Array,
    alive: Array,
    new_slot: Array,
    new_indptr: Array,
    new_indices: Array,
    new_link: Array,
    new_weight: Array | None,
    low: int,
    high: int,
) -> None:
    next_false, next_true = new_indptr[new_slot[low, 0]], new_indptr[new_slot[low, 1]]
    for slot in range(low, high):
        if alive[slot]:
            for stub in range(at(indptr[slot]), at(indptr[slot + 1])):
                here = at(side[stub])
                target = at(next_false + here * (next_true - next_false))
                next_true += here
                next_false += 1 - here
                new_indices[target] = new_slot[at(indices[stub]), here]
                new_link[target] = link[stub]
                if weight is not None and new_weight is not None:
                    new_weight[target] = weight[stub]


def regroup(backend: ThreadedBackend, level: Level, group: Array, n_groups: int) -> Level:
    order = backend.stable_order(group + 1)
    piece_ptr = backend.offsets(backend.segment_count(group + 1, n_groups + 1))
    # Dropped slots come first, so they get negative numbers.
    new_slot, old_slot = backend.inverse(order) - piece_ptr[1], order[piece_ptr[1] :]
    piece_ptr = piece_ptr[1:] - piece_ptr[1]
    degree, inside = np.empty(level.n_slots, np.int32), np.empty(level.n_stubs, bool)
    rows = (level.indptr, level.indices)
    backend.pool.over(level.indptr, _mark_inner, *rows, group, inside, degree)

    indptr = backend.offsets(backend.take(degree, old_slot))
    indices, link = np.empty(indptr[-1], np.int32), np.empty(indptr[-1], np.int32)
    new = (indptr, indices, link, _new_weights(level.weight, len(link)))
    old = (*rows, level.link, level.weight)
    backend.pool.over(level.indptr, _copy_inner, *old, inside, new_slot, *new)
    return Level(piece_ptr, *new, backend.take(level.node, old_slot))


@kernel
def _mark_inner(
    indptr: Array, indices: Array, group: Array, inside: Array, degree: Array, low: int, high: int
) -> None:
    for slot in range(low, high):
        count, own = 0, group[slot]
        for stub in range(at(indptr[slot]), at(indptr[slot + 1])):
            prefetch(group, indices[at(min(stub + 4 * AHEAD, len(indices) - 1))])
            inside[stub] = same = group[at(indices[stub])] == own
            count += same
        degree[slot] = count


@kernel
def _copy_inner(
    indptr: Array,
    indices: Array,
    link: Array,
    weight: Array | None,
    inside: Array,
    new_slot: Array,
    new_indptr: Array,
    new_indices: Array,
    new_link: Array,
    new_weight: Array | None,
    low: int,
    high: int,
) -> None:
    for slot in range(low, high):
        soon = new_indptr[at(max(new_slot[min(slot + AHEAD, high - 1)], 0))]
        prefetch(new_indices, soon)
        prefetch(new_link, soon)
        if new_slot[slot] >= 0:
            stub, row = indptr[slot], at(new_slot[slot])
            target, end = new_indptr[row], new_indptr[row + 1]
            # A stub that is left out is written too, then overwritten: that saves a branch.
            while target < end:
                prefetch(new_slot, indices[at(min(stub + 4 * AHEAD, len(indices) - 1))])
                new_indices[at(target)] = new_slot[at(indices[at(stub)])]
                new_link[at(target)] = link[at(stub)]
                if weight is not None and new_weight is not None:
                    new_weight[at(target)] = weight[at(stub)]
                target += inside[at(stub)]
                stub += 1


def components(backend: ThreadedBackend, level: Level) -> Array:
    root = np.arange(level.n_slots, dtype=np.int32)
    backend.pool.over(level.stub_ptr, _unite, level.piece_ptr, level.indptr, level.indices, root)
    return root


@kernel
def _unite(
    piece_ptr: Array, indptr: Array, indices: Array, root: Array, low: int, high: int
) -> None:
    for slot in range(piece_ptr[low], piece_ptr[high]):
        mine = slot
        for stub in range(at(indptr[slot]), at(indptr[slot + 1])):
            other = indices[stub]
            if other > slot:
                break
            while root[at(other)] != other:
                root[at(other)] = root[at(root[at(other)])]
                other = root[at(other)]
            root[at(max(mine, other))] = min(mine, other)
            mine = min(mine, other)
    for slot in range(piece_ptr[low], piece_ptr[high]):
        root[slot] = root[at(root[slot])]


def stamp(backend: ThreadedBackend, level: Level, values: Array, out: Array) -> None:
    starts = level.stub_ptr
    backend.pool.over(starts, _stamp, starts, level.link, values, out)


@kernel
def _stamp(starts: Array, link: Array, values: Array, out: Array, low: int, high: int) -> None:
    for piece in range(low, high):
        if values[piece] >= 0:
            for stub in range(at(starts[piece]), at(starts[piece + 1])):
                out[at(link[stub])] = values[piece]
