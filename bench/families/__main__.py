"""Score the default method on fresh draws of the generated families."""

import argparse
import os
import secrets
import warnings

import numpy as np

import uelc_xp as ux

from .. import report
from ..peers import METHODS
from . import draw


def peer_score(name, one):
    (build, run, communities), graph = METHODS[name]("numpy"), one.graph()
    found = communities(run(build(graph.pairs.astype(np.int64))))
    return one.score([set(graph.nodes[nodes].tolist()) for nodes in found])


def main():
    parser = argparse.ArgumentParser(prog="python -m bench.families", description=__doc__)
    parser.add_argument("--seed", type=int, default=secrets.randbits(32), help="default: a new one")
    parser.add_argument("--draws", type=int, default=200, help="default: 200")
    parser.add_argument("--peers", action="store_true", help="score Leiden, Infomap and LFM too")
    options = parser.parse_args()
    os.environ["UELC_KERNELS"] = "compiled"
    warnings.simplefilter("ignore", ux.UelcWarning)
    report.machine()
    rows = []
    for number in range(options.draws):
        one = draw(options.seed, number)
        found = ux.link_communities(one.graph())
        rows.append((one.score(found.communities()), number, found.n_communities, one))
    scores = np.array([row[0] for row in rows])
    peers = {
        name: np.array([peer_score(name, row[-1]) for row in rows])
        for name in ("Leiden", "Infomap", "LFM") * options.peers
    }
    for column in ("family", "nuisance"):
        kinds = np.array([getattr(row[-1], column) for row in rows])
        report.table(
            f"Overlapping NMI of {options.draws} draws with seed {options.seed}, by {column}",
            [column, "draws", "mean", "lowest", *peers],
            (
                [kind, own.sum(), scores[own].mean(), scores[own].min()]
                + [theirs[own].mean() for theirs in peers.values()]
                for kind in (*dict.fromkeys(kinds), "all")
                for own in [(kinds == kind) | (kind == "all")]
            ),
        )
    report.table(
        "The worst draws",
        ["draw", "family", "nuisance", "graph", "found", "overlapping NMI"],
        (
            [number, one.family, one.nuisance, one.network.about, count, score]
            for score, number, count, one in sorted(rows)[:8]
        ),
    )
    print()
    split = sum(score < 1 for score, *_, one in rows if one.family == "nothing")
    report.target("mean", scores.mean(), at_least=0.95)
    report.target("share of the draws under 0.8", np.mean(scores < 0.8), at_most=0.02)
    report.target("graphs with nothing to find that were divided", split, at_most=0)


if __name__ == "__main__":
    main()
