"""The methods that are timed. Each function imports its library, and returns a `Method`."""

import random
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

import uelc_xp as ux

from .measure import load_kernels
from .report import version


class Method(NamedTuple):
    build: Callable  # from an array of links to the library's graph
    run: Callable  # from that to its result
    communities: Callable  # from that to lists of nodes; not timed


def ours(backend):
    load_kernels(backend=backend)
    run = partial(ux.link_communities, backend=backend)
    return Method(ux.as_graph, run, ux.LinkCommunities.communities)


def _igraph(name, **options):
    import igraph

    random.seed(0)
    run = partial(getattr(igraph.Graph, name), **options)
    return Method(lambda edges: igraph.Graph(edges=edges), run, list)


def leiden(_):
    return _igraph("community_leiden", objective_function="modularity", n_iterations=2)


def infomap(_):
    return _igraph("community_infomap", trials=1)


def _networkit(run, labels_of_nodes):
    import networkit as nk

    def build(edges):
        return nk.GraphFromCoo(tuple(edges.T.astype(np.uint64, "C")), int(edges.max()) + 1)

    def communities(found):
        groups = {}
        for node, labels in enumerate(labels_of_nodes(found)):
            for label in labels:
                groups.setdefault(label, []).append(node)
        return list(groups.values())

    nk.setSeed(0, False)
    return Method(build, partial(run, nk), communities)


def plm(_):
    return _networkit(
        lambda nk, graph: nk.community.PLM(graph).run().getPartition(),
        lambda found: ([label] for label in found.getVector()),
    )


def lfm(_):
    def run(nk, graph):
        local = nk.scd.LFMLocal(graph)
        return nk.community.LFM(graph, local).run().getCover()

    return _networkit(run, lambda found: map(found.subsetsOf, range(found.numberOfElements())))


def ahn(_):
    import adaptive_cut

    run = partial(adaptive_cut.link_communities, adaptive=False)
    return Method(np.asarray, run, lambda found: [c.tolist() for c in found.communities()])


METHODS = {
    "uelc-xp": ours,
    "Leiden": leiden,
    "PLM": plm,
    "LFM": lfm,
    "Infomap": infomap,
    "Ahn": ahn,
}
_PACKAGES = {
    "Leiden": "igraph",
    "PLM": "networkit",
    "LFM": "networkit",
    "Infomap": "igraph",
    "Ahn": "adaptive-cut",
}


def installed(names=METHODS):
    return [name for name in names if name not in _PACKAGES or version(_PACKAGES[name])]
