"""Bisect a piece to the end on one thread, depth first, so that it stays in cache.

This is the twin of the level-by-level `effective_nodes`, `noise`, `smooth`, `link_sides` and
`divide`, and does the same sums in the same order. Deep pieces have about two stubs a row,
where a loop over rows mispredicts its every end, so here a piece is a plain list of links.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..constants import chebyshev_terms
from ..level import Array, Bisection, Level, Subtrees
from .jit import at, kernel, subroutine, wide
from .walks import hashed, uniform

if TYPE_CHECKING:
    from . import ThreadedBackend

# Larger pieces are better shared among the threads, and would keep Ctrl-C waiting.
_LARGEST_PIECE = 2**20
_PIECES_PER_THREAD = 3
_NODE, _DEGREE, _WORTH = range(3)


def subtrees(
    backend: ThreadedBackend, level: Level, wanted: Array, link_worth: Array, plan: Bisection
) -> Iterator[Subtrees] | None:
    pieces, threads = np.flatnonzero(wanted), backend.pool.threads
    links = level.piece_links[pieces]
    fair_share = links.sum() // (_PIECES_PER_THREAD * threads)
    if links.max(initial=0) > min(max(fair_share, 10_000), _LARGEST_PIECE):
        return None
    pieces = pieces[np.argsort(-links, kind="stable")]
    before = np.cumulative_sum(level.piece_links[pieces], dtype=np.int64, include_initial=True)
    slope, shift = chebyshev_terms(plan.edge)
    walk = (
        plan.seed,
        plan.leaf_worth,
        np.array(plan.bounds),
        np.array(plan.steps),
        slope,
        np.float32(shift),
    )
    rows = (level.piece_ptr, level.indptr, level.indices, level.link, level.weight, level.node)

    def grow(low: int, high: int) -> Subtrees:
        roots, n_links = pieces[low:high], int(before[high] - before[low])
        n_slots = int((level.piece_ptr[roots + 1] - level.piece_ptr[roots]).max())
        largest = int(before[low + 1] - before[low])
        # Pages that are never touched cost nothing, so the tree's arrays can be generous.
        tree, name = np.empty((2 * n_links, 3), np.int32), np.empty(2 * n_links, np.int64)
        link, leaf = np.empty(n_links, np.int32), np.empty(n_links, np.int32)
        weight = None if level.weight is None else np.empty((2, largest), np.float32)
        scratch = (
            np.empty((2, largest, 3), np.uint32),
            weight,
            np.empty((2 * largest + 2, 3), np.int32),
            np.empty((2 * n_slots + 1, 3), np.int32),
            np.empty((n_slots, 2), np.uint32),
            np.empty((3, n_slots), np.float32),
            np.empty((2, n_slots)),
            np.empty((largest + 1, 5), np.int32),
        )
        given: Array = (*rows, link_worth, roots, *walk, *scratch, tree, name, link, leaf)
        size = _grow(*given)
        parent, links, nodes = tree[:size].T.copy()
        return Subtrees(roots, parent, links, nodes, name[:size].copy(), link, leaf)

    shares = backend.pool.shares(before, 8, longest=_LARGEST_PIECE)
    return backend.pool.each([partial(grow, *share) for share in shares])


@kernel
def _grow(
    piece_ptr: Array,
    indptr: Array,
    indices: Array,
    stub_link: Array,
    stub_weight: Array | None,
    node: Array,
    link_worth: Array,
    roots: Array,
    seed: int,
    leaf_worth: int,
    bounds: Array,
    steps: Array,
    slope: float,
    shift: float,
    links: Array,
    weight: Array | None,
    slots: Array,
    new_slots: Array,
    place: Array,
    vectors: Array,
    sums: Array,
    stack: Array,
    tree: Array,
    name: Array,
    out_link: Array,
    out_leaf: Array,
) -> int:
    """`links` (two slots and a link) and `slots` hold the open pieces, the newest on top."""
    size, n_done = len(roots), 0
    for root in range(len(roots)):
        first, n_links = piece_ptr[roots[root]], 0
        n_slots = piece_ptr[roots[root] + 1] - first
        for slot in range(first, first + n_slots):
            slots[slot - first, _NODE] = node[slot]
            slots[slot - first, _DEGREE] = indptr[slot + 1] - indptr[slot]
            slots[slot - first, _WORTH] = link_worth[node[slot]]
            for stub in range(at(indptr[slot]), at(indptr[slot + 1])):
                if indices[stub] > slot:
                    links[0, n_links, 0], links[0, n_links, 1] = slot - first, indices[stub] - first
                    links[0, n_links, 2] = stub_link[stub]
                    if weight is not None and stub_weight is not None:
                        weight[0, n_links] = stub_weight[stub]
                    n_links += 1
        _push(stack, wide(0), root, wide(0), wide(n_links), wide(0), wide(n_slots))
        height = 1
        while height:
            height -= 1
            piece, low, high = (
                stack[height, 0],
                wide(stack[height, 1]),
                wide(stack[height, 2]),
            )
            base, n_slots = wide(stack[height, 3]), stack[height, 4]
            here, ends = slots[base : base + n_slots], links[0, low:high]
            name[piece] = (wide(here[0, _NODE]) << 31) + here[ends[0, 1], _NODE]
            tree[piece, 1], tree[piece, 2] = high - low, n_slots
            worth = n_false = 0
            for slot in range(n_slots):
                worth += wide(here[slot, _DEGREE]) * here[slot, _WORTH]
            if worth > leaf_worth:
                tier = 0
                while tier < len(bounds) and bounds[tier] < high - low:
                    tier += 1
                draw = hashed(high - low, hashed(name[piece], seed))
                _walk(ends, weight, low, here, draw, steps[tier], slope, shift, vectors, sums)
                n_false = _count_sides(ends, vectors[0], place[:n_slots])
            if n_false == 0 or n_false == high - low:
                for row in range(high - low):
                    out_link[n_done], out_leaf[n_done] = ends[row, 2], piece
                    n_done += 1
                continue
            first_half, second_half = _halve_slots(here, place, new_slots, slots[base:])
            _halve_links(ends, links[1], weight, low, vectors[0], place)
            tree[size, 0] = tree[size + 1, 0] = piece
            _push(stack, height, size, low, low + n_false, base, first_half)
            _push(stack, height + 1, size + 1, low + n_false, high, base + first_half, second_half)
            size, height = size + 2, height + 2
    return size


@subroutine
def _push(stack: Array, row: int, piece: int, low: int, high: int, base: int, n_slots: int) -> None:
    stack[row, 0], stack[row, 1], stack[row, 2] = piece, low, high
    stack[row, 3], stack[row, 4] = base, n_slots


@subroutine
def _walk(
    ends: Array,
    weight: Array | None,
    low: int,
    slots: Array,
    draw: int,
    steps: int,
    slope: float,
    shift: float,
    vectors: Array,
    sums: Array,
) -> None:
    """Leave the smoothed noise in ``vectors[0]``."""
    size, x, y, gain = len(slots), vectors[0], vectors[1], vectors[2]
    mass, around = sums[0], sums[1]
    for slot in range(size):
        mass[slot] = slots[slot, _DEGREE] if weight is None else 0.0
        x[slot] = uniform(slots[slot, _NODE], draw)
    if weight is not None:
        for row in range(len(ends)):
            mass[ends[row, 0]] += weight[0, low + row]
            mass[ends[row, 1]] += weight[0, low + row]
    _centre(x, mass, size)
    for slot in range(size):
        y[slot], around[slot], gain[slot] = -x[slot], 0.0, slope / mass[slot]
    for _ in range(steps):
        for row in range(len(ends)):
            u, v = ends[row, 0], ends[row, 1]
            at_u, at_v = np.float64(x[u]), np.float64(x[v])
            if weight is not None:
                at_u, at_v = weight[0, low + row] * at_u, weight[0, low + row] * at_v
            around[u] += at_v
            around[v] += at_u
        for slot in range(size):
            now = x[slot]
            x[slot] = np.float32(around[slot]) * gain[slot] + (now * shift - y[slot])
            y[slot], around[slot] = now, 0.0
    _centre(x, mass, size)


@subroutine
def _centre(x: Array, mass: Array, size: int) -> None:
    total = weighted = 0.0
    for slot in range(size):
        total += mass[slot]
        weighted += mass[slot] * x[slot]
    for slot in range(size):
        x[slot] -= weighted / total


@subroutine
def _count_sides(ends: Array, x: Array, degree: Array) -> int:
    """Count each slot's links on the true side, and return the links on the false side."""
    for slot in range(len(degree)):
        degree[slot, 1] = 0
    n_true = 0
    for row in range(len(ends)):
        u, v = ends[row, 0], ends[row, 1]
        side = at(x[u] + x[v] > 0)
        degree[u, 1] += side
        degree[v, 1] += side
        n_true += wide(side)
    return len(ends) - n_true


@subroutine
def _halve_slots(old: Array, place: Array, spare: Array, out: Array) -> tuple[int, int]:
    """Turn the counts in `place` into new slots, and write both halves over the old ones."""
    size, n_false, n_true = len(old), 0, 0
    for slot in range(size):
        node, worth, true_degree = old[slot, _NODE], old[slot, _WORTH], wide(place[slot, 1])
        false_degree = old[slot, _DEGREE] - true_degree
        place[slot, 0], place[slot, 1] = n_false, n_true
        # An absent slot is written too, then overwritten: that saves a branch.
        out[at(n_false), _NODE], out[at(n_false), _DEGREE], out[at(n_false), _WORTH] = (
            node,
            false_degree,
            worth,
        )
        spare[at(n_true), _NODE], spare[at(n_true), _DEGREE], spare[at(n_true), _WORTH] = (
            node,
            true_degree,
            worth,
        )
        n_false += false_degree > 0
        n_true += true_degree > 0
    for slot in range(n_true):
        for column in range(3):
            out[at(n_false + slot), column] = spare[slot, column]
    return n_false, n_true


@subroutine
def _halve_links(
    ends: Array, spare: Array, weight: Array | None, low: int, x: Array, place: Array
) -> None:
    n_false = n_true = 0
    for row in range(len(ends)):
        u, v, link = ends[row, 0], ends[row, 1], ends[row, 2]
        side = at(x[u] + x[v] > 0)
        u, v = place[u, side], place[v, side]
        ends[at(n_false), 0], ends[at(n_false), 1], ends[at(n_false), 2] = u, v, link
        spare[at(n_true), 0], spare[at(n_true), 1], spare[at(n_true), 2] = u, v, link
        if weight is not None:
            weight[0, low + n_false] = weight[1, n_true] = weight[0, low + row]
        n_true += wide(side)
        n_false += 1 - wide(side)
    for row in range(n_true):
        for column in range(3):
            ends[at(n_false + row), column] = spare[row, column]
        if weight is not None:
            weight[0, low + n_false + row] = weight[1, row]
