"""The tree of splits."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ..options import whole_number
from ..walks.tree import SortedTree


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tree:
    """The splits that the walk made. Pieces are numbered by depth, and piece 0 is the graph.

    A piece has two children, or one for each of its connected components. The paper's
    communities are the leaves; the refined method has a deeper tree, grown on first use.

    Attributes
    ----------
    parent, depth, n_links, n_nodes : (pieces,) arrays of int
        The root's parent is -1. Isolated nodes are not counted.
    leaf : array of int
        The last piece of each link. If the paper's node method made the tree, it is that of
        each node, and -1 for an isolated one.

    Examples
    --------
    >>> import uelc_xp as ux
    >>> tree = ux.link_communities(ux.example("karate"), method="paper").tree
    >>> tree.n_links[tree.children(0)].tolist()
    [36, 42]
    """

    parent: NDArray[np.int32]
    depth: NDArray[np.int32]
    n_links: NDArray[np.int32]
    n_nodes: NDArray[np.int32]
    leaf: NDArray[np.int32]

    def __len__(self) -> int:
        return len(self.parent)

    def __repr__(self) -> str:
        return f"<Tree: {len(self):,} pieces, {len(self.leaves):,} leaves, depth {self.depth[-1]}>"

    @cached_property
    def density(self) -> NDArray[np.float64]:
        """Equation 8's density of each piece: 0 for a tree and 1 for a clique."""
        nodes = self.n_nodes.astype(np.float64)
        spare = np.maximum((nodes - 1) * (nodes - 2) / 2, 1)
        return np.where(nodes > 2, (self.n_links - nodes + 1) / spare, 0.0)

    @cached_property
    def leaves(self) -> NDArray[np.int64]:
        """The pieces that were not split."""
        return np.flatnonzero(np.bincount(self.parent[1:], minlength=len(self)) == 0)

    def children(self, piece: int) -> list[int]:
        """The pieces that `piece` was split into.

        Parameters
        ----------
        piece : int

        Returns
        -------
        list of int

        Examples
        --------
        >>> import uelc_xp as ux
        >>> tree = ux.link_communities(ux.example("karate"), method="paper").tree
        >>> tree.children(0)
        [1, 2]
        """
        order, parents = self._by_parent
        piece = self._checked(piece)
        return [int(child) for child in order[slice(*np.searchsorted(parents, [piece, piece + 1]))]]

    def members(self, piece: int) -> NDArray[np.int64]:
        """The positions of a piece's links in ``edges`` (or of its nodes, as for `leaf`).

        Parameters
        ----------
        piece : int

        Returns
        -------
        array of int

        Examples
        --------
        >>> import uelc_xp as ux
        >>> tree = ux.link_communities(ux.example("karate"), method="paper").tree
        >>> len(tree.members(1))
        36
        """
        return np.flatnonzero(self.pieces_at(int(self.depth[self._checked(piece)])) == piece)

    def pieces_at(self, depth: int) -> NDArray[np.int32]:
        """Like `leaf`, for the tree cut off below `depth`.

        Parameters
        ----------
        depth : int

        Returns
        -------
        array of int

        Examples
        --------
        >>> import uelc_xp as ux
        >>> tree = ux.link_communities(ux.example("karate"), method="paper").tree
        >>> set(tree.pieces_at(1).tolist())
        {1, 2}
        """
        top = np.arange(len(self), dtype=np.int32)
        top = np.where(self.depth > whole_number("depth", depth, 0), self.parent, top)
        while not np.array_equal(top, higher := top[top]):
            top = higher
        return np.where(self.leaf < 0, -1, top[self.leaf])

    @cached_property
    def _by_parent(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        order = np.argsort(self.parent, kind="stable")
        return order, self.parent[order].astype(np.int64)

    def _checked(self, piece: int) -> int:
        if whole_number("piece", piece, 0) >= len(self):
            raise ValueError(f"there is no piece {piece}; the tree has 0 to {len(self) - 1}")
        return int(piece)


class TreeOnFirstUse:
    """A field that takes a `Tree`, or a function that grows one when it is first read."""

    def __get__(self, found: Any, kind: type | None = None) -> Tree:
        if found is None:
            raise AttributeError("tree")  # which tells the dataclass that there is no default
        if callable(tree := vars(found)["tree"]):
            vars(found)["tree"] = tree = Tree(**vars(tree()))
        return cast(Tree, tree)

    def __set__(self, found: Any, tree: Tree | Callable[[], SortedTree]) -> None:
        vars(found)["tree"] = tree
