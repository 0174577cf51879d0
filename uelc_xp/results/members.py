"""Who is in which community, and what follows from that alone."""

import os
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar, Literal

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..errors import need, silenced
from ..graph import Graph, GraphLike
from ..graph.attributes import Attributes
from ..graph.names import name_text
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

_NEEDS = {
    "links": "communities of nodes have none, so take that of the nodes",
    "overlaps": "communities of nodes do not overlap",
    "groups": "read the network with groups= or --groups",
    "events": "that takes overlapping communities, and a network with layers= or --layers",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Members:
    graph: Graph
    labels: NDArray[np.int64]
    _whole: "Members | None" = None  # if this is one layer of that
    _names: dict[int, str] = field(default_factory=dict)

    _items: ClassVar[Items]

    @property
    def nodes(self) -> NDArray[Any]:
        """(n,): the node names, isolated nodes included."""
        return self.graph.nodes

    @cached_property
    def n_communities(self) -> int:
        """The number of communities."""
        return int((self._whole or self)._finest_labels.max()) + 1

    @property
    def _finest_labels(self) -> NDArray[np.int64]:
        """With layers, one for each link in each."""
        return self.labels

    @cached_property
    def names(self) -> list[str]:
        """A name for each community: the one that `named` gave it, or else its leading members."""
        members = (", ".join(map(name_text, self.nodes[own].tolist())) for own in self._namesakes)
        return [self._names.get(number, text) for number, text in enumerate(members)]

    def enrichment(
        self,
        annotations: Annotations = None,
        /,
        *,
        ontology: str | os.PathLike[str] | None = None,
        universe: Literal["annotated", "network"] | None = None,
    ) -> Any:
        """Test which terms are commoner in each community than chance explains. It needs pandas.

        Parameters
        ----------
        annotations : str, path or dict, optional
            The name of an attribute of the nodes, a dict from each term to its nodes, or a file:
            a table of the nodes, gene sets, GAF, GPAD or gene2go. By default, all the attributes
            that hold categories. A value may list several terms, as in "a;b".
        ontology : path, optional
            An OBO file, such as go-basic.obo. A node then has every term above its own, by is_a
            and part_of, and the table has each term's ``name``. It needs obonet.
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
        table = enrichment_table(self._belongs, terms_of(self.graph, annotations, ontology), chosen)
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
        """Each node's number of communities; none for a group."""
        counts: NDArray[Any] = np.diff(self._belongs.indptr) * self.graph._is_member
        return counts

    @cached_property
    def _own_links(self) -> sp.csr_array:
        """Nodes by communities: a node's links within each."""
        return link_counts(*self._labelled_pairs(), (self.graph.n_nodes, self.n_communities))

    def _labelled_pairs(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The links that are no bridges, and their communities."""
        labels = self._link_labels()
        return self.graph.pairs[labels >= 0], labels[labels >= 0]

    def _of_members(self, rows: sp.csr_array) -> sp.csr_array:
        """With nothing in the rows of groups."""
        if self.graph.groups is None:
            return rows
        return sp.csr_array(sp.diags_array(self.graph._is_member, dtype=rows.dtype) @ rows)

    def _link_attributes(self) -> Attributes:
        """For the rows of the table of links."""
        return self.graph.link_attributes

    def _link_labels(self) -> NDArray[np.int64]:
        """Each link's community, or -1 if it runs between two."""
        raise NotImplementedError

    def _labels_in_place(self) -> NDArray[np.int64]:
        """The same, wherever the graph's links are."""
        return self._link_labels()

    @cached_property
    def _leaders(self) -> list[list[int]]:
        return leaders(*map(self._of_members, (self._own_links, self._belongs)))

    @cached_property
    def _namesakes(self) -> list[list[int]]:
        return namesakes(self._leaders, self._own_links)

    def _frame(self, table: str, sure: Confidence | None) -> Any:
        columns = with_attributes(
            self, table, with_confidence(self, table, self._table(table), sure)
        )
        frame = need("pandas", "to_frame()").DataFrame(self._named(columns))
        for side in ("before", "after") * (table == "events"):
            frame[side] = frame[side].astype("Int64").mask(frame[side] < 0)
        return frame

    def _community_table(self) -> dict[str, NDArray[Any]]:
        sizes, links = self._belongs.sum(axis=0), self._own_links.sum(axis=0) // 2
        overlaps = (self._counts > 1).astype(np.int64)
        names = (self.nodes[members].tolist() for members in self._leaders)
        kinds, pairs = {}, sizes * (sizes - 1) / (2 - self.graph.directed)
        if self.graph.sides is not None:
            second = self.graph.sides.astype(np.int64) @ self._belongs
            kinds, pairs = {"side_0": sizes - second, "side_1": second}, second * (sizes - second)
            if self.graph.groups is not None:
                kinds, sizes = {"groups": second}, sizes - second
        elif self.graph.directed:
            kinds = {"senders": self._roles[0].sum(axis=0), "receivers": self._roles[1].sum(axis=0)}
        table = {
            "community": np.arange(self.n_communities),
            **({"name": np.array(self.names, object)} if self._names else {}),
            "nodes": sizes,
            **kinds,
            "links": links,
            "density": links / np.maximum(pairs, 1),
            "shared_nodes": overlaps @ self._belongs,
            "leading_members": np.fromiter(names, object),
        }
        return table if self._whole is None else {k: x[sizes > 0] for k, x in table.items()}

    def _tables(self) -> dict[str, Callable[[], dict[str, NDArray[Any]]]]:
        tables = {"nodes": self._node_table, "communities": self._community_table}
        return tables | ({} if self.graph.groups is None else {"groups": self._group_table})

    def _table(self, name: str) -> dict[str, NDArray[Any]]:
        if name not in (tables := self._tables()) and name in _NEEDS:
            raise ValueError(f"there is no table of {name} here; {_NEEDS[name]}")
        return tables[one_of("table", name, tuple(tables))]()

    def _group_table(self) -> dict[str, NDArray[Any]]:
        groups = np.asarray(self.graph.groups)
        community = getattr(self, "node_labels", self.labels)[groups]
        return {"node": groups, "community": community, "members": self.graph.degrees[groups]}

    @cached_property
    def _roles(self) -> list[sp.csr_array]:
        """Nodes by communities: where each sends a link, and where it receives one."""
        (pairs, labels), shape = self._labelled_pairs(), self._belongs.shape
        return [sp.csr_array((np.ones(len(labels), bool), (end, labels)), shape) for end in pairs.T]

    def _kind_columns(self, node: NDArray[Any], community: NDArray[Any]) -> dict[str, NDArray[Any]]:
        """For some memberships."""
        if not self.graph.directed:
            sides = self.graph.sides if self.graph.groups is None else None
            return {} if sides is None else {"side": sides[node]}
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
