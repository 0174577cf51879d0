"""Numba twins of the portable kernels. Importing this package puts them to use."""

from . import (
    communities,
    covers,
    memberships,
    moves,
    subgraphs,
    subtrees,
    tallies,
    triangles,
    walks,
)

__all__ = [
    "communities",
    "covers",
    "memberships",
    "moves",
    "subgraphs",
    "subtrees",
    "tallies",
    "triangles",
    "walks",
]
