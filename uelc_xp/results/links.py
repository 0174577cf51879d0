"""Communities of links, and the overlapping communities of nodes that follow from them."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..execution.outcome import Outcome
from ..graph import Graph
from ..io.result import Table
from ..options import Items, one_of
from . import convert
from .base import Communities
from .confidence import Confidence
from .labels import grouped, largest_first, link_counts, with_singletons
from .overlaps import clarities, overlap_table


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LinkCommunities(Communities):
    """What `link_communities` and `bipartition` return.

    Attributes
    ----------
    graph : Graph
    labels : (m,) array of int
        The community of each link of `edges`, from 0, the one with most links first.
    bridges : (m,) array of bool
        The links that run between communities. A bridge has a label, but makes no node a
        member. The paper's method marks none.
    tree : Tree
    backend : str
        What really ran: "numpy" or "cupy".
    parameters : dict
        The options that the result depends on.

    Examples
    --------
    >>> import uelc_xp as ux
    >>> found = ux.link_communities([tuple(link) for link in "ab ax bx cd cx dx".split()])
    >>> found.labels.tolist()
    [0, 0, 0, 1, 1, 1]
    """

    bridges: NDArray[np.bool_]

    _items = Items.LINKS

    @classmethod
    def _of(cls, graph: Graph, outcome: Outcome, parameters: dict[str, Any]) -> Self:
        bridges = np.zeros(graph.n_links, bool) if outcome.bridges is None else outcome.bridges
        fields = cls._fields_of(graph, outcome, parameters)
        return cls(labels=largest_first(outcome.label), bridges=bridges, **fields)

    def __repr__(self) -> str:
        counts = self._counts[self.graph._is_member]
        layers = f" and {len(self.layers):,} layers" * bool(self.layers)
        return (
            f"<LinkCommunities: {self.n_communities:,} in {self.graph.n_links:,} links{layers}, "
            f"{np.count_nonzero(counts > 1):,} of {len(counts):,} nodes overlap; "
            f"{self.parameters['method']} on {self.backend}>"
        )

    @property
    def edges(self) -> NDArray[Any]:
        """(m, 2): each link once, in the nodes' own names."""
        return self.graph.edges

    @cached_property
    def row_labels(self) -> NDArray[np.int64]:
        """The community of each row or group of the input, in its order; -1 if it is no link."""
        links = self.graph.row_links
        return self._of_groups_or(np.where(links < 0, -1, self.labels[links]))

    def _of_groups_or(self, of_rows: NDArray[np.int64]) -> NDArray[np.int64]:
        return of_rows if self.graph.groups is None else self.node_labels[self.graph.groups]

    @cached_property
    def memberships(self) -> sp.csr_array:
        """Sparse, nodes by communities: the share of a node's links in each, without bridges."""
        return as_shares(self._own_links)

    @property
    def cover(self) -> sp.csr_array:
        """The same as `memberships`."""
        return self.memberships

    @cached_property
    def _all_links(self) -> sp.csr_array:
        """Like `_own_links`, with the bridges."""
        return link_counts(self.graph.pairs, self.labels, (self.graph.n_nodes, self.n_communities))

    def communities(self, *, every_link: bool = False) -> list[set[Hashable]]:
        """The nodes of each community; entry c is community c.

        With ``every_link=True`` bridges count too: a node is wherever it has a link.

        Parameters
        ----------
        every_link : bool

        Returns
        -------
        list of sets

        Examples
        --------
        >>> import uelc_xp as ux
        >>> found = ux.link_communities([tuple(link) for link in "ab ax bx cd cx dx".split()])
        >>> [sorted(nodes) for nodes in found.communities()]
        [['a', 'b', 'x'], ['c', 'd', 'x']]
        """
        return self._sets(*self._members(every_link))

    @property
    def overlapping_nodes(self) -> set[Hashable]:
        """The nodes that are in more than one of `communities`."""
        return set(self.nodes[self._counts > 1].tolist())

    def communities_of(self, node: Hashable, /) -> dict[int, float]:
        """A node's communities, each with the share of its links there, the largest first.

        Bridges are in no community and do not count, so the shares sum to 1.

        Parameters
        ----------
        node : hashable

        Returns
        -------
        dict

        Examples
        --------
        >>> import uelc_xp as ux
        >>> found = ux.link_communities([tuple(link) for link in "ab ax bx cd cx dx".split()])
        >>> found.communities_of("x")
        {0: 0.5, 1: 0.5}
        """
        cover, row = self.cover, self.graph.node_index(node)
        entries = slice(*cover.indptr[row : row + 2])
        pairs = zip(cover.indices[entries].tolist(), cover.data[entries].tolist(), strict=True)
        return dict(sorted(pairs, key=lambda pair: (-pair[1], pair[0])))

    @cached_property
    def node_labels(self) -> NDArray[np.int64]:
        """(n,): each node's main community, where its share is largest; -1 if it is isolated."""
        node, community, _ = self._node_rows()
        labels = np.full(self.graph.n_nodes, -1)
        first = np.flatnonzero(np.diff(node, prepend=-1))
        labels[node[first]] = community[first]
        return labels

    def partition(self) -> list[set[Hashable]]:
        """Disjoint sets of all nodes, by `node_labels`; each isolated node is a set.

        Returns
        -------
        list of sets

        Examples
        --------
        >>> import uelc_xp as ux
        >>> found = ux.link_communities([tuple(link) for link in "ab ax bx cd cx dx".split()])
        >>> [sorted(nodes) for nodes in found.partition()]
        [['a', 'b', 'x'], ['c', 'd']]
        """
        members = np.flatnonzero(self.graph._is_member)
        order, starts = grouped(with_singletons(self.node_labels[members]))
        return [nodes for nodes in self._sets(members[order], starts) if nodes]

    def to_frame(self, table: Table = "links", *, confidence: Confidence | None = None) -> Any:
        """A pandas table, with columns for a `confidence` if one is given.

        "links" has source, target, community and bridge (and weight, if there are weights).
        "nodes" has node, community and share for each membership; an isolated node has
        community -1. A two-mode network adds each node's side, and a directed one its role.
        Both end with the input's attributes. "communities" has each one's nodes, links (without
        bridges), density, shared nodes and leading members.

        "overlaps" has the memberships of the nodes that are in several communities, the clearest
        node first, with each community's name and the neighbours that put the node there. Layers
        add a column to the first three tables, and the table "events". Groups add "groups".

        Parameters
        ----------
        table : "links", "nodes", "communities", "overlaps", "events" or "groups"
        confidence : Confidence, optional

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> import uelc_xp as ux
        >>> found = ux.link_communities([tuple(link) for link in "ab ax bx cd cx dx".split()])
        >>> found.to_frame("nodes").shape
        (6, 3)
        """
        return self._frame(table, confidence)

    def to_networkx(self) -> Any:
        """A NetworkX graph, with the sides as ``bipartite`` or with the directions.

        Links have ``community`` and ``bridge``; nodes have ``community``, the main one, and
        ``communities``, a list. Both keep the input's attributes.

        Returns
        -------
        networkx.Graph or networkx.DiGraph
            NetworkX can write it as GraphML or GEXF, where a list becomes text.

        Examples
        --------
        >>> import uelc_xp as ux
        >>> found = ux.link_communities([tuple(link) for link in "ab ax bx cd cx dx".split()])
        >>> found.to_networkx().nodes["x"]["communities"]
        [0, 1]
        """
        on_nodes = {"community": self.node_labels.tolist(), "communities": self._node_lists()}
        on_links = {"community": self.labels.tolist(), "bridge": self.bridges.tolist()}
        return convert.to_networkx(self.graph, on_nodes, on_links)

    def to_cdlib(self, kind: Literal["nodes", "links"] = "nodes") -> Any:
        """cdlib's ``NodeClustering`` of `communities`, or its ``EdgeClustering`` of the links.

        cdlib sorts communities by size, so a position there need not be a label here.

        Parameters
        ----------
        kind : "nodes" or "links"

        Returns
        -------
        cdlib.NodeClustering or cdlib.EdgeClustering

        Examples
        --------
        >>> import uelc_xp as ux
        >>> found = ux.link_communities([tuple(link) for link in "ab ax bx cd cx dx".split()])
        >>> len(found.to_cdlib().communities)
        2
        """
        if one_of("kind", kind, ("nodes", "links")) == "nodes":
            return convert.to_cdlib(self, [list(nodes) for nodes in self.communities()], True)
        groups: list[list[Any]] = [[] for _ in range(self.n_communities)]
        for label, (u, v) in zip(self.labels.tolist(), self.edges.tolist(), strict=True):
            groups[label].append((u, v))
        return convert.to_cdlib(self, groups, False, "EdgeClustering")

    def _main_labels(self) -> tuple[NDArray[np.int64], sp.csr_array]:
        """`node_labels` and `memberships`, with any community that is no node's main one last."""
        is_main = np.bincount(self.node_labels + 1, minlength=self.n_communities + 1)[1:] > 0
        order = np.argsort(~is_main, kind="stable")
        return np.append(np.argsort(order), -1)[self.node_labels], self.memberships[:, order]

    def _members(self, every_link: bool = False) -> tuple[NDArray[Any], NDArray[Any]]:
        columns = self._of_members(self._all_links + self._belongs if every_link else self._belongs)
        return (columns := columns.tocsc()).indices, columns.indptr

    @property
    def _finest_bridges(self) -> NDArray[np.bool_]:
        return self.bridges

    @cached_property
    def _clarity(self) -> NDArray[np.float64]:
        bridges = (np.count_nonzero(marks := self._finest_bridges) + 1) / (len(marks) + 2)
        return clarities(self._own_links, bridges) * self.graph._is_member

    def _tables(self) -> dict[str, Any]:
        return {"links": self._link_table, **super()._tables(), "overlaps": self._overlap_table}

    def _overlap_table(self) -> dict[str, NDArray[Any]]:
        known = self._clarity, np.flatnonzero(self._counts > 1), *self._labelled_pairs()
        table, neighbours = overlap_table(self._own_links, *known)
        rest = {name: table.pop(name) for name in ("links", "share")}
        named = (self.nodes[own].tolist() for own in neighbours)
        table["name"] = np.array(self.names, object)[table["community"]]
        return table | rest | {"neighbours": np.fromiter(named, object)}

    @cached_property
    def _belongs(self) -> sp.csr_array:
        return self._own_links.astype(bool)

    @cached_property
    def _n_bridges(self) -> int:
        return int(np.count_nonzero(self.bridges))

    def _say(self) -> NDArray[np.float64]:
        return np.where(self._finest_bridges, 0.0, 1.0)

    def _link_labels(self) -> NDArray[np.int64]:
        return np.where(self.bridges, -1, self.labels)

    def _node_rows(self) -> tuple[NDArray[Any], NDArray[Any], NDArray[np.float64]]:
        """Each membership's node, community and share, a node's largest share first."""
        node = np.repeat(np.arange(self.graph.n_nodes), np.diff(self.cover.indptr))
        order = np.lexsort((self.cover.indices, -self.cover.data, node))
        return node, self.cover.indices[order].astype(np.int64), self.cover.data[order]

    def _node_lists(self) -> list[list[int]]:
        community, starts = self._node_rows()[1].tolist(), self.cover.indptr.tolist()
        return [community[starts[row] : starts[row + 1]] for row in range(self.graph.n_nodes)]

    def _link_table(self) -> dict[str, NDArray[Any]]:
        table: dict[str, NDArray[Any]] = {
            "source": self.graph._as_given[:, 0],
            "target": self.graph._as_given[:, 1],
            "community": self.labels,
        }
        weights = {} if self.graph.weights is None else {"weight": self.graph.weights}
        return {**table, "bridge": self.bridges, **weights}

    def _node_table(self) -> dict[str, NDArray[Any]]:
        node, community, share = self._node_rows()
        alone = np.flatnonzero(np.diff(self._belongs.indptr) == 0)
        places = np.searchsorted(node, alone)
        node, community = np.insert(node, places, alone), np.insert(community, places, -1)
        table = {"node": node, "community": community, "share": np.insert(share, places, 0.0)}
        table |= self._kind_columns(node, community)
        return {name: column[self.graph._is_member[node]] for name, column in table.items()}


def as_shares(counts: sp.csr_array) -> sp.csr_array:
    shares = counts.astype(np.float64)
    shares.data /= np.repeat(counts.sum(axis=1), np.diff(shares.indptr))
    return shares
