"""Disjoint communities of nodes."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..errors import need
from ..execution.outcome import Outcome
from ..graph import Graph
from ..options import Items
from . import convert
from .base import Communities, grouped, largest_first, tree_of, with_singletons


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NodeCommunities(Communities):
    """What `node_communities` returns.

    Attributes
    ----------
    graph : Graph
    labels : (n,) array of int
        The community of each of `nodes`, from 0, the largest first. An isolated node is a
        community of its own.
    tree, backend, parameters
        As in `LinkCommunities`.
    """

    _items = Items.NODES

    @classmethod
    def _of(cls, graph: Graph, outcome: Outcome, parameters: dict[str, Any]) -> Self:
        def for_all_nodes(values: NDArray[np.int32]) -> NDArray[np.int32]:
            spread = np.full(graph.n_nodes, -1, np.int32)
            spread[graph.degrees > 0] = values
            return spread

        leaf = (
            for_all_nodes(outcome.tree.leaf)
            if parameters["method"] == "paper"
            else outcome.tree.leaf
        )
        return cls(
            graph=graph,
            labels=largest_first(with_singletons(for_all_nodes(outcome.label))),
            tree=tree_of(outcome, leaf),
            backend=outcome.backend,
            parameters=parameters,
        )

    def __repr__(self) -> str:
        return (
            f"<NodeCommunities: {self.n_communities:,} in {self.graph.n_nodes:,} nodes; "
            f"{self.parameters['method']} on {self.backend}>"
        )

    def communities(self) -> list[set[Hashable]]:
        """The nodes of each community; entry c is community c."""
        return self._sets(*self._members())

    def to_frame(self) -> Any:
        """A pandas table of node and community."""
        return need("pandas", "to_frame()").DataFrame(self._named(self._node_table()))

    def to_networkx(self) -> Any:
        """A NetworkX graph whose nodes have ``community``."""
        return convert.to_networkx(self.graph, {"community": self.labels.tolist()}, {})

    def to_cdlib(self) -> Any:
        """cdlib's ``NodeClustering``."""
        return convert.to_cdlib(self, [list(nodes) for nodes in self.communities()], False)

    def _members(self) -> tuple[NDArray[Any], NDArray[Any]]:
        return grouped(self.labels)

    def _node_table(self) -> dict[str, NDArray[Any]]:
        return {"node": np.arange(len(self.labels)), "community": self.labels}
