"""Score the default method on fresh draws of the generated families."""

import argparse
import os
import secrets
import warnings

import numpy as np

import uelc_xp as ux

from .. import report
from ..peers import METHODS
from . import draw, draw_hierarchy, draw_of_a_kind

_LEAST_OF_A_KIND = {
    "two mode": 0.97,
    "two mode overlapping": 0.97,
    "senders and receivers": 0.9,
    "overlapping roles": 0.9,
    "nothing of a kind": 1,
}


def peer_score(name, one):
    (build, run, communities), graph = METHODS[name]("numpy"), one.graph()
    found = communities(run(build(graph.pairs.astype(np.int64))))
    return one.score([set(graph.nodes[nodes].tolist()) for nodes in found])


def scored(draws, columns, peers=()):
    """Print tables by some of the draws' fields, and the worst draws. Returns the scores."""
    rows = []
    for number, one in enumerate(draws):
        found = ux.link_communities(one.graph())
        rows.append((one.score(found.communities()), number, found.n_communities, one))
    scores = np.array([row[0] for row in rows])
    peers = {name: np.array([peer_score(name, one) for one in draws]) for name in peers}
    for column in columns:
        kinds = np.array([getattr(one, column) for one in draws])
        report.table(
            f"Overlapping NMI of {len(draws)} draws, by {column}",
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
    return scores


def plain(options):
    draws = [draw(options.seed, number) for number in range(options.draws)]
    scores = scored(draws, ("family", "nuisance"), ("Leiden", "Infomap", "LFM") * options.peers)
    split = np.count_nonzero(scores[[one.family == "nothing" for one in draws]] < 1)
    report.target("mean", scores.mean(), at_least=0.985)
    report.target("share of the draws under 0.8", np.mean(scores < 0.8), at_most=0.02)
    report.target("graphs with nothing to find that were divided", split, at_most=0)


def kinds(options):
    draws = [draw_of_a_kind(options.seed, number) for number in range(options.draws)]
    scores, families = scored(draws, ("family",)), np.array([one.family for one in draws])
    for family in dict.fromkeys(families):
        least = _LEAST_OF_A_KIND.get(family, 0.95)
        report.target(family, scores[families == family].mean(), at_least=least)


def hierarchies(options):
    """Each planted level is scored by the found one that suits it best."""
    scores = {}
    for number in range(options.draws // 4):
        planted = draw_hierarchy(options.seed, number)
        found = [level.communities() for level in ux.link_communities(planted[0].graph()).levels]
        for height, one in enumerate(planted, 1):
            scores.setdefault((one.family, height), []).append(max(map(one.score, found)))
    rows = report.table(
        "Overlapping NMI of planted hierarchies",
        ["hierarchy", "level, from the finest", "draws", "mean", "lowest"],
        ([*key, len(own), np.mean(own), min(own)] for key, own in scores.items()),
    )
    report.target("the lowest mean", min(row[3] for row in rows), at_least=0.95)


def main():
    parts = {part.__name__: part for part in (plain, kinds, hierarchies)}
    parser = argparse.ArgumentParser(prog="python -m bench.families", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--seed", type=int, default=secrets.randbits(32), help="default: a new one")
    parser.add_argument("--draws", type=int, default=200, help="default: 200")
    parser.add_argument("--peers", action="store_true", help="score Leiden, Infomap and LFM too")
    options = parser.parse_args()
    os.environ["UELC_KERNELS"] = "compiled"
    warnings.simplefilter("ignore", ux.UelcWarning)
    report.machine()
    print(f"seed {options.seed}")
    for part in options.only:
        parts[part](options)


if __name__ == "__main__":
    main()
