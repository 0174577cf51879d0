"""What a run returns. Everything here lives on the host."""

from .confidence import Confidence
from .links import LinkCommunities
from .loading import load
from .nodes import NodeCommunities
from .tree import Tree

__all__ = ["Confidence", "LinkCommunities", "NodeCommunities", "Tree", "load"]
