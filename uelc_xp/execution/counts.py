"""What `n_communities` means on a graph of several components."""

import numpy as np

from ..errors import warn
from ..graph import Graph
from ..graph.components import component_links
from ..options import Items

# A component is small if it has less than this share of an average community's links.
_SMALL = 0.1


def warn_of_small_components(graph: Graph, wanted: int | None, items: Items) -> None:
    """If they take most of the count, or leave no other component divided."""
    if wanted is None:
        return
    links = component_links(graph, items is Items.NODES)
    small = np.count_nonzero(links < _SMALL * graph.n_links / wanted)
    if small and (2 * small > wanted or len(links) == wanted):
        warn(
            f"{small:,} of the {wanted:,} communities went to small components, since each "
            f"component needs one; for {wanted:,} in the rest of the graph, ask for "
            f"n_communities={wanted + small}"
        )
