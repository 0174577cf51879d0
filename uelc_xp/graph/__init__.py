"""Networks in canonical form, and every way of getting one."""

from .convert import GraphLike, Weight, as_graph
from .core import Graph, InputReport
from .formats import read_graph

__all__ = ["Graph", "GraphLike", "InputReport", "Weight", "as_graph", "read_graph"]
