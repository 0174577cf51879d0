"""Numba twins of the portable kernels. Importing this package puts them to use."""

from . import covers, links, moves, subgraphs, subtrees, tallies, walks

__all__ = ["covers", "links", "moves", "subgraphs", "subtrees", "tallies", "walks"]
