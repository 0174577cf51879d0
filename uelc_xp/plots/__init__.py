"""Pictures of a result. They need the extra ``plot``: Matplotlib, and NetworkX for layouts.

Each function draws on `ax`, or on a new figure, and returns the axes.
"""

from .embeddings import embedding
from .members import community
from .neighbours import around
from .networks import MAX_DRAWN_LINKS, network
from .overviews import community_map, tree, walk_profile
from .series import flow

__all__ = [
    "MAX_DRAWN_LINKS",
    "around",
    "community",
    "community_map",
    "embedding",
    "flow",
    "network",
    "tree",
    "walk_profile",
]
