"""Reach the model and its states from a graph and sets of nodes."""

import networkx as nx
import numpy as np

import uelc_xp as ux
from tests.graphs import unusual
from uelc_xp.backends.numpy_backend import NumpyBackend
from uelc_xp.execution.jobs import no_report
from uelc_xp.methods.problem import Start, upload
from uelc_xp.methods.refined.method import Search
from uelc_xp.methods.refined.starts import fit_of_cover
from uelc_xp.options import Items
from uelc_xp.results.starts import start_of

CPU = NumpyBackend()


def search_of(graph, backend=CPU, seed=0):
    return Search(upload(backend, unusual(graph)), Items.LINKS, seed, Start(), no_report)


def fitted(graph, groups):
    """The fit of some sets of nodes, with every node free to move."""
    graph = unusual(graph)
    model = search_of(graph)._model
    return fit_of_cover(model, start_of(groups, graph, Items.LINKS).given).unsettled()


def total(fit):
    return float(fit.lengths.sum())


def groups_in(fit):
    """For a graph whose nodes are 0, 1, ..., and all have links."""
    (starts, member), node = fit.state.members, fit.model.graph.node
    return [set(part.tolist()) for part in np.split(node[member], starts[1:-1])]


def blocks(count, size, inside, outside, seed=0):
    graph = nx.planted_partition_graph(count, size, inside, outside, seed=seed)
    return ux.as_graph(graph), graph.graph["partition"]
