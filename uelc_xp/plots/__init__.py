"""Pictures of a result. They need the extra ``plot``: Matplotlib, and NetworkX for layouts.

Each function draws on `ax`, or on a new figure, and returns the axes.
"""

from .neighbours import around
from .networks import MAX_DRAWN_LINKS, network
from .overviews import community_map, tree, walk_profile

__all__ = ["MAX_DRAWN_LINKS", "around", "community_map", "network", "tree", "walk_profile"]
