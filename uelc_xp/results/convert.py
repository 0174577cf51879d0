"""Results as the objects of other libraries."""

import contextlib
import io
from typing import Any

from ..errors import need
from ..graph import Graph
from ..graph.attributes import beside, listed
from ..graph.core import without_attributes
from .base import Communities

Columns = dict[str, list[Any]]


def to_networkx(graph: Graph, on_nodes: Columns, on_links: Columns) -> Any:
    networkx = need("networkx", "to_networkx()")
    network = networkx.DiGraph() if graph.directed else networkx.Graph()
    if graph.sides is not None and "bipartite" not in graph.node_attributes:
        on_nodes = {**on_nodes, "bipartite": graph.sides.tolist()}
    if graph.weights is not None:
        on_links = {**on_links, "weight": graph.weights.tolist()}
    on_nodes, on_links = (
        ours | {name: listed(values) for name, values in beside(list(ours), theirs).items()}
        for ours, theirs in ((on_nodes, graph.node_attributes), (on_links, graph.link_attributes))
    )

    def row(columns: Columns, number: int) -> dict[str, Any]:
        return {k: values[number] for k, values in columns.items() if values[number] is not None}

    network.add_nodes_from((node, row(on_nodes, i)) for i, node in enumerate(graph.nodes.tolist()))
    network.add_edges_from(
        (u, v, row(on_links, i)) for i, (u, v) in enumerate(graph.edges.tolist())
    )
    return network


def to_cdlib(
    found: Communities, groups: list[list[Any]], overlap: bool, kind: str = "NodeClustering"
) -> Any:
    with contextlib.redirect_stdout(io.StringIO()):  # cdlib lists its missing extras on import
        cdlib = need("cdlib", "to_cdlib()")
    # Its scores would pick up a weight that the result ignored.
    network = to_networkx(without_attributes(found.graph), {}, {})
    # Filled in afterwards: the constructor rewrites names that start with a backslash.
    clustering = getattr(cdlib, kind)([], network, "UELC", dict(found.parameters), overlap)
    clustering.communities = sorted(groups, key=len, reverse=True)
    covered = {member for group in groups for member in group}
    size = found.graph.n_nodes if kind == "NodeClustering" else found.graph.n_links
    clustering.node_coverage = len(covered) / size
    return clustering
