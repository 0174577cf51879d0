"""Compile the CPU's kernels into Numba's cache."""

import numpy as np

from .api import bipartition, link_communities, node_communities
from .backends.forms import forced_form
from .errors import silenced
from .generators import ball_karrer_newman, crowded_cover
from .io.inputs import as_graph


def compile_kernels() -> None:
    # A large community's walk is shared among the threads, by other kernels than a small one's.
    networks = (
        crowded_cover(300, sizes=(15, 30)),
        ball_karrer_newman(900, 900, 200, mean_degree=150),
    )
    graphs = [
        as_graph(network.edges, weight=weights)
        for network in networks
        for weights in (None, np.random.default_rng(0).random(len(network.edges)))
    ]
    with forced_form("compiled"), silenced():
        results = [link_communities(graph, backend="numpy") for graph in graphs]
        for graph, found in zip(graphs, results, strict=True):
            _ = found.levels, found.tree
            link_communities(graph, n_communities=2, backend="numpy")
            node_communities(graph, method="paper", backend="numpy")
            bipartition(graph, backend="numpy")
