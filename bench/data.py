"""The public graphs in ``UELC_DATA``, and how a cover is scored against their communities."""

import csv
import gzip
import os
from pathlib import Path

import numpy as np

import uelc_xp as ux

PEERS = ("leiden", "infomap", "lfm", "ahn", "slpa")


def folder():
    if not os.environ.get("UELC_DATA"):
        print("skipped: set UELC_DATA to the folder of graphs that docs/benchmarks.md describes")
        raise SystemExit(0)
    return Path(os.environ["UELC_DATA"])


def edges(name):
    """An (m, 2) array of a scored graph, or of a file in graphs/."""
    scored = folder() / "scored" / f"{name}.edges.gz"
    if scored.exists():
        return np.loadtxt(scored, dtype=np.int64)
    return ux.read_graph(folder() / "graphs" / name).pairs.astype(np.int64)


def truth(name):
    with gzip.open(folder() / "scored" / f"{name}.truth.gz", "rt") as lines:
        return [set(map(int, line.split())) for line in lines]


def peer_scores():
    """For each scored graph, the overlapping NMI of each peer that was run on it."""
    with open(folder() / "scored" / "peers.tsv") as lines:
        return {
            row["graph"]: {p: float(row[f"{p}_onmi"]) for p in PEERS if row[f"{p}_onmi"]}
            for row in csv.DictReader(lines, delimiter="\t")
        }


def score(true, found):
    """Overlapping NMI, without unlabelled nodes and then without communities under three."""
    known = set().union(*true)

    def trimmed(cover):
        return [nodes for nodes in {frozenset(known & set(c)) for c in cover} if len(nodes) > 2]

    found = trimmed(found)
    return ux.metrics.overlapping_nmi(trimmed(true), found) if found else 0.0
