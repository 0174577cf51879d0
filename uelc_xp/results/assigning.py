"""Place new nodes in the communities of a result, by their links."""

import math
from collections import Counter
from collections.abc import Hashable

import scipy.sparse as sp

from ..errors import warn
from ..graph import Graph

# A further community must be this many nats likelier than its name costs.
_SURCHARGE = 2.0


def assigned(
    graph: Graph, belongs: sp.csr_array, new: Graph, most: int
) -> dict[Hashable, dict[int, float]]:
    """A node that is linked only to other new ones follows those. It gets `most` communities."""
    places, (starts, listed) = (
        graph._index.places_of_nodes(new._index),
        (belongs.indptr, belongs.indices),
    )
    if (places < 0).all():
        warn("these links reach no node of the network; check the names")
    shares = (graph.degrees @ belongs / (2 * graph.n_links)).tolist()
    held = {
        name: listed[starts[k] : starts[k + 1]].tolist()
        for name, k in zip(new.nodes.tolist(), places.tolist(), strict=True)
        if k >= 0 and graph.degrees[k]
    }
    neighbours: dict[Hashable, list[Hashable]] = {
        n: [] for n in new.nodes.tolist() if n not in held
    }
    for u, v in new.edges.tolist():
        neighbours.get(u, []).append(v)
        neighbours.get(v, []).append(u)
    placed: dict[Hashable, dict[int, float]] = {name: {} for name in neighbours}
    waiting = set(neighbours)
    while waiting:
        offers = {name: [held[v] for v in neighbours[name] if v in held] for name in waiting}
        chosen = {name: _communities(own, shares, most) for name, own in offers.items() if own}
        placed |= chosen
        held |= {name: list(own) for name, own in chosen.items()}
        waiting = {v for name in chosen for v in neighbours[name] if v not in held}
    return placed


def _communities(offers: list[list[int]], shares: list[float], most: int) -> dict[int, float]:
    """One at a time, the community that the links still left are least likely to reach by chance.

    `offers` are each neighbour's communities, and `shares` the communities' of all links' ends.
    """
    links: dict[int, int] = {}
    while offers and len(links) < most:
        counts = Counter(community for own in offers for community in own)
        gains = {
            c: _surprise(count, len(offers) * shares[c]) + math.log(shares[c])
            for c, count in sorted(counts.items())
        }
        best = max(gains, key=gains.__getitem__)
        if links and gains[best] < _SURCHARGE:
            break
        links[best], offers = counts[best], [own for own in offers if best not in own]
    ranked = sorted(links.items(), key=lambda pair: (-pair[1], pair[0]))
    return {community: count / sum(links.values()) for community, count in ranked}


def _surprise(count: int, expected: float) -> float:
    """In nats, and negative for fewer links than are expected."""
    return math.copysign(count * math.log(count / expected) - count + expected, count - expected)
