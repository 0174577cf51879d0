"""Graphs from NetworkX and from Hypothesis, which the tests that a bare GPU machine runs avoid."""

from functools import cache
from itertools import combinations

import networkx as nx
import numpy as np
from hypothesis import strategies as st

import uelc_xp as ux
from tests.graphs import unusual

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
