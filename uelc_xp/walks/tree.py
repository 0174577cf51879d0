"""Grow a tree of bisections breadth first, whatever the rule that splits a subgraph.

All open subgraphs form one batch, so one sparse product advances every walk.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..backends.arrays import Array, Counts, Indices, Keys, Mask
from ..backends.base import Backend
from ..guards import countdown, require
from ..kernels.portable.subgraphs import connected_components, regroup, scatter_to_links
from ..kernels.subgraphs import SubgraphBatch
from ..options import Items
from .random_numbers import subgraph_names


@dataclass(frozen=True)
class BisectionTree:
    """A tree of subgraphs, in arrays of a backend. A parent comes before its children."""

    parent: Indices  # int32, per subgraph: -1 for a root
    n_links: Counts
    n_nodes: Counts
    name: Keys  # see `subgraph_names`
    leaf: Indices  # int32, per link (per node, if the rule splits nodes): its last subgraph

    def moved(self, move: Callable[[Array], Array]) -> "BisectionTree":
        return BisectionTree(*(move(array) for array in vars(self).values()))


@dataclass(frozen=True)
class SortedTree:
    """A `BisectionTree` in an order that leaves no trace of how it was grown."""

    parent: Indices
    depth: Counts
    n_links: Counts
    n_nodes: Counts
    leaf: Indices

    def moved(self, move: Callable[[Array], Array]) -> "SortedTree":
        return SortedTree(*(move(array) for array in vars(self).values()))


@dataclass(frozen=True)
class Frontier:
    """A batch, and each subgraph's place in the tree: -1 for one that is no longer wanted."""

    batch: SubgraphBatch
    ids: Indices


class TreeBuilder:
    """A `BisectionTree` in the making."""

    def __init__(self, backend: Backend, n_items: int, items: Items) -> None:
        self.backend, self.items = backend, items
        self.leaf = backend.xp.zeros(n_items, dtype=backend.xp.int32)
        self.size = 0
        self._rows: list[tuple[Array, ...]] = []

    def add(self, batch: SubgraphBatch, parent: Indices, wanted: Mask) -> Array:
        """Enter the wanted subgraphs under their parents. Returns their ids, -1 for others."""
        backend, first = self.backend, self.size
        subgraphs = backend.where_true(wanted)
        if subgraphs.shape[0]:
            columns = (parent, batch.link_counts, batch.node_counts, subgraph_names(backend, batch))
            self.append(*(column[subgraphs] for column in columns))
        return backend.xp.where(wanted, backend.offsets(wanted)[:-1] + first, -1)

    def append(self, parent: Indices, n_links: Counts, n_nodes: Counts, name: Keys) -> None:
        self._rows.append((parent, n_links, n_nodes, name))
        self.size += parent.shape[0]

    def graft(self, ids: Indices, tree: BisectionTree) -> Array:
        """Enter subtrees whose roots, listed first, are `ids`. Returns all their ids."""
        xp, n_roots = self.backend.xp, ids.shape[0]
        n_new = tree.parent.shape[0] - n_roots
        place = xp.concat([ids, xp.arange(self.size, self.size + n_new, dtype=xp.int32)])
        columns = (tree.n_links, tree.n_nodes, tree.name)
        self.append(place[tree.parent[n_roots:]], *(column[n_roots:] for column in columns))
        return place

    def plant(self, batch: SubgraphBatch) -> Frontier:
        """Make a root of each subgraph."""
        xp = self.backend.xp
        parent = xp.full(batch.n_subgraphs, -1, dtype=xp.int32)
        return Frontier(batch, self.add(batch, parent, parent < 0))

    def close(self, frontier: Frontier, done: Mask) -> None:
        """Make leaves of the subgraphs that are done."""
        backend, batch = self.backend, frontier.batch
        ids = backend.xp.where(done, frontier.ids, -1)
        if self.items is Items.LINKS:
            return scatter_to_links(backend, batch, ids, self.leaf)
        ids = ids[backend.segment_ids(batch.node_ptr, batch.n_local)]
        local_nodes = backend.where_true(ids >= 0)
        self.leaf[batch.node[local_nodes]] = ids[local_nodes]

    def finish(self) -> BisectionTree:
        """The tree as it was grown."""
        columns = (self.backend.xp.concat(list(column)) for column in zip(*self._rows, strict=True))
        parent, n_links, n_nodes, name = columns
        return BisectionTree(parent, n_links, n_nodes, name, self.leaf)


class SplitRule(Protocol):
    """One round of a method: close some subgraphs, split the rest, and return the parts."""

    @property
    def items(self) -> Items: ...

    def __call__(self, builder: TreeBuilder, frontier: Frontier) -> Frontier: ...

    def moved(self, move: Callable[[Array], Array]) -> "SplitRule":
        """The same rule with its arrays uploaded or downloaded."""


def grow(
    builder: TreeBuilder,
    frontier: Frontier,
    rule: SplitRule,
    done: Callable[[float], None] | None = None,
) -> None:
    """Apply the rule until no subgraph is open, telling `done` the share of the work that is."""
    backend, whole = builder.backend, _work_ahead(builder.backend, frontier.batch) if done else 1.0
    left = countdown("growing the tree")
    while frontier.batch.n_subgraphs:
        # A round drops links, or else splits every subgraph.
        left((frontier.batch.n_stubs + 1) * 2**32 - frontier.batch.n_subgraphs)
        if done:
            done(1 - _work_ahead(backend, frontier.batch) / whole)
        frontier = rule(builder, frontier)


def _work_ahead(backend: Backend, batch: SubgraphBatch) -> float:
    """A subgraph of k links has about log k levels still to go."""
    links = backend.xp.astype(batch.link_counts, backend.xp.float64)
    return float(backend.xp.sum(links * backend.xp.log(links + 1)))


def split_components(builder: TreeBuilder, frontier: Frontier) -> Frontier:
    """Drop the subgraphs that are not wanted, and split the others into their components."""
    backend, batch, xp = builder.backend, frontier.batch, builder.backend.xp
    subgraph = backend.segment_ids(batch.node_ptr, batch.n_local)
    wanted = frontier.ids[subgraph] >= 0
    root = connected_components(backend, batch)
    is_first = wanted & (root == xp.arange(batch.n_local, dtype=xp.int32))
    source = subgraph[backend.where_true(is_first)]
    if source.shape[0] == batch.n_subgraphs and bool(
        xp.all(source == xp.arange(batch.n_subgraphs))
    ):
        return frontier
    group = xp.where(wanted, backend.offsets(is_first)[root], -1)
    parts = regroup(backend, batch, group, source.shape[0])
    several = backend.segment_count(source, batch.n_subgraphs)[source] > 1
    ids = frontier.ids[source]
    return Frontier(parts, xp.where(several, builder.add(parts, ids, several), ids))


def keep_subgraphs(backend: Backend, frontier: Frontier, wanted: Mask) -> Frontier:
    """The wanted subgraphs alone, in a compact batch."""
    xp, batch = backend.xp, frontier.batch
    subgraphs = backend.where_true(wanted)
    group = xp.where(wanted, backend.offsets(wanted)[:-1], -1)
    node_group = group[backend.segment_ids(batch.node_ptr, batch.n_local)]
    return Frontier(
        regroup(backend, batch, node_group, subgraphs.shape[0]), frontier.ids[subgraphs]
    )


def path_sums(backend: Backend, parent: Indices, values: Array) -> Array:
    """The sum of `values` from each subgraph up to the root, number 0, whose own must be 0."""
    above, left = backend.xp.maximum(parent, 0), countdown("climbing the tree")
    while lowest := int(backend.xp.max(above)):
        left(lowest)
        values, above = values + backend.take(values, above), backend.take(above, above)
    return values


def check_tree(parent: Indices, size: Counts, leaf: Indices) -> None:
    """`size` is the number of entries in `leaf` that each subgraph has, if it is a leaf."""
    count = len(parent)
    require(((parent >= -1) & (parent < np.arange(count))).all(), "a subgraph follows its parent")
    require(leaf.min() >= 0 and leaf.max() < count, "every link or node is in the tree")
    held = np.append(size, 0)
    held[parent] = 0
    np.subtract.at(held, leaf, 1)
    require(not held.any(), "the tree's leaves have the sizes that it says")


def in_canonical_order(backend: Backend, tree: BisectionTree) -> SortedTree:
    """Renumber subgraphs by depth and name."""
    xp = backend.xp
    depth = path_sums(backend, tree.parent, xp.astype(tree.parent >= 0, xp.int32))
    # In two keys, each short enough for a quick sort.
    first, second = tree.name >> 31, tree.name & (2**31 - 1)
    order = backend.stable_order(second)
    first = xp.astype(depth, xp.int64) * (xp.max(first) + 1) + first
    order = backend.take(order, backend.stable_order(backend.take(first, order)))
    columns = (tree.parent, tree.n_links, tree.n_nodes, depth)
    parent, n_links, n_nodes, depth = (backend.take(column, order) for column in columns)
    place = backend.inverse(order)
    parent = xp.concat([parent[:1], backend.take(place, parent[1:])])
    return SortedTree(parent, depth, n_links, n_nodes, backend.take(place, tree.leaf))
