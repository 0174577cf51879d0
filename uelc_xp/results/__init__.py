"""What a run returns. Everything here lives on the host."""

from .links import LinkCommunities
from .nodes import NodeCommunities
from .storage import load
from .tree import Tree

__all__ = ["LinkCommunities", "NodeCommunities", "Tree", "load"]
