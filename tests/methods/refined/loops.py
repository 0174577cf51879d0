"""The description length of `docs/method.md`, pair by pair and with no array in sight."""

from collections import Counter
from itertools import combinations
from math import comb, exp, expm1, factorial, log, log1p, sqrt

import networkx as nx


def description_length(near, own, w, rates, mu, tau, weights=None):
    """Of one component. `near`, `own` and `w` are by node, whose names break ties of degree.

    `weights` is each link's class, each class's score, and the line's offset and slope.
    """
    degree = {u: len(near[u]) for u in near}
    n, m = len(near), sum(degree.values()) / 2
    b = {u: w[u] * sqrt(max(len(own[u]), 1)) for u in near}
    side = sides(near)
    t = Counter() if side else introductions(near)
    lift, weight_length = weight_terms(*weights) if weights else ({}, 0)

    def chance(u, v, rates, mu, tau):
        """That of what is seen at this pair, and that closure alone would have made a link."""
        inside = w[u] * w[v] * sum(rates[c] for c in own[u] & own[v])
        outside = mu * b[u] * b[v] + tau * t[u, v]
        if v not in near[u]:
            return exp(-inside - outside), 0
        seen = exp(-inside) * -expm1(-outside) + lift.get((u, v), 1) * -expm1(-inside)
        return seen, (inside > 0) * tau * t[u, v] * exp(-inside - outside) / seen

    pairs = [(u, v) for u, v in combinations(sorted(near), 2) if not side or side[u] != side[v]]

    def surprise(*parameters):
        return -sum(log(chance(u, v, *parameters)[0]) for u, v in pairs)

    def parameter_cost(scaled):
        """Half the logarithm of one more than the Fisher information, by finite differences."""
        step = 1e-3
        bend = surprise(*scaled(1 + step)) + surprise(*scaled(1 - step)) - 2 * links
        return log1p(max(bend / step**2, 0)) / 2

    links = surprise(rates, mu, tau)
    costs = parameter_cost(lambda x: (rates, mu * x, tau))
    costs += parameter_cost(lambda x: (rates, mu, tau * x))
    for c in rates:
        costs += parameter_cost(lambda x, c=c: ({**rates, c: rates[c] * x}, mu, tau))
    ratios = [b[u] * (2 * m / n) / degree[u] for u in near]
    activities = sum(2 * (ratio - 1 - log(ratio)) for ratio in ratios)
    closed = sum(chance(u, v, rates, mu, tau)[1] for u, v in pairs) / m
    overlaps = sum(max(len(own[u]) - 1, 0) for u in near)
    surcharge = 30 * closed**2 * (2 * m / n) * overlaps
    cover = cover_length(degree, own, side)
    return links + costs + activities + weight_length + cover + surcharge


def sides(near):
    """For each node 0 or 1, or an empty dict if the component has an odd cycle."""
    graph = nx.Graph(near)
    return nx.bipartite.color(graph) if nx.is_bipartite(graph) else {}


def introductions(near):
    t, order = Counter(), {u: (len(near[u]), u) for u in near}
    for host in near:
        guests = [u for u in near[host] if order[u] > order[host] and 2 * len(near[u]) < len(near)]
        for pair in combinations(sorted(guests), 2):
            t[pair] += 1 / (len(near[host]) - 1)
    return t


def weight_terms(kind, score, offset, slope):
    """How much likelier each link's class is within a community, and the cost if none were."""
    count, m = Counter(kind.values()), len(kind)
    if slope == 0:
        return {}, sum(-log(count[k] / m) for k in kind.values())
    within = {k: 1 / (1 + exp(-offset - slope * score[k])) for k in count}
    inside = {k: count[k] * within[k] for k in count}
    outside = {k: count[k] - inside[k] for k in count}
    inside, outside = ({k: x[k] / sum(x.values()) for k in x} for x in (inside, outside))
    lift = {link: inside[k] / outside[k] for link, k in kind.items()}
    return lift, log(m + 1) + sum(-log(outside[k]) for k in kind.values())


def cover_length(degree, own, side):
    length, seen, nodes = 0, Counter(), Counter()
    for u in degree:
        octave, q = (degree[u].bit_length(), side.get(u)), len(own[u])
        start = 3 / 4 / 2**q if q else 1 / 4
        length -= log((seen[octave, q] + start) / (nodes[octave] + 1))
        seen[octave, q] += 1
        nodes[octave] += 1
    sizes = Counter(c for u in degree for c in own[u]).values()
    if not sizes:
        return length
    total, count = sum(sizes), len(sizes)
    length += log(comb(total - 3 * count + count - 1, count - 1))
    length += log(factorial(total)) - log(factorial(count))
    length -= sum(log(factorial(k)) for k in (*sizes, *(len(own[u]) for u in degree)))
    twice = sum(s * (s - 1) for s in sizes) / (total * (total - 1))
    overlaps = sum(max(len(own[u]) - 1, 0) for u in degree)
    return length + overlaps * log(1 - twice) if overlaps else length
