"""Graphs and checks that many tests share."""

import warnings
from contextlib import contextmanager
from functools import cache
from itertools import combinations

import numpy as np

import uelc_xp as ux


def unusual(network, **options):
    """For stars, cliques and the like, which are questioned as signs of a misreading."""
    with warnings.catch_warnings(action="ignore", category=ux.UelcWarning):
        return ux.as_graph(network, **options)


@cache
def planted(n_nodes=600, **options):
    return ux.generators.planted_overlap(n_nodes, **{"sizes": (20, 60), "mixing": 0.2, **options})


@cache
def crowded(n_nodes=500, **options):
    return ux.generators.crowded_cover(n_nodes, **{"sizes": (10, 25), **options})


def cliques(groups):
    return [link for group in groups for link in combinations(group, 2)]


def caves(count, size, n_stray_links):
    """Cliques, and some links at random."""
    stray = np.random.default_rng(0).integers(count * size, size=(n_stray_links, 2))
    return np.concatenate([cliques(np.arange(count * size).reshape(count, size)), stray])


def as_sets(cover):
    return set(map(frozenset, cover))


def on_host(array):
    return array.get() if hasattr(array, "get") else array


def groups_of(labels):
    """A labelling as a set of sets of positions."""
    return {frozenset(np.flatnonzero(labels == label).tolist()) for label in np.unique(labels)}


@contextmanager
def quietly():
    """For runs that are meant to stop at the root, or to take too few steps."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(density rule refused|steps are too few)")
        yield


def assert_valid(found, largest_first=True):
    graph, tree, sizes = found.graph, found.tree, np.bincount(found.labels)
    assert len(sizes) == found.n_communities
    assert sizes.min() > 0
    assert (np.diff(sizes) <= 0).all() or not largest_first
    assert tree.n_links[0] == graph.n_links
    assert (tree.depth[1:] == tree.depth[tree.parent[1:]] + 1).all()
    communities = found.communities()
    if isinstance(found, ux.NodeCommunities):
        assert list(map(len, communities)) == sizes.tolist()
        assert set().union(*communities) == set(graph.nodes.tolist())
        return
    assert found.labels.shape == (graph.n_links,)
    assert min(map(len, communities)) >= 2
    assert set().union(*communities) == set(graph.nodes[graph.degrees > 0].tolist())
    assert np.allclose(found.memberships.sum(axis=1), graph.degrees > 0)
    assert (np.bincount(tree.leaf)[tree.leaves] == tree.n_links[tree.leaves]).all()
    inner = ~found.bridges
    for (u, v), label in zip(found.edges[inner].tolist(), found.labels[inner], strict=True):
        assert {u, v} <= communities[label]
