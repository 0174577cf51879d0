"""Results as the objects of other libraries."""

import contextlib
import io
from typing import Any

import numpy as np

from ..errors import need
from ..graph import Graph
from ..graph.attributes import as_words, beside, listed
from ..graph.core import without_attributes
from ..io.result import Result

Columns = dict[str, list[Any]]


class _Attributes(dict[str, Any]):
    """NetworkX writes XML from `items`, and refuses a list there. So there it is text."""

    def items(self) -> Any:
        plain = str | int | float | np.number
        return {k: v if isinstance(v, plain) else as_words(v) for k, v in super().items()}.items()

    def copy(self) -> "_Attributes":
        return _Attributes(self)


def to_networkx(graph: Graph, on_nodes: Columns, on_links: Columns) -> Any:
    networkx = need("networkx", "to_networkx()")
    network = networkx.DiGraph() if graph.directed else networkx.Graph()
    network.node_attr_dict_factory = network.edge_attr_dict_factory = _Attributes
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


def to_igraph(graph: Graph, groups: list[list[int]]) -> Any:
    igraph = need("igraph", "to_igraph()")
    on_nodes = {"name": graph.nodes} | ({} if graph.sides is None else {"type": graph.sides > 0})
    on_links = {} if graph.weights is None else {"weight": graph.weights}
    vertices, edges = (
        {name: listed(values) for name, values in (ours | beside(list(ours), theirs)).items()}
        for ours, theirs in ((on_nodes, graph.node_attributes), (on_links, graph.link_attributes))
    )
    network = igraph.Graph(
        graph.n_nodes, graph.pairs.tolist(), graph.directed, vertex_attrs=vertices, edge_attrs=edges
    )
    return igraph.VertexCover(network, groups)


def to_cdlib(
    found: Result, groups: list[list[Any]], overlap: bool, kind: str = "NodeClustering"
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
