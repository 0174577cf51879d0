"""The model's parameters, from a cover alone.

They are fitted by moments: a community's links are its own, and those that the background sends it.
In the formulas `k` is a persona, a node, a community or a component, and `part` is a component.
"""

from ...backends.arrays import Floats, Indices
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

# Squares are summed in this unit, in which those of a hub's links are still exact.
_SQUARE = 2.0**16


@vectorized("float64", sums=3)
def shares(
    k: Value, node: Indices, indptr: Indices, links: Floats, of_node: Floats, strength: Floats,
    imagined: float,
) -> Value:  # fmt: skip
    """Each persona's s; and by community the inner stubs, V, and the squares of its parts."""
    u = node[k]
    share = (links[k] + imagined) / (of_node[u] + imagined * (indptr[u + 1] - indptr[u]))
    own = share * strength[u]
    return share, links[k], own, own * own / _SQUARE


@vectorized("float64", "float64", sums=5)
def chance_links(
    k: Value, part: Indices, inner: Floats, volume: Floats, squares: Floats, size: Floats,
    whole: Floats, nodes: Indices,
) -> Value:  # fmt: skip
    """V without the part that a link's first end has, and the inner stubs in a random graph.

    By component: those, the real ones, the personas, the communities, and the logarithm of the
    share of pairs that have no community in common.
    """
    own, inside = volume[k] + 1e-9, smaller(size[k] / nodes[part[k]], 0.999)
    reach = larger(own - squares[k] * _SQUARE / own, own / 2)
    by_chance = own * reach / whole[part[k]]
    return reach, by_chance, by_chance, inner[k], size[k], 0 * own + 1, log(1 - inside * inside)


@vectorized("float64", "float64", "float64", "float64")
def bridge_rates(
    k: Value, whole: Floats, by_chance: Floats, inner: Floats, apart: Floats, nodes: Indices
) -> Value:
    """The bridges in stubs, over those of a random graph, and over their pairs; ln(1 - that)."""
    bridges = larger(whole[k] - inner[k], 0.0)
    mixing = smaller((bridges + 1) / larger(whole[k] - by_chance[k] + 1, 1.0), 1.0)
    density = smaller(bridges / (1.0 * nodes[k] * nodes[k] * exp(apart[k]) + 1), 0.99)
    return bridges, mixing, density, log(1 - density)


@vectorized_part
def _cohesion(inner: Value, expected: Value, volume: Value) -> Value:
    return on_grid(smaller(larger((inner - expected) / (volume + 1), 1e-3), 1 - 1e-3))


@vectorized("float64", sums=1)
def rough_cohesions(
    k: Value, part: Indices, inner: Floats, volume: Floats, by_chance: Floats, mixing: Floats
) -> Value:
    """α if all nodes stray alike, and B."""
    cohesion = _cohesion(inner[k], mixing[part[k]] * by_chance[k], volume[k])
    return cohesion, volume[k] * (1 - cohesion)


@vectorized(sums=1)
def stray_shares(k: Value, community: Indices, share: Floats, cohesion: Floats) -> Value:
    """By node, β."""
    return share[k] * (1 - cohesion[community[k]])


@vectorized(sums=2)
def stray_links(k: Value, node: Indices, stray: Floats, strength: Floats) -> Value:
    """By community, those of its members and their squares."""
    links = stray[node[k]] * strength[node[k]]
    return links, links * links / _SQUARE


@vectorized("float64", "float64", sums=1)
def cohesions(
    k: Value, part: Indices, inner: Floats, volume: Floats, strays: Floats, squares: Floats,
    background: Floats,
) -> Value:  # fmt: skip
    """α, ln(1 - α), and B."""
    pairs = larger(strays[k] * strays[k] - squares[k] * _SQUARE, 0.0)
    cohesion = _cohesion(inner[k], pairs / (background[part[k]] + 1e-9), volume[k])
    return cohesion, log(1 - cohesion), volume[k] * (1 - cohesion)


@vectorized("float64")
def lifts(k: Value, node: Indices, share: Floats, stray: Floats) -> Value:
    return on_grid(log(share[k] / stray[node[k]]))


@vectorized(sums=4)
def of_main_nodes(k: Value, counts: Indices, stray: Floats, strength: Floats) -> Value:
    """By main community: its nodes, their personas, their stray links, and Σ k ln β."""
    links = strength[k]
    return 0 * links + 1, 1.0 * counts[k], links * stray[k], links * log(stray[k])
