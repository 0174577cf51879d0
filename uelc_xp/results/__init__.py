"""What a run returns. Everything here lives on the host."""

from .links import LinkCommunities
from .loading import load
from .nodes import NodeCommunities
from .tree import Tree

__all__ = ["LinkCommunities", "NodeCommunities", "Tree", "load"]
