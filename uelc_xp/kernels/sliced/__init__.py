"""Twins for the kernels that need more of slices than one step. Importing this puts them to use."""

from . import labels, moves, subgraphs, tallies, walks

__all__ = ["labels", "moves", "subgraphs", "tallies", "walks"]
