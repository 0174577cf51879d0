"""How well the communities match the known ones, beside the peers, and what each step adds."""

import random

import igraph
import networkx as nx
import numpy as np

import uelc_xp as ux

from . import data, report
from .ablation import STEPS, without
from .paper.rivals import lfr

SEEDS = (0, 1, 2)
_LEAST = {"crowded": 0.95, "LFR": 0.98, "weighted LFR": 0.98, "real": 0.42}


def _runs(name, **options):
    return [ux.link_communities(data.graph(name), seed=seed, **options) for seed in SEEDS]


def _score(name, found):
    return data.score(data.truth(name), found.communities())


def _mean(name, **options):
    return np.mean([_score(name, found) for found in _runs(name, **options)])


def scored(_):
    peers = data.peer_scores()

    def row(name):
        runs = _runs(name)
        default = np.mean([_score(name, found) for found in runs])
        best = np.mean([max(_score(name, level) for level in found.levels) for found in runs])
        return [name, default, best, *(peers.get(name, {}).get(p, "") for p in data.PEERS)]

    for family, names in data.families().items():
        rows = report.table(
            f"Overlapping NMI on the {family} graphs, the mean of {len(SEEDS)} seeds",
            ["graph", "uelc-xp", "its best level", *data.PEERS],
            map(row, names),
        )
        columns = list(zip(*rows, strict=True))[1:]
        means = ("" if "" in column else f"{np.mean(column):.3f}" for column in columns)
        print(f"| mean | {' | '.join(means)} |\n")
        report.target(f"mean, {family}", np.mean(columns[0]), at_least=_LEAST[family])
        if family == "crowded":
            report.target("the lowest", min(columns[0]), at_least=0.85)
        if family == "real":
            report.target("mean of the best levels", np.mean(columns[1]), at_least=0.47)


def _fvcc(seed, **options):
    network = ux.generators.ball_karrer_newman(3000, 3000, 4000, mean_degree=10, seed=seed)
    return ux.metrics.fvcc(network, ux.link_communities(network.edges, seed=seed, **options))


def steps(_):
    noise = nx.gnm_random_graph(1000, 10_000, seed=0)
    families = [[n for n in names if n not in data.LARGE] for names in data.families().values()]

    def row(title, replacements=(), **options):
        with without(replacements):
            means = [np.mean([_mean(name, **options) for name in names]) for names in families]
            fvcc = np.mean([_fvcc(seed, **options) for seed in SEEDS])
            return [title, *means, fvcc, ux.link_communities(noise, **options).n_communities]

    def rows():
        yield row("the default")
        yield from (row(f"without {step}", replacements) for step, replacements in STEPS.items())
        yield row("the paper's method", method="paper")

    header = ["", *data.families(), "FVCC of two huge ones", "communities in a random graph"]
    report.table("What each step adds, in mean overlapping NMI", header, rows())


def weights(_):
    def with_noise(graph, sigma):
        weight = np.random.default_rng(0).lognormal(0, sigma, graph.n_links)
        return [ux.link_communities(graph, weight=weight, seed=seed) for seed in SEEDS]

    print()
    noise, name = ux.as_graph(nx.gnm_random_graph(2000, 20_000, 0)), "lfr-mu0.3-on500-om2"
    most = max(found.n_communities for sigma in (0.5, 2) for found in with_noise(noise, sigma))
    report.target("communities in a random graph with log-normal weights", most, at_most=1)
    scores = [_score(name, found) for found in with_noise(data.graph(name), 2)]
    report.target(f"{name} with such weights", np.mean(scores), at_least=0.95)


def confidence(_):
    def row(name):
        found, true = ux.link_communities(data.graph(name)), data.truth(name)
        rated = zip(found.confidence().communities, found.communities(), strict=True)
        ranked = [nodes for _, nodes in sorted(rated, key=lambda x: -x[0]) if len(nodes) >= 5]
        f1 = [max(2 * len(c & t) / (len(c) + len(t)) for t in true) for c in ranked]
        thirds = [np.mean(part) for part in np.array_split(f1, 3)]
        return [name, len(ranked), thirds[0], thirds[2]]

    names = [name for name in data.families()["real"] if name.startswith(("yeast", "human"))]
    header = ["graph", "communities of five or more", "the surest third", "the least sure third"]
    rows = report.table("Mean best F1 with the known complexes", header, map(row, names))
    report.target("their difference", np.mean([a - b for *_, a, b in rows]), at_least=0.2)


def disjoint(_):
    def trial(n_nodes, smallest, mixing, seed):
        edges, truth = lfr(n_nodes, smallest, mixing, seed)
        random.seed(seed)
        leiden = igraph.Graph(edges=edges).community_leiden("modularity", n_iterations=2)
        found = (ux.node_communities(edges, seed=seed).labels, leiden.membership)
        return [ux.metrics.nmi(truth, labels) for labels in found]

    mixings = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
    scores = {
        (n, size): np.mean([[trial(n, size, mu, s) for mu in mixings] for s in SEEDS], axis=0)
        for n in (1000, 5000)
        for size in (10, 20)
    }
    report.table(
        "NMI of node_communities on disjoint LFR graphs",
        ["nodes", "sizes", "least for mu ≤ 0.5", "mu 0.6", "Leiden, mu 0.6"],
        ([n, f"{k} to {5 * k}", s[:-1, 0].min(), *s[-1]] for (n, k), s in scores.items()),
    )
    table = np.array(list(scores.values()))
    report.target("NMI up to mu 0.5", table[:, :-1, 0].min(), at_least=0.98)
    report.target("lead over Leiden at 0.6", (table[:, -1, 0] - table[:, -1, 1]).min(), at_least=0)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (scored, steps, weights, confidence, disjoint)}
    report.run("quality", __doc__, parts, ("igraph", "networkit"))
