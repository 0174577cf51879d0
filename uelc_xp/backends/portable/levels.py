"""Build a level, and rebuild it as its pieces are split."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

from ...guards import countdown, require
from ..level import Array, Level

if TYPE_CHECKING:
    from ..base import Backend


def whole_level(backend: Backend, pairs: Array, n_nodes: int, weights: Array | None) -> Level:
    """The graph as a single piece, from links in canonical order."""
    xp = backend.xp
    # Larger ends first: a stable sort then leaves each row in neighbour order.
    rows = xp.concat([pairs[:, 1], pairs[:, 0]])
    order = backend.stable_order(rows)
    link = xp.astype(order % pairs.shape[0], xp.int32)
    return Level(
        piece_ptr=xp.arange(2, dtype=xp.int32) * n_nodes,
        indptr=backend.offsets(backend.segment_count(rows, n_nodes)),
        indices=xp.concat([pairs[:, 0], pairs[:, 1]])[order],
        link=link,
        weight=None if weights is None else weights[link],
        node=xp.arange(n_nodes, dtype=xp.int32),
    )


def link_sides(backend: Backend, level: Level, values: Array, threshold: Array) -> Array:
    """Per stub: whether the values at its two ends sum to more than its piece's threshold."""
    row = backend.owners(level.indptr, level.n_stubs)
    limit = threshold[backend.owners(level.piece_ptr, level.n_slots)]
    return values[row] + values[level.indices] > limit[row]


def divide(backend: Backend, level: Level, side: Array, chosen: Array) -> Level:
    """Split the links of the chosen pieces by `side`, and drop the other pieces.

    Of k chosen pieces, number p becomes pieces p (side false) and k + p (side true),
    either of which may be empty. Order is kept throughout, so nothing is sorted.
    """
    xp, n_slots = backend.xp, level.n_slots
    picked = backend.where_true(chosen)
    alive = chosen[backend.owners(level.piece_ptr, n_slots)]
    true_before = backend.offsets(side)[level.indptr]
    true_degree = true_before[1:] - true_before[:-1]
    degree = xp.concat([(level.degrees - true_degree) * alive, true_degree * alive])
    new_slot = backend.offsets(degree > 0)
    kept_slots = backend.where_true(degree > 0)

    live_stub = chosen[backend.owners(level.stub_ptr, level.n_stubs)]
    false_stubs = backend.where_true(live_stub & ~side)
    true_stubs = backend.where_true(live_stub & side)
    stubs = xp.concat([false_stubs, true_stubs])
    ends = xp.concat([level.indices[false_stubs], level.indices[true_stubs] + n_slots])
    first_slots = level.piece_ptr[picked]
    return Level(
        piece_ptr=xp.concat(
            [new_slot[first_slots], new_slot[first_slots + n_slots], new_slot[-1:]]
        ),
        indptr=backend.offsets(degree[kept_slots]),
        indices=new_slot[ends],
        link=level.link[stubs],
        weight=None if level.weight is None else level.weight[stubs],
        node=level.node[kept_slots % n_slots],
    )


def regroup(backend: Backend, level: Level, group: Array, n_groups: int) -> Level:
    """Make a piece of each group of slots. Group -1, and links between groups, are dropped."""
    xp = backend.xp
    kept = backend.where_true(group >= 0)
    old_slot = kept[backend.stable_order(group[kept])]
    n_slots = old_slot.shape[0]
    new_slot = xp.zeros(level.n_slots, dtype=xp.int32)
    new_slot[old_slot] = xp.arange(n_slots, dtype=xp.int32)

    row, stubs = backend.expand(level.indptr[old_slot], level.degrees[old_slot])
    inside = backend.where_true(group[level.indices[stubs]] == group[old_slot][row])
    stubs = stubs[inside]
    return Level(
        piece_ptr=backend.offsets(backend.segment_count(group[old_slot], n_groups)),
        indptr=backend.offsets(backend.segment_count(row[inside], n_slots)),
        indices=new_slot[level.indices[stubs]],
        link=level.link[stubs],
        weight=None if level.weight is None else level.weight[stubs],
        node=level.node[old_slot],
    )


def components(backend: Backend, level: Level) -> Array:
    """For each slot, the first slot of its connected component."""
    row = backend.owners(level.indptr, level.n_stubs)
    return lowest_connected(backend, level.n_slots, row, level.indices)


def lowest_connected(backend: Backend, count: int, u: Array, v: Array) -> Array:
    """For each of `count` nodes, the lowest that it reaches by the links (u, v) with u > v."""
    xp = backend.xp
    root, left = xp.arange(count, dtype=xp.int32), countdown("finding components")
    while (joining := backend.where_true(u > v)).shape[0]:
        left(joining.shape[0])
        u, v = u[joining], v[joining]
        backend.minimum_at(root, u, v)
        # Hooks can form chains. Each jump halves them, and none is longer than 2³¹.
        for jumps in itertools.count(4, 4):
            require(jumps <= 32, "every chain of nodes has an end")
            for _ in range(4):
                previous, root = root, root[root]
            if bool(xp.all(root == previous)):
                break
        u, v = xp.maximum(root[u], root[v]), xp.minimum(root[u], root[v])
    return root


def stamp(backend: Backend, level: Level, values: Array, out: Array) -> None:
    """Write each piece's value to `out` at its links. A negative value writes nothing."""
    pieces = backend.where_true(values >= 0)
    piece, stubs = backend.expand(level.stub_ptr[pieces], 2 * level.piece_links[pieces])
    out[level.link[stubs]] = values[pieces][piece]
