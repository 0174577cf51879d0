"""Numba twins of the portable kernels. Importing this package puts them to use."""

from . import communities, covers, links, memberships, moves, subgraphs, subtrees, tallies, walks

__all__ = [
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
