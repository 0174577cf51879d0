"""Twins for the kernels that need more of slices than one step. Importing this puts them to use."""

from . import closure, communities, labels, memberships, moves, subgraphs, tallies, walks

__all__ = [
    "closure",
    "communities",
    "labels",
    "memberships",
    "moves",
    "subgraphs",
    "tallies",
    "walks",
]
