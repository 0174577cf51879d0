"""Which communities each node has in each layer, and what happens from one layer to the next."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..methods.layers.evidence import Numbers, States, distinct_pairs
from .confidence import best_of_rows


class Presence(NamedTuple):
    """In the order of the first three."""

    layer: Numbers
    node: Numbers
    community: Numbers
    links: Numbers  # none if the node has only bridges there

    def in_layer(self, number: int) -> "Presence":
        rows = slice(*np.searchsorted(self.layer, [number, number + 1]))
        return Presence(*(column[rows] for column in self))

    def lives(self, count: int) -> sp.csr_array:
        """Communities by layers: where each has a link."""
        places = self.community[self.links > 0], self.layer[self.links > 0]
        return sp.csr_array((np.ones(len(places[0]), bool), places), (count, self.layer[-1] + 1))


def presence_of(pairs: Numbers, layer: Numbers, labels: Numbers, held: sp.csr_array) -> Presence:
    """A label of -1 is a bridge. `held` is nodes by communities, over all layers.

    A node with only bridges in a layer has one of its communities that lives there: that of its
    last layer if it can, or else its largest.
    """
    states, is_own = States.of(pairs, layer), labels >= 0
    entry, state, community = distinct_pairs(states.ends[is_own], labels[is_own, None])
    links = np.bincount(entry.ravel())
    main = np.full(len(states.node), -1)
    best = best_of_rows(state, community, 1.0 * links)
    main[state[best]] = community[best]
    last = np.maximum.accumulate(np.where(main >= 0, np.arange(len(main)), 0))
    offers = held[states.node[loose := np.flatnonzero(main < 0)]].tocoo()
    asker, count = loose[offers.row], layer.max() + 1
    is_alive = np.isin(
        offers.col * count + states.layer[asker], community * count + states.layer[state]
    )
    merit = 2 * is_alive + (main[last[asker]] == offers.col) + offers.data / (held.data.max() + 1)
    chosen = best_of_rows(asker, offers.col, merit)
    state, community = np.append(state, asker[chosen]), np.append(community, offers.col[chosen])
    columns = states.layer[state], states.node[state], community, np.append(links, 0 * chosen)
    order = np.lexsort(columns[2::-1])
    return Presence(*(column[order] for column in columns))


def events_of(presence: Presence, count: int, is_member: Numbers) -> dict[str, NDArray[Any]]:
    """Each at the first layer that shows it. `before` or `after` is -1 if there is none.

    A community that goes has *merged* if most of its nodes are in one other in the next layer. One
    that comes has *split* from another likewise. The rest are born, have died, pause or resume.
    """
    lives, rows = presence.lives(count), list[tuple[int, str, int, int]]()
    first, last = lives.indices[lives.indptr[:-1]], lives.indices[lives.indptr[1:] - 1]
    before = sp.csr_array((len(is_member), count), dtype=np.int64)
    by_layer, were = sp.csr_array(lives.T), set[int]()
    for layer in range(lives.shape[1]):
        _, node, community, _ = presence.in_layer(layer)
        now = sp.coo_array((1 * is_member[node], (node, community)), before.shape)
        are = set(by_layer.indices[slice(*by_layer.indptr[layer : layer + 2])].tolist())
        shared = (before.T @ now).tocoo()
        heirs = _majorities(shared.row, shared.col, shared.data, before.sum(axis=0))
        parents = _majorities(shared.col, shared.row, shared.data, now.sum(axis=0))
        for c in sorted(were - are):
            heir = heirs.get(c, -1)
            is_merged = heir in are and (heir in were or list(heirs.values()).count(heir) > 1)
            event = "died" if last[c] < layer else "paused"
            rows.append((layer, "merged", c, heir) if is_merged else (layer, event, c, -1))
        for c in sorted(are - were):
            parent = parents.get(c, -1)
            is_split = parent in were and (
                parent in are or list(parents.values()).count(parent) > 1
            )
            event = "born" if first[c] == layer else "resumed"
            rows.append((layer, "split", parent, c) if is_split else (layer, event, -1, c))
        before, were = now.tocsr(), are
    explained = {(layer, c) for layer, event, *ends in rows if min(ends) >= 0 for c in ends}
    rows = [r for r in rows if min(r[2:]) >= 0 or (r[0], max(r[2:])) not in explained]
    columns = (
        np.array(column, object if k == 1 else np.int64)
        for k, column in enumerate(zip(*rows, strict=True))
    )
    return dict(zip(("layer", "event", "before", "after"), columns, strict=True))


def _majorities(own: Numbers, other: Numbers, shared: Numbers, sizes: Numbers) -> dict[int, int]:
    best = best_of_rows(own, other, 1.0 * shared)
    best = best[2 * shared[best] > sizes[own[best]]]
    return dict(zip(own[best].tolist(), other[best].tolist(), strict=True))
