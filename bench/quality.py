"""How well the communities match the known ones, beside the peers, and what each step adds."""

import random
from contextlib import ExitStack
from functools import cache
from unittest.mock import patch

import igraph
import networkx as nx
import numpy as np

import uelc_xp as ux
from uelc_xp.execution import costs
from uelc_xp.kernels.partitions import Partition
from uelc_xp.methods.refined import cover, cut, method, scale
from uelc_xp.methods.refined.likelihood import Prior
from uelc_xp.methods.refined.louvain import louvain_cycles

from . import data, report
from .paper.rivals import lfr

SEEDS = (0, 1, 2)


def _no_overlap(search, partition):
    return cover.single_memberships(search, partition), partition.stats.volume


def _cut_alone(search, tree, resolution):
    return cut.fine_cut(search, tree, Prior())


def _without_tree(search, tree, resolution):
    graph = search.graph
    return louvain_cycles(
        search, Partition(np.arange(graph.n_supernodes, dtype=np.int32), graph.stats), Prior()
    )


# What stands in for the later steps, when only the earlier ones are run.
STAGES = {
    "the walk's tree, cut": {"best_partition": _cut_alone, "overlap": _no_overlap},
    "and moves and merges": {"best_partition": scale.fine_partition, "overlap": _no_overlap},
    "and the choice of scale": {"overlap": _no_overlap},
    "and overlaps: the default": {},
    "the default, with single nodes in place of the cut": {"fine_partition": _without_tree},
}


@cache
def _known(name):
    return ux.as_graph(data.edges(name)), data.truth(name)


def _score(name, every_link=False, **options):
    graph, truth = _known(name)
    runs = (ux.link_communities(graph, seed=seed, **options) for seed in SEEDS)
    return np.mean([data.score(truth, found.communities(every_link=every_link)) for found in runs])


def _families():
    names = list(data.peer_scores())
    planted = [name for name in names if name.startswith("lfr")]
    return {"LFR": planted, "real": [name for name in names if name not in planted]}


def scored(_):
    peers = data.peer_scores()
    for (family, names), least in zip(_families().items(), (0.93, 0.48), strict=True):
        rows = report.table(
            f"Overlapping NMI on the {family} graphs, the mean of {len(SEEDS)} seeds",
            ["graph", "uelc-xp", *data.PEERS],
            ([name, _score(name), *(peers[name].get(p, "") for p in data.PEERS)] for name in names),
        )
        columns = list(zip(*rows, strict=True))[1:]
        means = ("" if "" in column else f"{np.mean(column):.3f}" for column in columns)
        print(f"| mean | {' | '.join(means)} |\n")
        report.target(f"mean, {family}", np.mean(columns[0]), at_least=least)
        if family == "LFR":
            lead = min(ours - max(peers[name].values()) for name, ours, *_ in rows)
            report.target("least lead over a graph's best peer", lead, at_least=0)


def steps(_):
    noise = nx.gnm_random_graph(1000, 10_000, seed=0)

    def row(stage, replaced=(), every_link=False, **options):
        with ExitStack() as stack:
            for name in replaced:
                module = method if hasattr(method, name) else scale
                stack.enter_context(patch.object(module, name, replaced[name]))
            means = [
                np.mean([_score(name, every_link, **options) for name in names])
                for names in _families().values()
            ]
            return [stage, *means, ux.link_communities(noise, **options).n_communities]

    def rows():
        yield row("the paper's method", method="paper")
        yield from (row(stage, replaced) for stage, replaced in STAGES.items())
        yield row("the default, with bridges counted as memberships", every_link=True)

    header = ["steps", "LFR", "real", "communities in a random graph"]
    report.table("What each step adds, in mean overlapping NMI", header, rows())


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
    costs.THREADED_FROM_LINKS = 0  # the same results, and this many runs repay the loading
    parts = {part.__name__: part for part in (scored, steps, disjoint)}
    report.run("quality", __doc__, parts, ("igraph", "networkit"))
