"""Whether the overlap of real networks is found: in two laid over each other, and in words."""

import csv
import random

import igraph
import numpy as np
import scipy.sparse as sp

import uelc_xp as ux

from . import data, report

SEED, DRAWS, SHARES = 20270102, 45, (0.1, 0.5, 1.0)


def _can_be_overlaid(row):
    """Of a middle size and one kind of node, with labels that its links follow."""
    is_followed = max(float(row["leiden_best"]), float(row["infomap"])) >= 0.25
    is_middling = 500 <= int(row["links"]) <= 30_000
    return is_followed and is_middling and row["kind"] not in ("two-mode", "similarity")


def overlay(rng, share):
    """The links of two networks that have some nodes in common, and the communities of both."""
    by_source = {}
    for name, row in data.real_graphs().items():
        if _can_be_overlaid(row):
            by_source.setdefault(row["source"], []).append(name)
    names = [rng.choice(by_source[s]) for s in rng.choice(sorted(by_source), 2, replace=False)]
    links, covers = [data.edges(name) for name in names], [data.truth(name) for name in names]
    size = 1 + max(*(own.max() for own in links), *map(max, covers[0] + covers[1]))
    new_names = rng.permutation(2 * size).reshape(2, size)
    linked = [rng.permutation(np.unique(own)) for own in links]
    n_shared = round(share * min(map(len, linked)))
    new_names[1, linked[1][:n_shared]] = new_names[0, linked[0][:n_shared]]
    truth = [set(new_names[k, list(nodes)].tolist()) for k in (0, 1) for nodes in covers[k]]
    return [new_names[k, links[k]] for k in (0, 1)], truth


def both_lives(networks, communities):
    """Of the nodes with four links or more in each network, the share with a community in each.

    That is one with at least two of the node's neighbours, four fifths of them from that network.
    """
    size = 1 + max(links.max() for links in networks)
    members = sp.lil_array((len(communities), size))
    for number, nodes in enumerate(communities):
        members[number, list(nodes)] = 1
    members, degrees, neighbours = members.T.tocsr(), [], []
    for links in networks:
        adjacency = sp.csr_array((np.ones(len(links)), tuple(links.T)), (size, size))
        degrees.append((adjacency := (adjacency + adjacency.T > 0) * 1.0).sum(axis=1))
        neighbours.append((adjacency @ members).multiply(members).toarray())
    has_life = [((own >= 2) & (5 * own >= 4 * sum(neighbours))).any(axis=1) for own in neighbours]
    return np.mean(np.all(has_life, axis=0)[np.min(degrees, axis=0) >= 4])


def overlays(_):
    def figures(number):
        networks, truth = overlay(np.random.default_rng([SEED, number]), SHARES[number % 3])
        graph = ux.as_graph(np.vstack(networks))
        random.seed(number)
        leiden = igraph.Graph(graph.n_nodes, graph.pairs).community_leiden("modularity")
        ours, apart = ux.link_communities(graph).communities(), map(ux.link_communities, networks)
        covers = ours, [graph.nodes[own].tolist() for own in leiden]
        covers += ([nodes for found in apart for nodes in found.communities()],)
        return [both_lives(networks, ours), *(data.score(truth, cover) for cover in covers)]

    table = np.array(list(map(figures, range(DRAWS))))
    rows = [[f"{share:.0%}", *table[k::3].mean(axis=0)] for k, share in enumerate(SHARES)]
    header = ["nodes in both", "given both lives", "overlapping NMI", "Leiden", "searched apart"]
    report.table("Two real networks in one", header, [*rows, ["all", *table.mean(axis=0)]])
    report.target("nodes given both lives", table[:, 0].mean(), at_least=0.75)
    ratio = table[:, 1].mean() / table[:, 3].mean()
    report.target("overlapping NMI, over that of the two searched apart", ratio, at_least=0.9)


def both_senses(found):
    """Of the words with two senses, the share with a community for each."""
    with open(data.folder() / "graphs" / "word-senses.tsv") as lines:
        rows = list(csv.reader(lines, delimiter="\t"))[1:]
    communities, both = found.communities(), 0
    for word, *senses in rows:
        own = (communities[number] for number in found.communities_of(word))
        held = [[len(nodes.intersection(sense.split())) for sense in senses] for nodes in own]
        both += all(any(n[k] > 1 and not n[1 - k] for n in held) for k in (0, 1))
    return both / len(rows)


def words(_):
    def figures(found):
        overlap = len(found.overlapping_nodes) / found.graph.n_nodes
        return found.n_communities, both_senses(found), overlap

    graph = data.word_network()
    runs = [ux.link_communities(graph, seed=seed) for seed in range(11, 16)]
    coarser = [found.recut(resolution=80 / found.n_communities) for found in runs]
    fine, coarse = report.table(
        "Words with two senses, the mean of five seeds",
        ["communities", "given both senses", "of all words, those that overlap"],
        (np.mean(list(map(figures, own)), axis=0) for own in (runs, coarser)),
    )
    report.target("both senses", fine[1], at_least=0.75)
    report.target("words that overlap", fine[2], at_most=0.5)
    report.target("both senses in 80 communities", coarse[1], at_least=0.6)


if __name__ == "__main__":
    report.run("overlap", __doc__, {"overlays": overlays, "words": words}, ("igraph",))
