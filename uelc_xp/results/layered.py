"""Communities of a network with layers, where a pair can be in another community in each."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..execution.outcome import Outcome
from ..graph import Graph
from ..graph.attributes import Attributes, first_rows, per_link
from ..graph.layers import Layers
from ..graph.one_layer import layer_of
from .confidence import best_of_rows
from .labels import largest_first, link_counts
from .links import LinkCommunities, as_shares
from .presence import Presence, events_of, presence_of


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LayeredCommunities(LinkCommunities):
    """In `labels` a link has the community that it has in most of its layers."""

    _layer_labels: NDArray[np.int64]  # for each link in each of its layers, like the next
    _layer_bridges: NDArray[np.bool_]

    @classmethod
    def _of(cls, graph: Graph, outcome: Outcome, parameters: dict[str, Any]) -> Self:
        link, labels, bridges = graph._layer_links.link, outcome.label, outcome.bridges
        if len(labels) < len(link):  # the layers were merged
            labels, bridges = labels[link], None if bridges is None else bridges[link]
        bridges = np.zeros(len(link), bool) if bridges is None else bridges
        fields = cls._fields_of(graph, outcome, parameters)
        return cls(**fields | label_fields(graph, largest_first(labels), bridges))

    def _renumbered(self, numbers: NDArray[np.int64]) -> Self:
        fields = label_fields(self.graph, numbers[self._layer_labels], self._layer_bridges)
        return replace(self, **fields, tree=vars(self)["tree"])

    @property
    def _finest_labels(self) -> NDArray[np.int64]:
        return self._layer_labels

    @property
    def _finest_bridges(self) -> NDArray[np.bool_]:
        return self._layer_bridges

    @property
    def _layers(self) -> Layers:
        assert self.graph._layers is not None
        return self.graph._layers

    @cached_property
    def row_labels(self) -> NDArray[np.int64]:
        rows = self.graph._layer_links.of_row
        return self._of_groups_or(np.where(rows < 0, -1, self._layer_labels[rows]))

    @cached_property
    def _own_links(self) -> sp.csr_array:
        return self._counts_of(~self._layer_bridges)

    @cached_property
    def _all_links(self) -> sp.csr_array:
        return self._counts_of(slice(None))

    def _volumes(self) -> NDArray[Any]:
        return np.asarray(self._all_links.sum(axis=1) @ self._belongs)

    def _counts_of(self, links: Any) -> sp.csr_array:
        pairs = self.graph.pairs[self.graph._layer_links.link[links]]
        return link_counts(
            pairs, self._layer_labels[links], (self.graph.n_nodes, self.n_communities)
        )

    def _labelled_pairs(self) -> tuple[NDArray[Any], NDArray[Any]]:
        own = ~self._layer_bridges
        return self.graph.pairs[self.graph._layer_links.link[own]], self._layer_labels[own]

    @cached_property
    def _presence(self) -> Presence:
        link, layer, _, _ = self.graph._layer_links
        labels = np.where(self._layer_bridges, -1, self._layer_labels)
        return presence_of(self.graph.pairs[link], layer, labels, self._own_links)

    def _of_layer(self, number: int) -> LinkCommunities:
        graph, nodes, own = layer_of(self.graph, number)
        found = LinkCommunities(
            graph=graph,
            labels=self._layer_labels[own],
            bridges=self._layer_bridges[own],
            **self._shared_with_layer(number, self.graph._layer_links.link[own]),
        )
        _, node, community, links = self._presence.in_layer(number)
        places = np.searchsorted(nodes, node), community
        counts = sp.csr_array((np.maximum(links, 1), places), (len(nodes), self.n_communities))
        vars(found).update(memberships=as_shares(counts), _belongs=counts.astype(bool))
        return found

    def _tables(self) -> dict[str, Any]:
        return super()._tables() | {"events": self._event_table}

    def _link_table(self) -> dict[str, NDArray[Any]]:
        _, layer, weights, of_row = self.graph._layer_links
        pairs = self.graph.pairs[self.graph._layer_links.link]
        if not self.graph.directed:
            turned = self.graph._row_keys[first_rows(of_row)] & 1
            pairs = np.where(turned[:, None] == 1, pairs[:, ::-1], pairs)
        table = {"source": pairs[:, 0], "target": pairs[:, 1], "layer": self._layers.named(layer)}
        table |= {"community": self._layer_labels, "bridge": self._layer_bridges}
        return table | ({} if weights is None else {"weight": weights})

    def _link_attributes(self) -> Attributes:
        rows = {k: x for k, x in self.graph._row_attributes().items() if k != self._layers.column}
        return per_link(rows, self.graph._layer_links.of_row, self.graph._row_keys & 1)

    def _node_table(self) -> dict[str, NDArray[Any]]:
        layer, node, community, links = self._presence
        state = np.unique(node * len(self.layers) + layer, return_inverse=True)[1]
        share = np.maximum(links, 1) / np.bincount(state, np.maximum(links, 1))[state]
        order = np.lexsort((community, -share, state))
        order = order[self.graph._is_member[node[order]]]
        table = {"node": node[order], "layer": self._layers.named(layer[order])}
        table |= {"community": community[order], "share": share[order]}
        return table | self._kind_columns(node[order], community[order])

    def _community_table(self) -> dict[str, NDArray[Any]]:
        table, lives = super()._community_table(), self._presence.lives(self.n_communities)
        own = np.split(lives.indices, lives.indptr[1:-1])
        layers = ([self.layers[k] for k in each.tolist()] for each in own)
        table["density"] = table["density"] / np.maximum(np.diff(lives.indptr), 1)
        return table | {"layers": np.fromiter(layers, object)}

    def _event_table(self) -> dict[str, NDArray[Any]]:
        table = events_of(self._presence, self.n_communities, self.graph._is_member)
        return table | {"layer": self._layers.named(table["layer"])}


def label_fields(graph: Graph, labels: NDArray[np.int64], bridges: NDArray[Any]) -> dict[str, Any]:
    """From the labels and bridges of the links in each layer."""
    link = graph._layer_links.link
    votes = sp.csr_array((np.where(bridges, 1e-6, 1.0), (link, labels))).tocoo()
    main = votes.col[best_of_rows(votes.row, votes.col, votes.data)].astype(np.int64)
    main.flags.writeable = labels.flags.writeable = False
    flat = {"labels": main, "bridges": np.bincount(link, ~bridges) == 0}
    return flat | {"_layer_labels": labels, "_layer_bridges": bridges}
