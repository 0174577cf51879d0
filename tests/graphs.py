"""Graphs and checks that many tests share."""

import warnings
from contextlib import contextmanager
from functools import cache
from itertools import combinations

import networkx as nx
import numpy as np
from hypothesis import strategies as st

import uelc_xp as ux


def unusual(network, **options):
    """For stars, cliques and the like, which are questioned as signs of a misreading."""
    with warnings.catch_warnings(action="ignore", category=ux.UelcWarning):
        return ux.as_graph(network, **options)


def small_graphs(most_nodes=12, most_links=30):
    node = st.integers(0, most_nodes - 1)
    links = st.tuples(node, node).filter(lambda link: link[0] != link[1])
    return st.lists(links, min_size=1, max_size=most_links).map(unusual)


@st.composite
def clustered_graphs(draw):
    """A few overlapping near-cliques and some stray links, so that splits do get accepted."""
    node = st.integers(0, 19)
    groups = draw(st.lists(st.sets(node, min_size=3, max_size=6), min_size=1, max_size=4))
    links = [link for group in groups for link in combinations(sorted(group), 2)]
    return unusual(
        links[draw(st.integers(0, 2)) :] + draw(st.lists(st.tuples(node, node), max_size=4))
    )


@st.composite
def maybe_weighted(draw, graphs):
    graph = draw(graphs)
    weights = st.lists(st.integers(1, 8), min_size=graph.n_links - 1, max_size=graph.n_links - 1)
    # With a largest weight of 8, every ratio is exact in the engine's float32.
    return ux.as_graph(graph, weight=draw(st.none() | weights.map(lambda rest: [8, *rest])))


@cache
def planted(n_nodes=600, **options):
    return ux.generators.planted_overlap(n_nodes, **{"sizes": (20, 60), "mixing": 0.2, **options})


@cache
def hierarchy(groups, blocks, size, degrees):
    """Groups of blocks. `degrees` are those within a block, within its group, and beyond."""
    block = np.arange(groups * blocks)
    own, sibling, other = np.array(degrees) / [
        size,
        size * (blocks - 1),
        size * (len(block) - blocks),
    ]
    chance = np.where(block[:, None] // blocks == block // blocks, sibling, other)
    np.fill_diagonal(chance, own)
    return ux.as_graph(nx.stochastic_block_model([size] * len(block), chance, seed=0))


@cache
def crowded(n_nodes=500, **options):
    return ux.generators.crowded_cover(n_nodes, **{"sizes": (10, 25), **options})


def cliques(groups):
    return [link for group in groups for link in combinations(group, 2)]


def as_sets(cover):
    return set(map(frozenset, cover))


SHAPES = {
    "one link": nx.path_graph(2),
    "path": nx.path_graph(12),
    "cycle": nx.cycle_graph(12),
    "star": unusual(nx.star_graph(100)),
    "clique": unusual(nx.complete_graph(12)),
    "biclique": nx.complete_bipartite_graph(5, 20),
    "barbell": nx.barbell_graph(6, 2),
    "grid": nx.grid_2d_graph(6, 6),
    "with isolated nodes": nx.disjoint_union_all([nx.empty_graph(2), nx.complete_graph(4)] * 2),
}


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
