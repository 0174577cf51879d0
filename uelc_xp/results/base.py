"""What results for links and for nodes have in common."""

import os
from collections.abc import Hashable
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from ..execution.jobs import find_again
from ..execution.outcome import Outcome
from ..graph import Graph
from ..io.result import NAME_COLUMNS
from ..io.saved import write_saved
from ..options import BackendName, Items, Settings, checked_request, checked_settings
from ..walks.tree import SortedTree
from .tree import Tree


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Communities:
    graph: Graph
    labels: NDArray[np.int64]
    tree: Tree
    backend: str
    parameters: dict[str, Any]

    _items: ClassVar[Items]

    @classmethod
    def _of(cls, graph: Graph, outcome: Outcome, parameters: dict[str, Any]) -> Self:
        raise NotImplementedError

    @property
    def nodes(self) -> NDArray[Any]:
        """(n,): the node names, isolated nodes included."""
        return self.graph.nodes

    @cached_property
    def n_communities(self) -> int:
        """The number of communities."""
        return int(self.labels.max()) + 1

    def save(self, path: str | os.PathLike[str], /) -> None:
        """Write the whole result, graph and tree included, to a file that `load` opens."""
        write_saved(self, path)

    def recut(
        self,
        *,
        resolution: float | None = None,
        n_communities: int | None = None,
        depth: int | None = None,
        backend: BackendName = "auto",
        device: int | None = None,
        threads: int | None = None,
    ) -> Self:
        """A coarser or finer result from the same tree, which is not grown again.

        Give one of the first three options.

        Parameters
        ----------
        resolution, n_communities
            As in `link_communities`, with the same outcome. For refined results.
        depth : int
            Take the tree's pieces at this depth as they are. For any result whose tree
            splits what it labels.
        backend, device, threads
            As in `link_communities`.
        """
        if sum(option is not None for option in (resolution, n_communities, depth)) != 1:
            raise ValueError("give exactly one of resolution, n_communities and depth")
        tree, old, linked = self.tree, self.parameters, self.tree.leaf >= 0
        grown = SortedTree(tree.parent, tree.depth, tree.n_links, tree.n_nodes, tree.leaf[linked])
        if depth is not None:
            if self._items is Items.NODES and old["method"] == "refined":
                raise ValueError(
                    "this tree splits links, not nodes; give resolution or n_communities"
                )
            outcome = Outcome(grown, tree.pieces_at(depth)[linked], None, self.backend)
            return self._of(self.graph, outcome, {**old, "depth": int(depth)})
        if old["method"] != "refined":
            raise ValueError("only a refined result's tree is deep enough for that; give depth")
        scale = (1.0 if resolution is None else resolution, n_communities)
        settings = checked_settings("refined", old["seed"], old["steps"], old["operator"], *scale)
        request = checked_request(backend, device, threads)
        outcome = find_again(self.graph, grown, settings, self._items, request)
        return self._of(self.graph, outcome, parameters_of(settings))

    def _members(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The nodes' positions, community by community, and where each community starts."""
        raise NotImplementedError

    def _node_table(self) -> dict[str, NDArray[Any]]:
        raise NotImplementedError

    def _sets(self, members: NDArray[Any], starts: NDArray[Any]) -> list[set[Hashable]]:
        names = self.nodes[members].tolist()
        return [set(names[low:high]) for low, high in pairwise(starts.tolist())]

    def _named(self, table: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
        """A table with names in place of the nodes' positions."""
        return {
            key: self.nodes[column] if key in NAME_COLUMNS else column
            for key, column in table.items()
        }


def grouped(labels: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    starts = np.cumulative_sum(np.bincount(labels), include_initial=True)
    return np.argsort(labels, kind="stable"), starts


def parameters_of(settings: Settings) -> dict[str, Any]:
    return asdict(settings)


def tree_of(outcome: Outcome, leaf: NDArray[np.int32]) -> Tree:
    return Tree(**{**vars(outcome.tree), "leaf": leaf})


def largest_first(labels: NDArray[Any]) -> NDArray[np.int64]:
    """Renumber labels from 0 by falling size, and those of one size by their first member."""
    sizes = np.bincount(labels)
    first = np.full(len(sizes), len(labels))
    np.minimum.at(first, labels, np.arange(len(labels)))
    rank = np.empty(len(sizes), np.int64)
    rank[np.lexsort((first, -sizes))] = np.arange(len(sizes))
    ranked: NDArray[np.int64] = rank[labels]
    ranked.flags.writeable = False
    return ranked


def with_singletons(labels: NDArray[Any]) -> NDArray[np.int64]:
    """Give each node labelled -1 a label of its own."""
    alone = labels < 0
    return np.where(alone, labels.max() + np.cumsum(alone), labels)
