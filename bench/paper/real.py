"""Figures 2, 4 and 7 to 10: the karate club, Les Misérables and the word network."""

import os
from collections import Counter

import networkx as nx
import numpy as np

import uelc_xp as ux

from .. import data, report

PUBLISHED_OVERLAP = {3, 9, 14, 20, 31, 32}
RUNS = {
    "paper, l = 100": {"method": "paper"},
    "paper, l = 16": {"method": "paper", "steps": 16},
    "paper, spectral l": {"method": "paper", "steps": "spectral"},
    "refined": {},
}


def _words():
    if os.environ.get("UELC_DATA"):
        return data.word_network()
    print("\nthe word network is skipped: UELC_DATA is not set")
    return None


def walk(options):
    karate = ux.example("karate")
    graphs = {"karate": karate, "Les Misérables": ux.example("les-miserables"), "words": _words()}
    published = zip(graphs.items(), ("15.1203", "22.6927", "12.7181"), strict=True)
    report.table(
        "1/λ₂",
        ["network", "paper", "measured"],
        ([name, value, f"{1 / ux.spectral_gap(g):.4f}"] for (name, g), value in published if g),
    )

    def sources_that_agree(steps):
        splits = (ux.bipartition(karate, source=s, steps=steps) for s in karate.edges.tolist())
        return sum(found.overlapping_nodes == PUBLISHED_OVERLAP for found in splits)

    report.table(
        "Figure 7: sources, of 78, whose split overlaps in the published nodes",
        ["l", "sources"],
        ([steps, sources_that_agree(steps)] for steps in (16, 100, 5000)),
    )
    figure, axes = report.panels(1, 2, (11, 4.5))
    ux.plots.walk_profile(karate, source=(33, 34), steps=16, ax=axes[0, 0])
    ux.plots.network(ux.bipartition(karate, source=(33, 34)), ax=axes[0, 1])
    report.save(figure, options.out, "paper-walk")


def counts(options):
    seeds = 20 if options.quick else 200
    figure, axes = report.panels(1, 2, (10, 3.4))
    for ax, (name, published) in zip(
        axes.flat, (("karate", 4), ("les-miserables", 5)), strict=True
    ):
        graph = ux.example(name)
        tallies = {
            run: Counter(
                ux.link_communities(graph, seed=s, **how).n_communities for s in range(seeds)
            )
            for run, how in RUNS.items()
        }
        found = sorted({published}.union(*tallies.values()))
        report.table(
            f"Figures 8 and 9: seeds, of {seeds}, by communities in {name} (paper: {published})",
            ["run", *map(str, found)],
            ([run, *(tally[count] for count in found)] for run, tally in tallies.items()),
        )
        for k, (run, tally) in enumerate(tallies.items()):
            ax.bar(np.array(list(tally)) + 0.2 * k - 0.3, list(tally.values()), 0.2, label=run)
        ax.axvspan(published - 0.45, published + 0.45, color="0.9", zorder=0, label="published")
        ax.set(title=name, xlabel="communities", ylabel="seeds", xticks=range(1, max(found) + 1))
    axes[0, 0].legend(loc="upper right", fontsize="small")
    report.save(figure, options.out, "paper-counts")


def words(options):
    if (graph := _words()) is None:
        return
    seeds = range(3 if options.quick else 20)
    by_seed = [ux.link_communities(graph, method="paper", seed=seed) for seed in seeds]
    print(
        f"\nthe paper's method, communities by seed: {[found.n_communities for found in by_seed]}"
    )
    covers = {
        "paper": by_seed[0],
        "refined": ux.link_communities(graph),
        "clique percolation, k = 4": list(
            nx.community.k_clique_communities(nx.Graph(graph.edges.tolist()), 4)
        ),
    }
    statistics = {name: ux.metrics.community_statistics(cover) for name, cover in covers.items()}
    kinds = ("community_size", "overlap_size", "membership_number", "community_degree")
    report.table(
        "Figure 10: mean and largest",
        ["method", "communities", "nodes covered", *kinds],
        (
            [
                name,
                len(s[kinds[0]]),
                len(s[kinds[2]]),
                *(f"{s[k].mean():.1f}, {s[k].max()}" for k in kinds),
            ]
            for name, s in statistics.items()
        ),
    )
    figure, axes = report.panels(2, 2, (9, 6.5))
    for ax, kind in zip(axes.flat, kinds, strict=True):
        for (name, values), marker in zip(statistics.items(), "os^", strict=True):
            sizes, times = np.unique(values[kind], return_counts=True)
            ax.plot(
                sizes, times[::-1].cumsum()[::-1] / times.sum(), marker, markersize=3, label=name
            )
        scale = "linear" if kind == "community_degree" else "log"
        ax.set(
            xscale=scale, yscale="log", xlabel=kind.replace("_", " "), ylabel="share at or above"
        )
    axes[1, 1].legend(fontsize="small")
    report.save(figure, options.out, "paper-words")
