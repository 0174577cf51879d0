"""Disjoint communities of nodes."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..execution.outcome import Outcome
from ..graph import Graph
from ..graph.one_layer import layer_of
from ..options import Items
from . import convert
from .base import Communities
from .confidence import Confidence
from .labels import largest_first, with_singletons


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

    Examples
    --------
    >>> import uelc_xp as ux
    >>> found = ux.node_communities([("a", "b"), ("c", "d")])
    >>> found.labels.tolist()
    [0, 0, 1, 1]
    """

    _items = Items.NODES

    @classmethod
    def _of(cls, graph: Graph, outcome: Outcome, parameters: dict[str, Any]) -> Self:
        def for_all_nodes(values: NDArray[np.integer]) -> NDArray[np.int32]:
            spread = np.full(graph.n_nodes, -1, np.int32)
            spread[graph.degrees > 0] = values
            return spread

        fields = cls._fields_of(graph, outcome, parameters)
        if parameters["method"] == "paper":
            fields["tree"] = replace(fields["tree"], leaf=for_all_nodes(fields["tree"].leaf))
        return cls(labels=largest_first(with_singletons(for_all_nodes(outcome.label))), **fields)

    def _of_layer(self, number: int) -> "NodeCommunities":
        graph, nodes, own = layer_of(self.graph, number)
        leaves = (
            nodes if self.parameters["method"] == "paper" else self.graph._layer_links.link[own]
        )
        fields = self._shared_with_layer(number, leaves)
        return NodeCommunities(graph=graph, labels=self.labels[nodes], **fields)

    def __repr__(self) -> str:
        return (
            f"<NodeCommunities: {self.n_communities:,} in {self.graph.n_nodes:,} nodes; "
            f"{self.parameters['method']} on {self.backend}>"
        )

    def communities(self) -> list[set[Hashable]]:
        """The nodes of each community; entry c is community c.

        Returns
        -------
        list of sets

        Examples
        --------
        >>> import uelc_xp as ux
        >>> found = ux.node_communities([("a", "b"), ("c", "d")])
        >>> sorted(found.communities()[1])
        ['c', 'd']
        """
        return self._sets(*self._members())

    def to_frame(
        self,
        table: Literal["nodes", "communities", "groups"] = "nodes",
        *,
        confidence: Confidence | None = None,
    ) -> Any:
        """A pandas table of node, community and the input's attributes, or one of the communities.

        A `confidence` adds its columns.

        Parameters
        ----------
        table : "nodes", "communities" or "groups"
        confidence : Confidence, optional

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> import uelc_xp as ux
        >>> found = ux.node_communities([("a", "b"), ("c", "d")])
        >>> found.to_frame()["community"].tolist()
        [0, 0, 1, 1]
        """
        return self._frame(table, confidence)

    def to_networkx(self) -> Any:
        """A NetworkX graph whose nodes have ``community``. It keeps the input's attributes.

        Returns
        -------
        networkx.Graph or networkx.DiGraph

        Examples
        --------
        >>> import uelc_xp as ux
        >>> found = ux.node_communities([("a", "b"), ("c", "d")])
        >>> found.to_networkx().nodes["c"]
        {'community': 1}
        """
        return convert.to_networkx(self.graph, {"community": self.labels.tolist()}, {})

    def to_cdlib(self) -> Any:
        """cdlib's ``NodeClustering``.

        Returns
        -------
        cdlib.NodeClustering

        Examples
        --------
        >>> import uelc_xp as ux
        >>> found = ux.node_communities([("a", "b"), ("c", "d")])
        >>> len(found.to_cdlib().communities)
        2
        """
        return convert.to_cdlib(self, [list(nodes) for nodes in self.communities()], False)

    def _members(self) -> tuple[NDArray[Any], NDArray[Any]]:
        columns = self._of_members(self._belongs).tocsc()
        return columns.indices, columns.indptr

    @cached_property
    def _belongs(self) -> sp.csr_array:
        count = len(self.labels)
        entries = np.ones(count, bool), self.labels, np.arange(count + 1)
        return sp.csr_array(entries, (count, self.n_communities))

    def _link_labels(self) -> NDArray[np.int64]:
        first, second = self.labels[self.graph.pairs].T
        return np.where(first == second, first, -1)

    def _node_table(self) -> dict[str, NDArray[Any]]:
        labels = self.labels[node := np.flatnonzero(self.graph._is_member)]
        return {"node": node, "community": labels} | self._kind_columns(node, labels)
