"""The arithmetic of a node's choice of communities, and of a supernode's move."""

from .constants import LEAST_EXCESS
from .scalars import Value, exp, larger, log, on_grid, smaller, unfused, vectorized_part, wide


@vectorized_part
def pull(links: Value, lifts: Value, volume: Value, background: Value) -> Value:
    """How much likelier the community is than the background to draw these far ends."""
    return exp(lifts / larger(links, 1e-9)) * background / larger(volume, 1e-3)


@vectorized_part
def naming(
    links: Value, size: Value, logs: Value,
    log_personas: Value, density: Value, miss: Value, is_simple: Value,
) -> Value:  # fmt: skip
    """The cost of naming the community, less what is saved since no member is drawn twice."""
    strangers, members = larger(size - links, 0.0), wide(size)
    inside = links + strangers * (logs[wide(strangers)] - logs[members])
    saved = inside + links * miss - size * (miss + density)
    return log_personas - logs[members + 1] - is_simple * saved


@vectorized_part
def made(links: Value, expected: Value) -> Value:
    return on_grid(larger(links - expected, LEAST_EXCESS * links))


@vectorized_part
def evidence(links: Value, expected: Value, cost: Value) -> Value:
    """That so many links are no Poisson count of stray ones."""
    seen = larger(links, 1e-9)
    usual = smaller(expected, (1 - LEAST_EXCESS) * seen)
    return on_grid(seen * log(seen / usual) - seen + usual - cost)


@vectorized_part
def alone(
    links: Value, strength: Value, cohesion: Value, log_stray: Value, drawn: Value, cost: Value
) -> Value:
    """The log-likelihood of a node's links if this were its only community."""
    inside = links * log(1 + drawn * cohesion / (1 - cohesion))
    return on_grid(strength * log_stray + inside - cost)


@vectorized_part
def price(own: Value, total: Value, lives: Value, usual: Value, evenness: Value) -> Value:
    """Of a further persona that has made `own` of the node's `total` links."""
    shortfall = larger(total / (lives * larger(own, 1e-9)), 1.0)
    return on_grid(usual - log(lives * evenness) + evenness * log(shortfall))


@vectorized_part
def appeal(links: Value, volume: Value, mass: Value, rate: Value, is_modularity: bool) -> Value:
    """Of a label to a supernode. The likelihood's own gain would take two logarithms for each."""
    if is_modularity:
        return links - unfused(volume * (mass * rate))
    return links * links / (volume + mass)


@vectorized_part
def score(inner: Value, volume: Value, rate: Value, is_modularity: bool) -> Value:
    """Modularity; or twice the log-likelihood that a set's own rate gains on the background's."""
    expected = larger(volume * volume * rate, 1e-200)
    if is_modularity:
        return inner - expected
    links = larger(inner, expected)
    return unfused(links * log(links / expected)) - links + expected


@vectorized_part
def gain(
    inner: Value, volume: Value, links: Value, mass: Value, rate: Value, is_modularity: bool
) -> Value:
    """In the score of a set that gets so many more inner stubs, and so much more volume."""
    before = score(inner, volume, rate, is_modularity)
    return score(inner + links, volume + mass, rate, is_modularity) - before
