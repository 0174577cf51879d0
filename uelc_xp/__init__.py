"""Overlapping communities in large networks, by a random walk on the links."""

import importlib
from typing import Any

from . import generators, metrics, plots
from .api import (
    bipartition,
    link_communities,
    node_communities,
    spectral_gap,
    transition_matrix,
    walk,
)
from .errors import BackendError, UelcWarning
from .examples import example, example_files
from .explorer import explore
from .graph import Graph, InputReport
from .io.inputs import as_graph, read_graph
from .io.objects.points import neighbor_graph
from .results import Confidence, LinkCommunities, NodeCommunities, Tree, load
from .results.matching import match
from .version import VERSION
from .writing import write

__version__ = VERSION

__all__ = [
    "BackendError",
    "Confidence",
    "Graph",
    "InputReport",
    "LinkCommunities",
    "NodeCommunities",
    "Tree",
    "UelcWarning",
    "__version__",
    "as_graph",
    "bipartition",
    "example",
    "example_files",
    "explore",
    "generators",
    "link_communities",
    "load",
    "match",
    "metrics",
    "neighbor_graph",
    "node_communities",
    "plots",
    "read_graph",
    "spectral_gap",
    "transition_matrix",
    "walk",
    "write",
]


def __getattr__(name: str) -> Any:
    """These two modules load other libraries, so they are imported on use."""
    if name in ("anndata", "sklearn"):
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
