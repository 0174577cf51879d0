"""The paper in plain loops and plain recursion. A graph is a sorted list of (u, v), u < v."""

import math
from collections import Counter
from fractions import Fraction

import networkx as nx

TIE = 1e-10


def transition(links, weights=None, number=Fraction):
    """Equation 1, as a dict of its entries that are not zero."""
    weights = [number(w) for w in ([1] * len(links) if weights is None else weights)]
    strength = Counter()
    for link, weight in zip(links, weights, strict=True):
        for node in link:
            strength[node] += weight
    return {
        (e, f): sum(weights[f] / strength[node] / 2 for node in start if node in end)
        for e, start in enumerate(links)
        for f, end in enumerate(links)
        if start[0] in end or start[1] in end
    }


def step(matrix, alpha):
    """Equation 2."""
    after = [0] * len(alpha)
    for (e, f), chance in matrix.items():
        after[f] += alpha[e] * chance
    return after


def walk(links, source, steps, weights=None, number=Fraction):
    matrix, alpha = transition(links, weights, number), [int(link == source) for link in links]
    for _ in range(steps):
        alpha = step(matrix, alpha)
    return alpha


def deviation(links, source, steps, number):
    """α - 1/m at length 1. Taking out the mean changes nothing but the rounding of floats."""
    matrix, values = transition(links, None, number), [int(link == source) for link in links]
    for _ in range(steps):
        values = step(matrix, values)
        mean = sum(values) / len(values)
        values = [value - mean for value in values]
    length = math.hypot(*values) or 1
    return [value / length for value in values]


def density(n_nodes, n_links):
    """Equation 8."""
    if n_nodes <= 2:
        return 0
    return Fraction(n_links - (n_nodes - 1), n_nodes * (n_nodes - 1) // 2 - (n_nodes - 1))


def link_density(links):
    return density(len({node for link in links for node in link}), len(links))


def _mix(key, salt):
    state = (key * 0x9E3779B97F4A7C15 + salt) % 2**64
    state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    state = (state ^ state >> 27) * 0x94D049BB133111EB % 2**64
    return (state ^ state >> 31) >> 1


def source_of(links, seed):
    """The link that the library draws for a piece."""
    stubs = sorted([*links, *((v, u) for u, v in links)])
    draw = _mix(len(links), _mix((links[0][0] << 31) + links[0][1], seed % 2**62))
    return tuple(sorted(stubs[draw % len(stubs)]))


def link_communities(links, seed, steps, number=Fraction):
    parts = list(nx.connected_components(nx.Graph(links)))
    halves = [[link for link in links if link[0] in part] for part in parts]
    if len(parts) == 1:
        values = deviation(links, source_of(links, seed), steps, number)
        halves = [
            [link for link, value in zip(links, values, strict=True) if (value > TIE) == side]
            for side in (False, True)
        ]
        if min(map(link_density, halves)) <= link_density(links):
            return [links]
    return [found for half in halves for found in link_communities(half, seed, steps, number)]


def node_communities(graph, seed, steps, number=Fraction):
    """Section 4, on a NetworkX graph."""
    halves, links = (
        list(nx.connected_components(graph)),
        sorted(map(tuple, map(sorted, graph.edges))),
    )
    if not links or len(halves) == 1:
        if not links:
            return halves
        lead = dict.fromkeys(graph, 0)
        for link, value in zip(
            links, deviation(links, source_of(links, seed), steps, number), strict=True
        ):
            for node in link:
                lead[node] += value / graph.degree[node]
        side, moved = {node: lead[node] > TIE for node in graph}, {}
        for node in graph:
            away = sum(side[other] != side[node] for other in graph[node])
            moved[node] = side[node] != (2 * away > graph.degree[node])
        halves = [{node for node in graph if moved[node] == which} for which in (False, True)]
        densities = [density(len(half), graph.subgraph(half).size()) for half in halves]
        if min(densities) <= density(len(graph), len(links)):
            return [set(graph)]
    return [
        c for half in halves for c in node_communities(graph.subgraph(half), seed, steps, number)
    ]
