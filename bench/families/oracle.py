"""Can a draw be solved? A classifier that is told all other nodes' communities shows it.

It uses none of the package's method. Each node takes, one at a time, the communities that make its
links likelier, if a pair is linked with probability 1 - exp(-w w' (μ + Σ λ)).
"""

import numpy as np
import scipy.sparse as sp
from scipy.stats import rankdata

from .graphs import Network


def classified(network):
    if network.roles is not None:
        return _by_roles(network)
    if network.options:
        return _by_weights(network)
    n, groups, (u, v) = len(network.propensity), network.communities, network.edges.T
    member = np.zeros((n, len(groups)), bool)
    for column, nodes in enumerate(groups):
        member[nodes, column] = True
    counts, weight = member.sum(axis=1), network.propensity
    background, rates = _fitted_rates(member, weight, u, v, network.side)
    mass, naming = weight @ member, np.log(counts.sum() / member.sum(axis=0))
    if network.side is not None:
        barred = np.array([(weight * (network.side == s)) @ member for s in (False, True)])
    seen = np.bincount(counts, minlength=len(groups) + 2)
    adjacency = sp.csr_array((np.ones(2 * len(u)), (np.r_[u, v], np.r_[v, u])), (n, n))
    found = [set() for _ in groups]
    for node in np.flatnonzero(counts):
        near = adjacency.indices[adjacency.indptr[node] : adjacency.indptr[node + 1]]
        pair = weight[node] * weight[near, None]
        rate, offered, free = background * pair, member[near] * rates * pair, member[near].any(0)
        own = (
            member[node] * weight[node]
            if network.side is None
            else barred[+network.side[node].item()]
        )
        cost = naming + weight[node] * rates * (mass - own)
        for held in range(counts.max()):
            gain = np.log(np.expm1(np.minimum(rate + offered, 500)) / np.expm1(rate)).sum(0) - cost
            best = np.argmax(np.where(free, gain, -np.inf))
            prior = np.log((held + 1) * (seen[held + 1] + 1) / (seen[held] + 1))
            if not free.any() or (held and gain[best] + prior <= 0):
                break
            found[best].add(int(node))
            rate, free[best] = np.minimum(rate + offered[:, [best]], 500), False
    return found


def _by_roles(network):
    """Senders and receivers are classified apart, as the sides of a two-mode network."""
    n, both = len(network.propensity), sp.vstack(network.roles, format="csc")
    edges = np.unique(network.edges[network.edges[:, 0] != network.edges[:, 1]], axis=0)
    edges[:, 1] += n
    degrees = np.maximum(np.bincount(edges.ravel(), minlength=2 * n), 1)
    groups, side = np.split(both.indices, both.indptr[1:-1]), np.arange(2 * n) >= n
    doubled = Network(edges, groups, degrees / degrees.mean(), "", side=side)
    return [{node % n for node in nodes} for nodes in classified(doubled)]


def _by_weights(network):
    """Each node goes where its weights rank highest, once each node's mean is taken away."""
    n, (u, v) = len(network.propensity), network.edges.T
    rank = np.zeros((n, n))
    rank[u, v] = rank[v, u] = rankdata(network.options["weight"]) - len(u) / 2
    rank -= rank.mean(axis=0) + rank.mean(axis=1, keepdims=True) - rank.mean()
    np.fill_diagonal(rank, 0)
    best = np.argmax([rank[nodes].mean(axis=0) for nodes in network.communities], axis=0)
    return [set(np.flatnonzero(best == c).tolist()) for c in range(len(network.communities))]


def _fitted_rates(member, weight, u, v, side):
    """μ and each λ, by expectation maximisation."""
    member = np.column_stack([np.ones(len(weight), bool), member])
    shared, pair = sp.csr_array(member[u] & member[v]).astype(float), weight[u] * weight[v]
    pairs = np.maximum(((weight @ member) ** 2 - weight**2 @ member) / 2, 1e-9)
    if side is not None:
        pairs = np.maximum(((weight * side) @ member) * ((weight * ~side) @ member), 1e-9)
    rates = (shared.sum(axis=0) + 1) / pairs
    for _ in range(40):
        rates = (rates * ((pair / -np.expm1(-pair * (shared @ rates))) @ shared) + 0.5) / pairs
    return rates[0], rates[1:]
