"""Networks in canonical form, and conversion from objects in memory."""

from .convert import GraphLike, Weight
from .core import Graph, InputReport

__all__ = ["Graph", "GraphLike", "InputReport", "Weight"]
