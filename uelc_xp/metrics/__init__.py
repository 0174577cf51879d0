"""Scores for communities.

A *cover* is a result of this library, or any collection of collections of nodes.
"""

from .agreement import average_f1, fvcc, nmi, overlap_jaccard, overlapping_nmi
from .structure import community_statistics, partition_density

__all__ = [
    "average_f1",
    "community_statistics",
    "fvcc",
    "nmi",
    "overlap_jaccard",
    "overlapping_nmi",
    "partition_density",
]
