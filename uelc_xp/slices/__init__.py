"""The seam through which the work on links reaches a graph that is held in slices.

A slice has some rows of the adjacency matrix, in arrays of the usual form whose other rows are
empty. A derived graph keeps each row in the slice of its node, so few steps move any links. What is
per node or per community stays with the caller, who sends it along with each step. This is the bulk
synchronous model of Valiant (1990). One machine is the case of one slice, and sends nothing.
"""

from .kernel import Kernel, awaited, over_rows
from .links import SlicedLinks
from .merging import JOINED, KEPT, LEAST, MOST, OFFSETS, SAME, SUM
from .shuffle import shuffled
from .store import Sliced, Slices, each_in_turn, whole_offsets

__all__ = [
    "JOINED",
    "KEPT",
    "LEAST",
    "MOST",
    "OFFSETS",
    "SAME",
    "SUM",
    "Kernel",
    "Sliced",
    "SlicedLinks",
    "Slices",
    "awaited",
    "each_in_turn",
    "over_rows",
    "shuffled",
    "whole_offsets",
]
