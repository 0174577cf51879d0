"""Weigh the readings of a table. Files, sheets and data frames all come here, as text.

`grid_of` knows a matrix, and `adjacency_list_of` rows of neighbours. Any other table is a list
of links, and `ends_of` says which of its columns hold their ends.
"""

from .ends import Ends, ends_of, sharing
from .grids import Grid, grid_of, is_adjacency
from .lists import adjacency_list_of
from .profiles import Sample

__all__ = [
    "Ends",
    "Grid",
    "Sample",
    "adjacency_list_of",
    "ends_of",
    "grid_of",
    "is_adjacency",
    "sharing",
]
