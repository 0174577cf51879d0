"""Grow a tree of splits breadth first, whatever the rule that splits a piece."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..backends import Array, Backend, Level
from ..backends.level import Subtrees
from ..guards import countdown, require
from ..walks.chance import piece_names


@dataclass(frozen=True)
class Splits:
    """A tree of pieces, in arrays of a backend. A parent comes before its children."""

    parent: Array  # int32, per piece: -1 for a root
    n_links: Array
    n_nodes: Array
    name: Array  # see `piece_names`
    leaf: Array  # int32, per link (per node, if the rule splits nodes): its last piece

    def moved(self, move: Callable[[Array], Array]) -> "Splits":
        return Splits(*(move(array) for array in vars(self).values()))


@dataclass(frozen=True)
class Frontier:
    """A level, and each piece's place in the tree: -1 for one that is no longer wanted."""

    level: Level
    ids: Array


class Growth:
    """A tree in the making."""

    def __init__(self, backend: Backend, n_items: int, by_node: bool) -> None:
        self.backend, self.by_node = backend, by_node
        self.leaf = backend.xp.zeros(n_items, dtype=backend.xp.int32)
        self.size = 0
        self._rows: list[tuple[Array, ...]] = []

    def add(self, level: Level, parent: Array, wanted: Array) -> Array:
        """Enter the wanted pieces under their parents. Returns their ids, -1 for others."""
        backend, first = self.backend, self.size
        pieces = backend.where_true(wanted)
        if pieces.shape[0]:
            columns = (parent, level.piece_links, level.piece_nodes, piece_names(backend, level))
            self.append(*(column[pieces] for column in columns))
        return backend.xp.where(wanted, backend.offsets(wanted)[:-1] + first, -1)

    def append(self, parent: Array, n_links: Array, n_nodes: Array, name: Array) -> None:
        self._rows.append((parent, n_links, n_nodes, name))
        self.size += parent.shape[0]

    def graft(self, ids: Array, splits: Splits | Subtrees) -> Array:
        """Enter subtrees whose roots, listed first, are the pieces `ids`. Returns all their ids."""
        xp, n_roots = self.backend.xp, ids.shape[0]
        n_new = splits.parent.shape[0] - n_roots
        place = xp.concat([ids, xp.arange(self.size, self.size + n_new, dtype=xp.int32)])
        columns = (splits.n_links, splits.n_nodes, splits.name)
        self.append(place[splits.parent[n_roots:]], *(column[n_roots:] for column in columns))
        return place

    def plant(self, level: Level) -> Frontier:
        """Make a root of each piece."""
        xp = self.backend.xp
        parent = xp.full(level.n_pieces, -1, dtype=xp.int32)
        return Frontier(level, self.add(level, parent, parent < 0))

    def close(self, frontier: Frontier, done: Array) -> None:
        """Make leaves of the pieces that are done."""
        backend, level = self.backend, frontier.level
        ids = backend.xp.where(done, frontier.ids, -1)
        if not self.by_node:
            return backend.stamp(level, ids, self.leaf)
        ids = ids[backend.owners(level.piece_ptr, level.n_slots)]
        slots = backend.where_true(ids >= 0)
        self.leaf[level.node[slots]] = ids[slots]

    def finish(self) -> Splits:
        """The tree as it was grown."""
        columns = (self.backend.xp.concat(list(column)) for column in zip(*self._rows, strict=True))
        parent, n_links, n_nodes, name = columns
        return Splits(parent, n_links, n_nodes, name, self.leaf)


class Rule(Protocol):
    """One round of a method: close some pieces, split the rest, and return the parts."""

    @property
    def by_node(self) -> bool: ...

    def __call__(self, growth: Growth, frontier: Frontier) -> Frontier: ...

    def subtrees(self, backend: Backend, frontier: Frontier) -> Iterator[Subtrees] | None:
        """All remaining rounds at once, if the backend offers that."""

    def moved(self, move: Callable[[Array], Array]) -> "Rule":
        """The same rule with its arrays uploaded or downloaded."""


def grow(
    growth: Growth, frontier: Frontier, rule: Rule, done: Callable[[float], None] | None = None
) -> None:
    """Apply the rule until no piece is open, telling `done` the share of the work that is."""
    backend, whole = growth.backend, _work_ahead(growth.backend, frontier.level) if done else 1.0
    left = countdown("growing the tree")
    while frontier.level.n_pieces:
        # A round drops links, or else splits every piece.
        left((frontier.level.n_stubs + 1) * 2**32 - frontier.level.n_pieces)
        ahead = _work_ahead(backend, frontier.level) / whole if done else 1.0
        if done:
            done(1 - ahead)
        if (subtrees := rule.subtrees(backend, frontier)) is not None:
            share = 2 * ahead / max(frontier.level.n_stubs, 1)
            for part in subtrees:
                growth.leaf[part.link] = growth.graft(frontier.ids[part.roots], part)[part.leaf]
                ahead -= share * part.link.shape[0]
                if done:
                    done(1 - ahead)
            return
        frontier = rule(growth, frontier)


def _work_ahead(backend: Backend, level: Level) -> float:
    """A piece of k links has about log k levels still to go."""
    links = backend.xp.astype(level.piece_links, backend.xp.float64)
    return float(backend.xp.sum(links * backend.xp.log(links + 1)))


def split_components(growth: Growth, frontier: Frontier) -> Frontier:
    """Drop the pieces that are not wanted, and split the others into their components."""
    backend, level, xp = growth.backend, frontier.level, growth.backend.xp
    piece = backend.owners(level.piece_ptr, level.n_slots)
    wanted = frontier.ids[piece] >= 0
    root = backend.components(level)
    is_first = wanted & (root == xp.arange(level.n_slots, dtype=xp.int32))
    source = piece[backend.where_true(is_first)]
    if source.shape[0] == level.n_pieces and bool(xp.all(source == xp.arange(level.n_pieces))):
        return frontier
    group = xp.where(wanted, backend.offsets(is_first)[root], -1)
    parts = backend.regroup(level, group, source.shape[0])
    several = backend.segment_count(source, level.n_pieces)[source] > 1
    ids = frontier.ids[source]
    return Frontier(parts, xp.where(several, growth.add(parts, ids, several), ids))


def keep_pieces(backend: Backend, frontier: Frontier, wanted: Array) -> Frontier:
    """The wanted pieces alone, in a compact level."""
    xp, level = backend.xp, frontier.level
    pieces = backend.where_true(wanted)
    group = xp.where(wanted, backend.offsets(wanted)[:-1], -1)
    slot_group = group[backend.owners(level.piece_ptr, level.n_slots)]
    return Frontier(backend.regroup(level, slot_group, pieces.shape[0]), frontier.ids[pieces])


def path_sums(backend: Backend, parent: Array, values: Array) -> Array:
    """For each piece, the sum of `values` from it up to the root, piece 0, whose own must be 0."""
    above, left = backend.xp.maximum(parent, 0), countdown("climbing the tree")
    while lowest := int(backend.xp.max(above)):
        left(lowest)
        values, above = values + backend.take(values, above), backend.take(above, above)
    return values


def check_tree(parent: NDArray[np.int32], size: NDArray[np.int32], leaf: NDArray[np.int32]) -> None:
    """`size` is the number of entries in `leaf` that each piece has, if it is a leaf."""
    count = len(parent)
    require(((parent >= -1) & (parent < np.arange(count))).all(), "a piece follows its parent")
    require(leaf.min() >= 0 and leaf.max() < count, "every link or node is in the tree")
    held = np.append(size, 0)
    held[parent] = 0
    np.subtract.at(held, leaf, 1)
    require(not held.any(), "the tree's leaves have the sizes that it says")


def in_canonical_order(backend: Backend, splits: Splits) -> tuple[Splits, Array]:
    """Renumber pieces by depth and name, so that batching leaves no trace; and give depths."""
    xp = backend.xp
    depth = path_sums(backend, splits.parent, xp.astype(splits.parent >= 0, xp.int32))
    # In two keys, each short enough for a quick sort.
    first, second = splits.name >> 31, splits.name & (2**31 - 1)
    order = backend.stable_order(second)
    first = xp.astype(depth, xp.int64) * (xp.max(first) + 1) + first
    order = backend.take(order, backend.stable_order(backend.take(first, order)))
    columns = (splits.parent, splits.n_links, splits.n_nodes, splits.name, depth)
    parent, n_links, n_nodes, name, depth = (backend.take(column, order) for column in columns)
    place = backend.inverse(order)
    parent = xp.concat([parent[:1], backend.take(place, parent[1:])])
    return Splits(parent, n_links, n_nodes, name, backend.take(place, splits.leaf)), depth
