"""The array forms, which define the kernels and run on any backend."""

from . import (
    communities,
    covers,
    memberships,
    moves,
    personas,
    subgraphs,
    tallies,
    triangles,
    walks,
)

__all__ = [
    "communities",
    "covers",
    "memberships",
    "moves",
    "personas",
    "subgraphs",
    "tallies",
    "triangles",
    "walks",
]
