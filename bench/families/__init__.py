"""Graphs with known communities, drawn at random from wide ranges, so that some are always new."""

from itertools import count
from typing import NamedTuple

import numpy as np

import uelc_xp as ux

from .. import data
from .graphs import FAMILIES, Network
from .nuisances import NUISANCES
from .oracle import classified

# A draw is kept if the classifier of `oracle.py` reaches this overlapping NMI.
SOLVED = 0.95


class Draw(NamedTuple):
    family: str
    nuisance: str
    network: Network

    def score(self, communities):
        """Overlapping NMI on the planted nodes. With nothing to find, 1 for one community, or 0."""
        truth = [set(members.tolist()) for members in self.network.communities]
        if len(truth) > 1:
            return data.score(truth, communities)
        return float(sum(not truth[0].isdisjoint(nodes) for nodes in communities) == 1)

    def graph(self):
        return ux.as_graph(self.network.edges)


def draw(seed, number):
    """The families take turns, and so do the nuisances."""
    family, nuisance = (list(kinds)[number % len(kinds)] for kinds in (FAMILIES, NUISANCES))
    for attempt in count():
        rng = np.random.default_rng([seed, number, attempt])
        plain = Draw(family, "none", FAMILIES[family](rng))
        if len(plain.network.communities) == 1 or plain.score(classified(plain.network)) >= SOLVED:
            return Draw(family, nuisance, NUISANCES[nuisance](rng, plain.network))
