"""Families of two-mode, directed and similarity graphs, of points, complexes and hierarchies."""

import numpy as np

import uelc_xp as ux

from .graphs import (
    MOST_LINKS,
    Network,
    between,
    random_links,
    side_by_side,
    simple,
    with_background,
)


def _network(planted, about, **options):
    """With the communities' linked nodes."""
    cover, edges = planted.memberships, planted.edges.astype(np.int64)
    edges = edges if options else simple(edges)
    groups = [g[np.isin(g, edges)] for g in np.split(cover.indices, cover.indptr[1:-1])]
    degrees = np.maximum(np.bincount(edges.ravel(), minlength=cover.shape[0]), 1)
    return Network(edges, groups, degrees / degrees.mean(), about, options)


def _sparse(rng, count):
    return {
        "n_communities": count,
        "mixing": round(rng.uniform(0.02, 0.4), 2) if count > 1 else 1.0,
        "degree_range": round(between(rng, 2, 100)),
        "seed": rng.integers(2**32),
    }


def two_mode(rng, count=None, overlap=0.0):
    count = count or round(between(rng, 2, 40))
    fewer = int(between(rng, max(15 * count, 60), 1500))
    more = min(int(fewer * between(rng, 1, 10)), 6000)
    degree = min(between(rng, 8, 40), MOST_LINKS / more, fewer / 2)
    options = _sparse(rng, count) | {"mean_degree": round(degree), "overlap": overlap}
    planted = ux.generators.planted_two_mode(more, fewer, **options)
    network = _network(planted, f"{more} and {fewer} nodes, {options}")
    return network._replace(side=np.arange(more + fewer) >= more)


def two_mode_overlapping(rng):
    return two_mode(rng, round(between(rng, 4, 40)), round(rng.uniform(0.05, 0.5), 2))


def directed(rng, count=None, cohesion=1.0, overlap=0.0):
    count = count or round(between(rng, 3, 40))
    n = int(between(rng, max(25 * count, 100), 4000))
    options = _sparse(rng, count) | {
        "mean_degree": round(between(rng, 6, 30)),
        "cohesion": cohesion,
        "overlap": overlap,
    }
    planted = ux.generators.planted_directed(n, **options)
    network = _network(planted, f"{n} nodes, {options}", directed=True)
    return network._replace(roles=(planted.senders, planted.receivers))


def senders_and_receivers(rng):
    return directed(rng, cohesion=round(max(rng.uniform(-0.5, 0.7), 0), 2))


def overlapping_roles(rng):
    count, cohesion = round(between(rng, 6, 40)), round(rng.random(), 2)
    return directed(rng, count, cohesion, overlap=round(rng.uniform(0.1, 0.6), 2))


def _lfr(rng, degree, largest_degree, memberships):
    """As in Lancichinetti and Fortunato (2009): exact degrees, shared evenly among memberships."""
    n, mixing = int(between(rng, 2000, 5000)), rng.uniform(0.1, 0.35)
    degrees = np.minimum(degree / 2 * (1 + rng.pareto(1.5, n)), largest_degree).round()
    counts = np.where(rng.random(n) < rng.uniform(0.05, 0.15), memberships, 1)
    seats = np.repeat(np.arange(n), counts)
    inner = np.round((1 - mixing) * degrees / counts).astype(int)[seats]
    sizes = between(rng, 20, max(100, 1.5 * inner.max()), n).astype(int)
    free = sizes[: np.searchsorted(np.cumsum(sizes), len(seats)) + 1]
    sizes, community = free.copy(), np.empty(len(seats), int)
    for seat in np.argsort(-inner):  # the hubs first, since only large communities can hold them
        room = free * (sizes > inner[seat]) + 1e-9 * sizes
        community[seat] = rng.choice(len(free), p=room / room.sum())
        free[community[seat]] = max(free[community[seat]] - 1, 0)
    stubs = [np.repeat(seats, inner * (community == c)) for c in range(len(sizes))]
    stubs.append(np.repeat(np.arange(n), np.round(mixing * degrees).astype(int)))
    links = [rng.permutation(own)[: len(own) // 2 * 2].reshape(-1, 2) for own in stubs]
    groups = [np.unique(seats[community == c]) for c in np.unique(community)]
    about = f"{n} nodes, degrees to {largest_degree:.0f}, mixing {mixing:.2f}"
    return Network(simple(np.concatenate(links)), groups, degrees / counts / degree, about)


def lfr_with_hubs(rng):
    return _lfr(rng, between(rng, 15, 30), between(rng, 150, 600), 2)


def lfr_with_six_memberships(rng):
    return _lfr(rng, between(rng, 25, 45), 80, 6)


def _sizes(rng, smallest, most_nodes, count=None):
    count = count or rng.integers(2, 11)
    sizes = between(rng, 1, 3, count)
    return (sizes * between(rng, smallest, most_nodes / sizes.sum())).astype(int).tolist()


def block_signal(rng, count=None):
    sizes, signal = _sizes(rng, 12, 480, count), round(between(rng, 0.5, 5), 2)
    planted = ux.generators.planted_similarities(sizes, signal=signal, seed=rng.integers(2**32))
    weight = planted.weights if rng.random() < 0.5 else np.exp(planted.weights)
    return _network(planted, f"sizes {sizes}, signal {signal}", weight=weight)


def correlations(rng):
    sizes = _sizes(rng, 12, 480)
    options = {
        "signal": round(between(rng, 0.4, 2), 2),
        "observations": int(between(rng, 30, 1000)),
    }
    planted = ux.generators.planted_similarities(sizes, **options, seed=rng.integers(2**32))
    return _network(planted, f"sizes {sizes}, {options}", weight=planted.weights)


def points(rng, curved=False):
    sizes = sorted(_sizes(rng, 150, 3000, rng.integers(2, 5)) if curved else _sizes(rng, 50, 3000))
    options = {
        "dimensions": round(between(rng, 2, 4 if curved else 20)),
        "separation": round(rng.uniform(6, 14), 1),
        "k": round(between(rng, 10, 30)),
    }
    planted = ux.generators.planted_points(
        sizes, **options, curved=curved, seed=rng.integers(2**32)
    )
    network = _network(planted, f"sizes {sizes}, {options}")
    return network._replace(points=(planted.points, options["k"]))


def curved_points(rng):
    return points(rng, curved=True)


def complexes(rng):
    """Near cliques, of which two or three at a time share up to five subunits."""
    sizes, density = rng.integers(6, 16, round(between(rng, 6, 60))), rng.uniform(0.7, 0.95)
    shared = rng.integers(1, 6, round(len(sizes) * rng.uniform(0.4, 1)))
    parts = side_by_side([*sizes, *shared])
    groups = parts[: len(sizes)]
    for subunits in parts[len(sizes) :]:
        for k in rng.choice(len(sizes), rng.choice([2, 2, 3]), replace=False):
            groups[k] = np.concatenate([groups[k], subunits])
    inside = [random_links(rng, group, density) for group in groups]
    return with_background(rng, inside, groups, rng.uniform(0, 0.08), f"density {density:.2f}")


def nothing_of_a_kind(rng):
    network = rng.choice([two_mode, directed, block_signal])(rng, count=1)
    return network._replace(communities=[np.unique(network.edges)])


KINDS = {
    family.__name__.replace("_", " "): family
    for family in (
        two_mode,
        two_mode_overlapping,
        directed,
        senders_and_receivers,
        block_signal,
        correlations,
        points,
        curved_points,
        nothing_of_a_kind,
        overlapping_roles,
        lfr_with_hubs,
        lfr_with_six_memberships,
        complexes,
    )
}


def hierarchy(rng, depth):
    """A network for each level, the finest first. They have the same links."""
    size, branches = between(rng, 15, 60), rng.integers(2, 7 if depth == 2 else 5, depth)
    sizes = (size * rng.uniform(0.8, 1.25, branches.prod())).astype(int)
    label, degree = np.repeat(np.arange(len(sizes)), sizes), min(between(rng, 10, 25), 0.8 * size)
    levels, links, degrees = [], [], []
    for count in (*branches, 1):
        groups = [np.flatnonzero(label == group) for group in range(label.max() + 1)]
        links += [random_links(rng, group, degree / len(group)) for group in groups]
        levels.append(groups)
        degrees.append(round(degree, 1))
        label, degree = label // count, degree * rng.uniform(0.25, 0.6)
    edges = simple(np.concatenate(links))
    about = f"blocks of {size:.0f}, branching {branches.tolist()}, degrees {degrees}"
    return [Network(edges, groups, np.ones(len(label)), about) for groups in levels[:-1]]
