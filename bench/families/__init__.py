"""Graphs with known communities, drawn at random from wide ranges, so that some are always new."""

from itertools import count
from typing import NamedTuple

import numpy as np

import uelc_xp as ux

from .. import data
from .graphs import FAMILIES, Network
from .kinds import KINDS, hierarchy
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
        if self.network.points is not None:
            return ux.neighbor_graph(*self.network.points)
        return ux.as_graph(self.network.edges, **(self.network.options or {}))


def draw(seed, number):
    """The families take turns, and so do the nuisances."""
    family, nuisance = (list(kinds)[number % len(kinds)] for kinds in (FAMILIES, NUISANCES))
    plain, rng = _solvable(family, FAMILIES[family], seed, number)
    return Draw(family, nuisance, NUISANCES[nuisance](rng, plain.network))


def draw_of_a_kind(seed, number):
    """The kinds take turns."""
    family = list(KINDS)[number % len(KINDS)]
    return _solvable(family, KINDS[family], seed, number)[0]


def draw_hierarchy(seed, number):
    """A draw for each level, of two and of three in turn."""
    for attempt in count():
        networks = hierarchy(np.random.default_rng([seed, number, attempt]), 2 + number % 2)
        levels = [Draw(f"{len(networks)} levels", "none", network) for network in networks]
        if all(map(_is_solved, levels)):
            return levels


def _solvable(name, family, seed, number):
    for attempt in count():
        rng = np.random.default_rng([seed, number, attempt])
        if _is_solved(one := Draw(name, "none", family(rng))):
            return one, rng


def _is_solved(one):
    return len(one.network.communities) == 1 or one.score(classified(one.network)) >= SOLVED
