"""Who is in which community, and what follows from that alone."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar, Literal

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..errors import need, silenced
from ..graph import Graph, GraphLike
from ..io.inputs import as_graph
from ..io.result import NAME_COLUMNS, with_attributes, with_confidence
from ..options import (
    Items,
    one_of,
)
from .assigning import assigned
from .confidence import Confidence
from .convert import to_igraph
from .enrichment import UNIVERSES, Annotations, enrichment_table, terms_of
from .labels import link_counts
from .leaders import leaders, namesakes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Members:
    graph: Graph
    labels: NDArray[np.int64]

    _items: ClassVar[Items]

    @property
    def nodes(self) -> NDArray[Any]:
        """(n,): the node names, isolated nodes included."""
        return self.graph.nodes

    @cached_property
    def n_communities(self) -> int:
        """The number of communities."""
        return int(self.labels.max()) + 1

    def enrichment(
        self,
        annotations: Annotations = None,
        /,
        *,
        universe: Literal["annotated", "network"] | None = None,
    ) -> Any:
        """Test which terms are commoner in each community than chance explains. It needs pandas.

        Parameters
        ----------
        annotations : str, path or dict, optional
            The name of an attribute of the nodes, a dict from each term to its nodes, or a file:
            a table of the nodes, gene sets, GAF, GPAD or gene2go. By default, all the attributes
            that hold categories. A value may list several terms, as in "a;b".
        universe : "annotated" or "network", optional
            A community is compared with the nodes that have a term, or with all of the network's.
            The default is the first, unless there is only one term.

        Returns
        -------
        pandas.DataFrame
            A row for each ``community`` and ``term`` that share a node, with their ``overlap``, the
            ``fold`` over chance, the one-sided hypergeometric ``p_value`` and the ``fdr`` of
            Benjamini and Hochberg over all pairs. The last columns count the community, the term
            and the ``universe``.

        Examples
        --------
        >>> import networkx as nx, uelc_xp as ux
        >>> table = ux.link_communities(nx.karate_club_graph()).enrichment("club")
        >>> table.loc[0, ["term", "overlap", "universe"]].tolist()  # doctest: +ELLIPSIS
        ['Officer', ...17..., ...34...]
        """
        chosen = None if universe is None else one_of("universe", universe, UNIVERSES)
        table = enrichment_table(self._belongs, terms_of(self.graph, annotations), chosen)
        return need("pandas", "enrichment()").DataFrame(table)

    def assign(self, links: GraphLike, /) -> dict[Hashable, dict[int, float]]:
        """Place new nodes by their links, and change nothing.

        Parameters
        ----------
        links
            Anything that `as_graph` takes. Weights, directions and links between two nodes that
            have a community already are ignored.

        Returns
        -------
        dict
            For each new node, its communities with their shares, the largest first. A node with
            no path to a community gets none.

        Examples
        --------
        >>> import uelc_xp as ux
        >>> ux.link_communities(ux.example("karate")).assign([("new", 33), ("new", 34)])
        {'new': {0: 1.0}}
        """
        with silenced():  # one new node's links are a star, which is no sign of a misreading here
            # Where both sides have the same ids, the columns say which is meant.
            two_mode = bool(self.graph._index.own_ids) or None
            new = as_graph(links, weight=False, attributes=False, two_mode=two_mode)
        most = self.n_communities if self._items is Items.LINKS else 1
        return assigned(self.graph, self._belongs, new, most)

    def to_igraph(self) -> Any:
        """The communities for igraph.

        Returns
        -------
        igraph.VertexCover
            Its graph has the order of `nodes`, the names in ``name``, and the input's attributes.

        Examples
        --------
        >>> import uelc_xp as ux
        >>> len(ux.link_communities(ux.example("karate")).to_igraph())
        3
        """
        members, starts = self._members()
        return to_igraph(self.graph, [own.tolist() for own in np.split(members, starts[1:-1])])

    @cached_property
    def _belongs(self) -> sp.csr_array:
        """Sparse and boolean, nodes by communities."""
        raise NotImplementedError

    @property
    def _counts(self) -> NDArray[Any]:
        """Each node's number of communities."""
        counts: NDArray[Any] = np.diff(self._belongs.indptr)
        return counts

    @cached_property
    def _own_links(self) -> sp.csr_array:
        """Nodes by communities: a node's links within each."""
        labels = self._link_labels()
        pairs, labels = self.graph.pairs[labels >= 0], labels[labels >= 0]
        return link_counts(pairs, labels, (self.graph.n_nodes, self.n_communities))

    def _link_labels(self) -> NDArray[np.int64]:
        """Each link's community, or -1 if it runs between two."""
        raise NotImplementedError

    def _labels_in_place(self) -> NDArray[np.int64]:
        """The same, wherever the graph's links are."""
        return self._link_labels()

    @cached_property
    def _leaders(self) -> list[list[int]]:
        return leaders(self._own_links, self._belongs)

    @cached_property
    def _namesakes(self) -> list[list[int]]:
        return namesakes(self._leaders, self._own_links)

    def _frame(self, table: str, columns: dict[str, NDArray[Any]], sure: Confidence | None) -> Any:
        columns = with_attributes(self, table, with_confidence(self, table, columns, sure))
        return need("pandas", "to_frame()").DataFrame(self._named(columns))

    def _community_table(self) -> dict[str, NDArray[Any]]:
        sizes, links = self._belongs.sum(axis=0), self._own_links.sum(axis=0) // 2
        overlaps = (self._counts > 1).astype(np.int64)
        names = (self.nodes[members].tolist() for members in self._leaders)
        kinds, pairs = {}, sizes * (sizes - 1) / (2 - self.graph.directed)
        if self.graph.sides is not None:
            second = self.graph.sides.astype(np.int64) @ self._belongs
            kinds, pairs = {"side_0": sizes - second, "side_1": second}, second * (sizes - second)
        elif self.graph.directed:
            kinds = {"senders": self._roles[0].sum(axis=0), "receivers": self._roles[1].sum(axis=0)}
        return {
            "community": np.arange(self.n_communities),
            "nodes": sizes,
            **kinds,
            "links": links,
            "density": links / np.maximum(pairs, 1),
            "shared_nodes": overlaps @ self._belongs,
            "leading_members": np.fromiter(names, object),
        }

    @cached_property
    def _roles(self) -> list[sp.csr_array]:
        """Nodes by communities: where each sends a link, and where it receives one."""
        labels, shape = self._link_labels(), self._belongs.shape
        ends, labels = self.graph.pairs[labels >= 0].T, labels[labels >= 0]
        return [sp.csr_array((np.ones(len(labels), bool), (end, labels)), shape) for end in ends]

    def _kind_columns(self, node: NDArray[Any], community: NDArray[Any]) -> dict[str, NDArray[Any]]:
        """For some memberships."""
        if not self.graph.directed:
            return {} if self.graph.sides is None else {"side": self.graph.sides[node]}
        sends, receives = (role[node, community].astype(np.int8) for role in self._roles)
        return {"role": np.array([None, "sender", "receiver", "both"])[sends + 2 * receives]}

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
