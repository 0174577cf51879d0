"""Can a draw be solved? A classifier that is told all other nodes' communities shows it.

It uses none of the package's method. Each node takes, one at a time, the communities that make its
links likelier, if a pair is linked with probability 1 - exp(-w w' (μ + Σ λ)).
"""

import numpy as np
import scipy.sparse as sp


def classified(network):
    n, groups, (u, v) = len(network.propensity), network.communities, network.edges.T
    member = np.zeros((n, len(groups)), bool)
    for column, nodes in enumerate(groups):
        member[nodes, column] = True
    counts, weight = member.sum(axis=1), network.propensity
    background, rates = _fitted_rates(member, weight, u, v)
    exposure, naming = rates * (weight @ member), np.log(counts.sum() / member.sum(axis=0))
    seen = np.bincount(counts, minlength=len(groups) + 2)
    adjacency = sp.csr_array((np.ones(2 * len(u)), (np.r_[u, v], np.r_[v, u])), (n, n))
    found = [set() for _ in groups]
    for node in np.flatnonzero(counts):
        near = adjacency.indices[adjacency.indptr[node] : adjacency.indptr[node + 1]]
        pair = weight[node] * weight[near, None]
        rate, offered, free = background * pair, member[near] * rates * pair, member[near].any(0)
        cost = naming + weight[node] * (exposure - member[node] * rates * weight[node])
        for held in range(counts.max()):
            gain = np.log(np.expm1(np.minimum(rate + offered, 500)) / np.expm1(rate)).sum(0) - cost
            best = np.argmax(np.where(free, gain, -np.inf))
            prior = np.log((held + 1) * (seen[held + 1] + 1) / (seen[held] + 1))
            if not free.any() or (held and gain[best] + prior <= 0):
                break
            found[best].add(int(node))
            rate, free[best] = np.minimum(rate + offered[:, [best]], 500), False
    return found


def _fitted_rates(member, weight, u, v):
    """μ and each λ, by expectation maximisation."""
    member = np.column_stack([np.ones(len(weight), bool), member])
    shared, pair = sp.csr_array(member[u] & member[v]).astype(float), weight[u] * weight[v]
    pairs = np.maximum(((weight @ member) ** 2 - weight**2 @ member) / 2, 1e-9)
    rates = (shared.sum(axis=0) + 1) / pairs
    for _ in range(40):
        rates = (rates * ((pair / -np.expm1(-pair * (shared @ rates))) @ shared) + 0.5) / pairs
    return rates[0], rates[1:]
