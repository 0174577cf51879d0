"""The terms of the description length, in nats. The names are those of `fitting.py`."""

import math

from ...backends.arrays import Floats, Indices
from ...kernels.constants import CLOSURE_UNIT
from ...kernels.scalars import (
    Value,
    exp,
    larger,
    log,
    on_grid,
    smaller,
    vectorized,
    vectorized_part,
)

_LN_2 = math.log(2)


@vectorized_part
def saturation(stubs: Value, pairs: Value) -> Value:
    """The nats a link that are saved, since a pair is linked once at most. A clique saves one."""
    density = larger(smaller(stubs / (pairs + 1e-9), 0.999), 1e-6)
    return 1 + (1 - density) * log(1 - density) / density


@vectorized_part
def surprise(seen: Value, expected: Value) -> Value:
    return seen * log(larger(seen, 1e-9) / larger(expected, 1e-9))


@vectorized_part
def community_cost(inner: Value, size: Value, personas: Value, among: Value) -> Value:
    """Its members by Stirling's formula, its size and cohesion, less its place among the others."""
    choices = (size + 1) / smaller(personas / (size + 1), among)
    rest = choices * choices * (1 + inner / 2) / (2 * math.pi * size + 1)
    return size * log(personas / larger(size, 1.0)) + log(rest) / 2


@vectorized_part
def community_score(
    inner: Value, volume: Value, size: Value,
    rate: Value, personas: Value, among: Value, is_simple: Value,
) -> Value:  # fmt: skip
    """What it saves, if the background sends it `rate` times the square of its volume."""
    expected = volume * volume * larger(size - 1, 1.0) / larger(size, 1.0) * rate + 1e-12
    links, dense = larger(inner, expected), saturation(inner, size * (size - 1)) * is_simple
    gain = (links * log(links / expected) + (links - expected) * (dense - 1)) / 2
    return on_grid(gain - community_cost(inner, size, personas, among))


@vectorized(sums=5)
def of_personas(
    k: Value, node: Indices, community: Indices, counts: Indices, main: Indices, share: Floats,
    lift: Floats, links: Floats, closure: Floats, choices: Floats,
) -> Value:  # fmt: skip
    """By community: the lifts of its links, and their choices; the factors of e by which its
    personas are under an even share; the closure that binds them to their nodes' `main` ones; and
    their nodes' orders of personas, which need not be told.
    """
    u, lives = node[k], 1.0 * counts[node[k]]
    bound = smaller(closure[k], closure[main[u]]) * (community[k] != community[main[u]])
    uneven = -log(smaller(lives * share[k], 1.0))
    return (
        links[k] * lift[k],
        choices[k],
        uneven,
        bound * CLOSURE_UNIT,
        _log_factorial(lives) / lives,
    )


@vectorized_part
def _log_factorial(n: Value) -> Value:
    """By Stirling's series, which is right to a thousandth."""
    return ((n + 0.5) * log(n) - n + 0.91894 + 1 / (12 * n + 0.34)) * (n > 1)


@vectorized("float64", "float64", sums=1)
def overlap_rates(
    k: Value, part: Indices, nodes: Floats, personas: Floats, uneven: Floats,
    all_nodes: Indices, all_personas: Floats, imagined: float,
) -> Value:  # fmt: skip
    """The chance that one of a community's nodes has yet another persona, and its price."""
    usual = (all_personas[part[k]] - all_nodes[part[k]] + 1) / (all_personas[part[k]] + 2)
    rate = (personas[k] - nodes[k] + imagined * usual) / (personas[k] + imagined)
    return rate, -log(rate), uneven[k]


@vectorized("float64", "float64")
def evennesses(
    k: Value, uneven: Floats, personas: Floats, nodes: Indices,
    imagined: float, least: float, most: float,
) -> Value:  # fmt: skip
    """The rate of the exponential distribution that the shortfalls follow, and its logarithm."""
    rate = (personas[k] - nodes[k] + imagined) / (uneven[k] + imagined / least)
    evenness = smaller(larger(rate, least), most)
    return evenness, log(evenness)


@vectorized("float64", sums=1)
def of_communities(
    k: Value, part: Indices, inner: Floats, volume: Floats, size: Floats, reach: Floats,
    cohesion: Floats, lifts: Floats, choices: Floats, uneven: Floats, bound: Floats, orders: Floats,
    nodes: Floats, personas: Floats, spread: Floats, rate: Floats, price: Floats,
    background: Floats, all_personas: Floats, among: Floats, evenness: Floats, log_evenness: Floats,
    is_simple: Floats, per_closure: float, overlaps: bool,
) -> Value:  # fmt: skip
    """What a community saves before its members' prices; and by component, all their terms."""
    p, stubs = part[k], inner[k]
    lift = exp((2 * lifts[k] + choices[k]) / (stubs + 1e-9))
    odds = cohesion[k] * background[p] / reach[k] * lift
    # A link that is split between two communities still fills a pair in each.
    dense = saturation(stubs + choices[k] / _LN_2, size[k] * (size[k] - 1)) * is_simple[p]
    gain = stubs / 2 * (log(1 + odds) + dense)
    gain = gain - community_cost(stubs, size[k], all_personas[p], among[p])
    shares = evenness[p] * uneven[k] + per_closure * bound[k]
    counts = (personas[k] - nodes[k]) * (price[k] - log_evenness[p]) - nodes[k] * log(1 - rate[k])
    length = (shares + counts - orders[k]) * overlaps - gain - spread[k]
    return gain - shares - cohesion[k] * volume[k] / 2, length


@vectorized(sums=2)
def of_ties(k: Value, weight: Floats, expected: Floats, saving: Floats) -> Value:
    """By component: what they save, and the bridges that they account for."""
    return saving[k], (weight[k] - expected[k]) * (saving[k] > 0)


@vectorized("float64")
def of_components(
    k: Value, plain: Floats, communities: Floats, tied: Floats, excess: Floats, whole: Floats,
    background: Floats, stubs: Floats, density: Floats, among: Floats, is_simple: Floats,
) -> Value:  # fmt: skip
    """The bridges that ties account for leave the background thinner.

    Their rate is one more parameter, at Schwarz's price. So a chance triangle divides no noise.
    """
    bridges = stubs[k] / 2 + 1e-9
    ties = tied[k] + excess[k] + surprise(larger(bridges - excess[k], 1e-9), bridges)
    dense = bridges * saturation(density[k], 1.0) * is_simple[k]
    spread = whole[k] / 2 * log(whole[k] / (background[k] + 1e-9))
    rate = log(1 + whole[k] / 2) / 2 * (among[k] > 1)
    return on_grid(plain[k] + communities[k] + rate - spread - ties - dense)


@vectorized(sums=1)
def overlap_prices(
    k: Value, node: Indices, counts: Indices, main: Indices, part: Indices,
    price: Floats, log_evenness: Floats,
) -> Value:  # fmt: skip
    """By community: what its members would save if they had one persona fewer."""
    home, lives = main[node[k]], 1.0 * counts[node[k]]
    return (price[home] - log_evenness[part[home]] - log(lives)) * (lives > 1)
