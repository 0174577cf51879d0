"""The public graphs in ``UELC_DATA``, and how a cover is scored against their communities."""

import csv
import gzip
import os
from functools import cache
from pathlib import Path

import numpy as np

import uelc_xp as ux

PEERS = ("leiden", "infomap", "lfm", "ahn", "ego", "oslom")
LARGE = ("lfr-100k", "dblp")


def folder():
    if not os.environ.get("UELC_DATA"):
        raise SystemExit("set UELC_DATA to the folder of graphs that docs/benchmarks.md describes")
    return Path(os.environ["UELC_DATA"])


def _file(name, kind):
    return next(folder().glob(f"*/{name}.{kind}.gz"), None)


def edges(name):
    """An (m, 2) array of a graph with known communities, or of a file in graphs/."""
    if path := _file(name, "edges"):
        return np.loadtxt(path, dtype=np.int64, usecols=(0, 1))
    return ux.read_graph(folder() / "graphs" / name).pairs.astype(np.int64)


@cache
def graph(name):
    """With its weights, if its name says that it has some."""
    weight = np.loadtxt(_file(name, "edges"), usecols=2) if name.endswith("-w") else None
    return ux.as_graph(edges(name), weight=weight)


def word_network(**options):
    return ux.read_graph(folder() / "graphs" / "word-association.tsv", **options)


@cache
def truth(name):
    with gzip.open(_file(name, "truth"), "rt") as lines:
        return [set(map(int, line.split())) for line in lines]


def families():
    def names(part):
        return sorted(p.name.removesuffix(".truth.gz") for p in folder().glob(f"{part}/*.truth.gz"))

    return {
        "crowded": names("crowded"),
        "LFR": [name for name in names("scored") if name.startswith("lfr")],
        "weighted LFR": names("weighted-lfr"),
    }


@cache
def real_graphs():
    """For each, its `kind`, its `source`, and the peers' scores."""
    with open(folder() / "real-graphs.tsv") as lines:
        return {row["graph"]: row for row in csv.DictReader(lines, delimiter="\t")}


def mean_by_source(scores):
    """Graphs of one source are siblings, so they are averaged first."""
    sources = {}
    for name, score in scores.items():
        sources.setdefault(real_graphs()[name]["source"], []).append(score)
    return np.mean([np.mean(own, axis=0) for own in sources.values()], axis=0)


def peer_scores():
    """For each graph, the overlapping NMI of each peer that was run on it."""
    scores = {}
    for path in folder().glob("*/*peers.tsv"):
        with open(path) as lines:
            for row in csv.DictReader(lines, delimiter="\t"):
                ran = {p: float(row[f"{p}_onmi"]) for p in PEERS if row.get(f"{p}_onmi")}
                scores.setdefault(row["graph"], {}).update(ran)
    return scores


def score(true, found):
    """Overlapping NMI, without unlabelled nodes and then without communities under three."""
    known = set().union(*true)

    def trimmed(cover):
        return [nodes for nodes in {frozenset(known & set(c)) for c in cover} if len(nodes) > 2]

    found = trimmed(found)
    return ux.metrics.overlapping_nmi(trimmed(true), found) if found else 0.0
