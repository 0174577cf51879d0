"""Layers, time and groups: quality and time on fresh draws, beside Infomap and leidenalg."""

import tracemalloc
from itertools import combinations

import igraph
import numpy as np

import uelc_xp as ux

from . import data, report
from .families.layers import LAYERED, school
from .measure import load_kernels, timed

SEED, DRAWS = 20270101, 10


def ours(network):
    """Like the others: for each layer its cover, and the labels of the nodes that have a link."""
    found = ux.link_communities(network.links, layers=True)
    layers = list(map(found.layer, found.layers))
    return [x.communities() for x in layers], [x.node_labels for x in layers]


def flattened(network):
    found = ux.link_communities(np.vstack(network.links), count_repeats=True)
    places = (np.searchsorted(found.nodes, np.unique(links)) for links in network.links)
    return [found.communities()] * len(network.links), [found.node_labels[own] for own in places]


def apart(network):
    layers = list(map(ux.link_communities, network.links))
    return [x.communities() for x in layers], [x.node_labels for x in layers]


def infomap(network):
    from infomap import Infomap

    search = Infomap(silent=True, two_level=True, seed=1)
    for layer, links in enumerate(network.links):
        for u, v in links.tolist():
            search.add_multilayer_intra_link(layer, u, v)
    labels = np.zeros_like(network.labels)
    for state in search.run().nodes(states=True):
        labels[state.layer_id, state.node_id] = state.module_id
    return _of_labels(network, labels)


def leidenalg(network):
    """Its temporal partition for windows of time, and else its multiplex one."""
    import leidenalg as la

    size, kind = len(network.labels[0]), la.ModularityVertexPartition
    graphs = [igraph.Graph(size, x, vertex_attrs={"id": list(range(size))}) for x in network.links]
    if network.is_timed:
        kind = la.RBConfigurationVertexPartition
        return _of_labels(network, la.find_partition_temporal(graphs, kind, seed=1)[0])
    return _of_labels(network, [la.find_partition_multiplex(graphs, kind, seed=1)[0]] * len(graphs))


def _of_labels(network, labels):
    present = [network.present(layer) for layer in range(len(labels))]
    labels = [np.array(label)[nodes] for label, nodes in zip(labels, present, strict=True)]
    pairs = zip(labels, present, strict=True)
    return [[nodes[own == c].tolist() for c in np.unique(own)] for own, nodes in pairs], labels


METHODS = {
    "uelc-xp": ours,
    "flattened": flattened,
    "searched apart": apart,
    "Infomap": infomap,
    "leidenalg": leidenalg,
}


def quality(_):
    def figures(network):
        for method in METHODS.values():
            seconds, (covers, labels) = timed(method, network)
            yield network.score(covers), network.numbering(labels), seconds

    load_kernels()
    means = {
        name: np.mean(
            [list(figures(family(np.random.default_rng([SEED, k])))) for k in range(DRAWS)], 0
        )
        for name, family in LAYERED.items()
    }
    titles = "Overlapping NMI in each layer", "NMI of the numbering across layers", "Seconds"
    for column, title in enumerate(titles):
        report.table(title, ["family", *METHODS], ([k, *x[:, column]] for k, x in means.items()))
    for name, table in means.items():
        report.target(name, table[0, 0], at_least=0.9)


def growth(_):
    """With the same nodes in each window, and with new ones in each."""

    def row(count, are_new):
        network = school(np.random.default_rng(SEED), count, np.repeat(np.arange(40), 50))
        links = [own + 2000 * k * are_new for k, own in enumerate(network.links)]
        seconds, _ = timed(ux.link_communities, graph := ux.as_graph(links))
        tracemalloc.start()
        ux.link_communities(links).to_frame("nodes")
        peak, rows = tracemalloc.get_traced_memory()[1], graph.report.rows
        tracemalloc.stop()
        return [count, graph.n_nodes, rows, seconds, 1e6 * seconds / rows, peak // rows]

    load_kernels()
    header = ["windows", "nodes", "rows", "seconds", "microseconds a row", "bytes a row"]
    cases = ((count, are_new) for are_new in (False, True) for count in (10, 100))
    rows = report.table("Time and memory", header, (row(*case) for case in cases))
    for few, many in (rows[:2], rows[2:]):
        report.target("time a row, 100 windows over 10", many[4] / few[4], at_most=2)
        report.target("bytes a row, likewise", many[5] / few[5], at_most=1.2)


def groups(_):
    def figures(rng):
        label = np.repeat(np.arange(rng.integers(5, 20)), rng.integers(20, 60))
        teams, papers = [np.flatnonzero(label == c) for c in np.unique(label)], []
        for _ in range(2 * len(label)):
            own = rng.choice(teams[rng.integers(len(teams))], 1 + rng.geometric(0.35))
            is_guest = rng.random(len(own)) < 0.15
            papers.append(np.where(is_guest, rng.integers(len(label), size=len(own)), own).tolist())
        pairs = [pair for paper in papers for pair in combinations(paper, 2)]
        results = ux.link_communities(papers, groups=True), ux.link_communities(pairs)
        return [data.score([set(x.tolist()) for x in teams], x.communities()) for x in results]

    scores = np.mean([figures(np.random.default_rng([SEED, k])) for k in range(DRAWS)], axis=0)
    report.table("Teams of authors", ["as groups", "with all co-authors linked"], [scores])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (quality, growth, groups)}
    report.run("layers", __doc__, parts, ("infomap", "leidenalg"))
