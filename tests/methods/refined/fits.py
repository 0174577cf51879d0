"""Reach the model and its states from a graph and sets of nodes."""

import networkx as nx
import numpy as np

import uelc_xp as ux
from tests.graphs import unusual
from uelc_xp.backends.numpy_backend import NumpyBackend
from uelc_xp.execution.jobs import no_report
from uelc_xp.methods.problem import Start, upload
from uelc_xp.methods.refined.method import Search
from uelc_xp.methods.refined.moves import Step
from uelc_xp.methods.refined.resuming import state_of_cover
from uelc_xp.options import Items
from uelc_xp.results.starts import start_of

CPU = NumpyBackend()


def search_of(graph, backend=CPU, seed=0):
    return Search(upload(backend, unusual(graph)), Items.LINKS, seed, Start(), no_report)


def step_of(graph, groups):
    """From some sets of nodes, with every node waiting."""
    graph = unusual(graph)
    model = search_of(graph)._model
    state = state_of_cover(model, start_of(groups, graph, Items.LINKS).given)
    return Step(state, np.ones(model.graph.n_local, bool))


def groups_in(state):
    """In order, for a graph whose nodes are 0, 1, ..., and all have links."""
    node = state.model.graph.node[state.node]
    groups = (set(node[state.cover.community == c].tolist()) for c in range(state.count))
    return sorted(groups, key=sorted)


def blocks(count, size, inside, outside, seed=0):
    graph = nx.planted_partition_graph(count, size, inside, outside, seed=seed)
    return ux.as_graph(graph), graph.graph["partition"]
