"""Numba twins of the portable kernels. Importing this package puts them to use."""

from . import (
    closure,
    communities,
    covers,
    links,
    memberships,
    moves,
    subgraphs,
    subtrees,
    tallies,
    walks,
)

__all__ = [
    "closure",
    "communities",
    "covers",
    "links",
    "memberships",
    "moves",
    "subgraphs",
    "subtrees",
    "tallies",
    "walks",
]
