"""The families. Each takes a random generator, and draws its own parameters."""

from typing import NamedTuple

import networkx as nx
import numpy as np

import uelc_xp as ux

MOST_LINKS = 120_000


class Network(NamedTuple):
    edges: np.ndarray
    communities: list  # arrays of nodes
    propensity: np.ndarray  # per node: how readily it links, about 1
    about: str
    options: dict | None = None  # for `as_graph`
    side: np.ndarray | None = None  # per node, in a two-mode network
    points: tuple | None = None  # those that the links join, and `k`
    roles: tuple | None = None  # the senders and the receivers, in a directed one


def between(rng, low, high, size=None):
    """Uniform in the logarithm."""
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def simple(edges):
    edges = np.sort(np.asarray(edges, np.int64), axis=1)
    keys = np.unique((edges[:, 0] << 32 | edges[:, 1])[edges[:, 0] != edges[:, 1]])
    return np.column_stack([keys >> 32, keys & (2**32 - 1)])


def random_links(rng, nodes, density, propensity=None):
    """With equal propensities, each pair is linked with the chance `density`."""
    chances = None if propensity is None else propensity[nodes] / propensity[nodes].sum()
    count = rng.poisson(-np.log1p(-min(density, 0.95)) * len(nodes) ** 2 / 2)
    return rng.choice(nodes, (count, 2), p=chances)


def side_by_side(sizes):
    return np.split(np.arange(np.sum(sizes)), np.cumsum(sizes)[:-1])


def with_background(rng, inside, groups, mixing, about, propensity=None):
    """A share `mixing` of the links falls without regard to the communities."""
    n, inside = max(map(np.max, groups)) + 1, simple(np.concatenate(inside))
    density = 2 * len(inside) * mixing / (1 - mixing) / n**2
    edges = simple(np.concatenate([inside, random_links(rng, np.arange(n), density, propensity)]))
    linked = [group[np.isin(group, edges)] for group in groups]
    about = f"{len(groups)} communities, {about}, mixing {mixing:.2f}"
    return Network(edges, linked, np.ones(n) if propensity is None else propensity, about)


def blocks(rng):
    count, ratio = rng.integers(2, 11), rng.uniform(0.02, 0.6)
    size = between(rng, 80, 4000 / count)
    sizes = (size * rng.uniform(1, rng.uniform(1, 2.5), count)).astype(int)
    pairs = (ratio * sizes.sum() ** 2 + (1 - ratio) * (sizes**2).sum()) / 2
    density = min(between(rng, 8 / size, 0.8), MOST_LINKS / pairs)
    groups, outside = side_by_side(sizes), density * ratio
    links = [random_links(rng, group, 1 - (1 - density) / (1 - outside)) for group in groups]
    edges = simple(np.concatenate([*links, random_links(rng, np.arange(sizes.sum()), outside)]))
    about = f"{count} blocks of about {sizes.mean():.0f}, densities {density:.3f} and {outside:.3f}"
    return Network(edges, groups, np.ones(sizes.sum()), about)


def sizes(rng):
    smallest, degree = rng.integers(10, 26), between(rng, 8, 25)
    others = between(rng, smallest, smallest * between(rng, 2, 100), rng.integers(8, 50))
    others = others[np.cumsum(others) < 4000].astype(int)
    groups = side_by_side([smallest, 100 * smallest, *others])
    inside = [random_links(rng, group, min(degree / len(group), 0.8)) for group in groups]
    about = f"sizes {smallest} to {100 * smallest}, inner degree {degree:.0f}"
    return with_background(rng, inside, groups, rng.uniform(0.03, 0.35), about)


def densities(rng):
    size, count = between(rng, 60, 200), rng.integers(6, 25)
    groups = side_by_side((size * rng.uniform(0.7, 1.4, count)).astype(int))
    lowest = rng.uniform(min(6 / size, 0.08), 0.09)
    chances = [lowest, 10 * lowest, *between(rng, lowest, 10 * lowest, count - 2)]
    inside = [random_links(rng, *given) for given in zip(groups, chances, strict=True)]
    about = f"sizes about {size:.0f}, densities from {lowest:.3f}"
    return with_background(rng, inside, groups, rng.uniform(0.02, 0.3), about)


def _heavy_tail(rng, n):
    exponent = rng.uniform(2.1, 3)
    propensity = np.minimum(1 + rng.pareto(exponent - 1, n), between(rng, 10, 100))
    return propensity / propensity.mean(), exponent


def heavy_tails(rng):
    n, smallest = int(between(rng, 1000, 5000)), int(between(rng, 20, 100))
    overlap, degree = max(rng.uniform(-0.1, 0.3), 0), between(rng, 10, 40)
    cover = ux.generators.planted_overlap(
        n, overlap=overlap, sizes=(smallest, 5 * smallest), seed=rng.integers(2**32)
    ).memberships
    groups, (propensity, exponent) = (
        np.split(cover.indices, cover.indptr[1:-1]),
        _heavy_tail(rng, n),
    )
    each = propensity / cover.sum(axis=1)
    inside = [
        rng.choice(g, (rng.poisson(degree * each[g].sum() / 2), 2), p=each[g] / each[g].sum())
        for g in groups
    ]
    about = f"exponent {exponent:.1f}, inner degree {degree:.0f}, overlap {overlap:.2f}"
    return with_background(rng, inside, groups, rng.uniform(0.05, 0.45), about, propensity)


def crowded(rng):
    n, smallest = int(between(rng, 800, 3000)), int(between(rng, 5, 80))
    options = {
        "memberships": round(rng.uniform(1.5, 4), 1),
        "sizes": (smallest, int(smallest * rng.uniform(1.5, 4))),
        "inner_degree": round(between(rng, 8, 20)),
        "mixing": round(rng.uniform(0, 0.25), 2),
    }
    planted = ux.generators.crowded_cover(n, **options, seed=rng.integers(2**32))
    groups = np.split(planted.memberships.indices, planted.memberships.indptr[1:-1])
    return Network(simple(planted.edges), groups, np.ones(n), f"{n} nodes, {options}")


def _closed_triads(rng, size, degree):
    """Half of the links are random, and half join two neighbours of a node (Rapoport, 1953)."""
    edges = simple(random_links(rng, np.arange(size), degree / 2 / size))
    stubs = np.concatenate([edges, edges[:, ::-1]])
    near, far = stubs[np.argsort(stubs[:, 0])].T
    first = rng.integers(len(near), size=len(edges))
    second = rng.integers(*(np.searchsorted(near, near[first], side) for side in ("left", "right")))
    return np.concatenate([edges, np.column_stack([far[first], far[second]])])


def _grown_with_triads(rng, size, degree):
    """Holme and Kim (2002)."""
    seed, chance = int(rng.integers(2**32)), rng.uniform(0.5, 0.95)
    return np.array(nx.powerlaw_cluster_graph(size, round(degree / 2), chance, seed).edges)


def _random_triangles(rng, size, degree):
    """Newman (2009)."""
    corners = rng.integers(size, size=(round(size * degree / 6), 3))
    return corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def triangles(rng):
    wiring = rng.choice([_closed_triads, _grown_with_triads, _random_triangles])
    size, degree = between(rng, 60, 600), between(rng, 8, 24)
    count = rng.integers(3, min(4000 / size, 25))
    groups = side_by_side((size * rng.uniform(0.6, 1.5, count)).astype(int))
    inside = [group[wiring(rng, len(group), degree)] for group in groups]
    about = f"{wiring.__name__.strip('_')}, sizes about {size:.0f}, inner degree {degree:.0f}"
    network = with_background(rng, inside, groups, rng.uniform(0.05, 0.35), about)
    degrees = np.bincount(network.edges.ravel(), minlength=len(network.propensity))
    return network._replace(propensity=np.maximum(degrees, 1) / degrees.mean())


def nothing(rng):
    n, kind = 2 * int(between(rng, 50, 2500)), rng.choice(["plain", "tail", "grown", "regular"])
    degree, seed = round(between(rng, 4, min(n / 3, MOST_LINKS / n))), int(rng.integers(2**32))
    if kind == "grown":
        edges = nx.barabasi_albert_graph(n, degree // 2, seed).edges
    elif kind == "regular":
        edges = nx.random_regular_graph(degree, n, seed).edges
    else:
        propensity = _heavy_tail(rng, n)[0] if kind == "tail" else None
        edges = random_links(rng, np.arange(n), degree / n, propensity).tolist()
    whole = nx.Graph(list(edges))
    largest = max(nx.connected_components(whole), key=len)
    edges = simple(list(whole.subgraph(largest).edges))
    return Network(edges, [np.unique(edges)], np.ones(n), f"{kind}, {n} nodes of degree {degree}")


FAMILIES = {
    family.__name__.replace("_", " "): family
    for family in (blocks, sizes, densities, heavy_tails, crowded, triangles, nothing)
}
