"""How well the communities match the known ones, beside the peers, and what each step adds."""

import random
from collections import Counter
from functools import partial
from itertools import combinations

import igraph
import networkx as nx
import numpy as np
import scipy.sparse as sp

import uelc_xp as ux
from uelc_xp.results.confidence import agreement

from . import data, report
from .ablation import CRITERIA, STEPS, without
from .families import draw, draw_of_a_kind
from .families.kinds import KINDS
from .overlap import SHARES, both_lives, both_senses, overlay
from .paper.rivals import lfr

SEEDS = (0, 1, 2)
_TEXTBOOK = ("abx cdx", "abxy cdxy", "abcxy defxy", "abcdwxyz efghwxyz", "abcd defg ghij")
_LEAST = {"crowded": 0.975, "LFR": 0.985, "weighted LFR": 0.98}


def _runs(name, **options):
    return [ux.link_communities(data.graph(name), seed=seed, **options) for seed in SEEDS]


def _score(name, found):
    return data.score(data.truth(name), found.communities())


def _mean(name, **options):
    return np.mean([_score(name, found) for found in _runs(name, **options)])


def generated(_):
    peers = data.peer_scores()

    def row(name):
        return [name, _mean(name), *(peers.get(name, {}).get(p, "") for p in data.PEERS)]

    for family, names in data.families().items():
        rows = report.table(
            f"Overlapping NMI on the {family} graphs, the mean of {len(SEEDS)} seeds",
            ["graph", "uelc-xp", *data.PEERS],
            map(row, names),
        )
        columns = list(zip(*rows, strict=True))[1:]
        means = ("" if "" in column else f"{np.mean(column):.3f}" for column in columns)
        print(f"| mean | {' | '.join(means)} |\n")
        report.target(f"mean, {family}", np.mean(columns[0]), at_least=_LEAST[family])


def planted(_):
    def giant(seed):
        chance = np.full((51, 51), 0.0005)
        np.fill_diagonal(chance, [0.008] + [0.6] * 50)
        return nx.stochastic_block_model([2500] + [20] * 50, chance.tolist(), seed=seed)

    def row(title, make):
        graphs = {seed: make(seed=seed) for seed in range(1000, 1010)}
        scores = [
            data.score(graph.graph["partition"], ux.link_communities(graph, seed=s).communities())
            for s, graph in graphs.items()
        ]
        return [title, np.mean(scores), min(scores)]

    shapes = (4, 100, 0.4, 0.1), (2, 200, 0.3, 0.1), (4, 250, 0.1, 0.033), (4, 100, 0.7, 0.4)
    makers = {str(shape): partial(nx.planted_partition_graph, *shape) for shape in shapes}
    makers["2,500 nodes beside 50 × 20"] = giant
    rows = map(row, makers, makers.values())
    rows = report.table("Planted partitions, ten of each", ["graph", "mean", "lowest"], rows)
    report.target("the lowest mean", min(row[1] for row in rows), at_least=0.95)


def real(_):
    def figures(name):
        runs, known = _runs(name), data.real_graphs()[name]
        default = np.mean([_score(name, found) for found in runs])
        best = np.mean([max(_score(name, level) for level in found.levels) for found in runs])
        same = np.mean([ux.metrics.overlapping_nmi(*pair) for pair in combinations(runs, 2)])
        leiden, infomap, its_best = (float(known[k]) for k in ("leiden", "infomap", "leiden_best"))
        return [default, leiden, infomap, best, its_best, same]

    header = ["uelc-xp", "Leiden", "Infomap", "our best level", "Leiden's best", "two seeds"]
    rows = ([name, *figures(name)] for name in data.real_graphs())
    rows = report.table("Overlapping NMI on the real graphs", ["graph", *header], rows)
    kinds = {}
    for name, *scores in rows:
        kinds.setdefault(data.real_graphs()[name]["kind"], {})[name] = scores
    kinds["all"] = {name: scores for name, *scores in rows}
    *_, (_, _, default, _, _, best, _, same) = report.table(
        "The same by kind, as the mean over the sources",
        ["kind", "graphs", *header],
        ([kind, len(own), *data.mean_by_source(own)] for kind, own in kinds.items()),
    )
    report.target("the default", default, at_least=0.39)
    report.target("the best level", best, at_least=0.42)
    report.target("two seeds, against each other", same, at_least=0.8)


def criteria(_):
    """Each source is scored by the criterion that does best on all the other sources."""

    def figures(name):
        runs = _runs(name)
        for replacements in CRITERIA.values():
            with without(replacements):
                yield np.mean([_score(name, found.recut(resolution=1)) for found in runs])

    scores = {name: list(figures(name)) for name in data.real_graphs()}
    rows = zip(CRITERIA, data.mean_by_source(scores), strict=True)
    report.table("Criteria for the default level", ["criterion", "overlapping NMI"], rows)
    source, held_out, picks = {n: row["source"] for n, row in data.real_graphs().items()}, {}, {}
    for name, own in scores.items():
        others = {n: theirs for n, theirs in scores.items() if source[n] != source[name]}
        best = data.mean_by_source(others).argmax()
        held_out[name], picks[source[name]] = own[best], list(CRITERIA)[best]
    print(f"\npicked without a source: {dict(Counter(picks.values()))}")
    report.target("the sources that were left out", data.mean_by_source(held_out), at_least=0.39)


def directions(_):
    def row(name):
        graph = ux.as_graph(data.edges(name), directed=True)
        runs = [ux.link_communities(graph, seed=seed) for seed in SEEDS]
        return [name, _mean(name), np.mean([_score(name, found) for found in runs])]

    names = [name for name, known in data.real_graphs().items() if known["kind"] == "directed"]
    rows = report.table("The directed graphs", ["graph", "without", "with"], map(row, names))
    plain, directed = data.mean_by_source({name: scores for name, *scores in rows})
    report.target("with directions", directed, at_least=round(plain, 3))


def _cliques(groups):
    return [link for group in groups for link in combinations(group, 2)]


def steps(_):
    draws = [draw(2, number) for number in range(70)]
    families = [[n for n in names if n not in data.LARGE] for names in data.families().values()]
    small = [name for name, row in data.real_graphs().items() if int(row["links"]) < 30_000]
    overlays = [overlay(np.random.default_rng([2, k]), SHARES[k % 3])[0] for k in range(12)]
    first, words = list(KINDS).index("complexes"), data.word_network()
    complexes = [draw_of_a_kind(2, first + k * len(KINDS)) for k in range(100)]

    def row(title, replacements=(), **options):
        def found(graph):
            return ux.link_communities(graph, **options).communities()

        def score(name):
            return data.score(data.truth(name), found(data.graph(name)))

        with without(replacements):
            drawn = [one.score(found(one.graph())) for one in draws]
            exact = sum(
                sorted(map(sorted, found(_cliques(groups)))) == sorted(map(sorted, groups))
                for groups in map(str.split, _TEXTBOOK)
            )
            means = [np.mean(list(map(score, names))) for names in families]
            real = data.mean_by_source({name: score(name) for name in small})
            lives = np.mean([both_lives(pair, found(np.vstack(pair))) for pair in overlays])
            senses = [both_senses(ux.link_communities(words, seed=s, **options)) for s in SEEDS]
            shared = np.mean([one.score(found(one.graph())) for one in complexes])
        return [
            title,
            np.mean(drawn),
            sum(score < 0.8 for score in drawn),
            *means,
            real,
            lives,
            np.mean(senses),
            shared,
            exact,
        ]

    def rows():
        yield row("the default")
        yield from (row(f"without {step}", replacements) for step, replacements in STEPS.items())
        yield row("the paper's method", method="paper")

    header = [
        "",
        "70 draws",
        "of them under 0.8",
        *data.families(),
        "real",
        "both lives",
        "both senses",
        "complexes",
        "cliques",
    ]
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

    names = [name for name in data.real_graphs() if name.startswith(("yeast", "human-hein"))]
    header = ["graph", "communities of five or more", "the surest third", "the least sure third"]
    rows = report.table("Mean best F1 with the known complexes", header, map(row, names))
    report.target("their difference", np.mean([a - b for *_, a, b in rows]), at_least=0.2)


def flattery(_):
    """Why the runs of `confidence` start afresh."""

    def row(name, found):
        def cover(run, init):
            kept = np.random.default_rng(run).random(found.graph.n_links) < 0.85
            links = sp.coo_array((np.ones(kept.sum()), found.graph.pairs[kept].T), shape)
            return ux.link_communities(links, init=init, seed=run + 1).cover.astype(bool)

        shape = (found.graph.n_nodes,) * 2
        starts = None, [set(map(found.graph.node_index, c)) for c in found.communities()]
        covers = ([cover(run, init) for run in range(5)] for init in starts)
        return [name, *(agreement(found.cover.astype(bool), c).communities.mean() for c in covers)]

    rows = (row(n, ux.link_communities(data.graph(n))) for n in ("yeast-dip", "human-hein"))
    report.table("Mean agreement of the runs", ["graph", "afresh", "from the result"], rows)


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
    parts = (
        generated,
        planted,
        real,
        criteria,
        directions,
        steps,
        weights,
        confidence,
        flattery,
        disjoint,
    )
    parts = {part.__name__: part for part in parts}
    report.run("quality", __doc__, parts, ("igraph", "networkit"), on_request={"criteria", "steps"})
