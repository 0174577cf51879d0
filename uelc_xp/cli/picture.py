"""The picture of ``uelc detect --plot``."""

from argparse import Namespace
from collections.abc import Hashable
from pathlib import Path

from .. import plots
from ..errors import need
from ..graph import Graph
from ..io.atomic import check_writable, replacing
from ..results import LinkCommunities, NodeCommunities

_SIZES = {"tree": (10, 4.5), "walk": (7, 4), "flow": (11, 6), "community": (7, 7)}


def check(options: Namespace) -> None:
    if options.plot is None:
        if options.plot_kind or options.around is not None or options.community is not None:
            raise ValueError("--plot-kind, --around and --community need --plot, with a file name")
        return
    if Path(options.plot).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ValueError(
            f"cannot tell what to write to {options.plot}; end it with .png, .svg, .pdf"
        )
    if options.plot_kind and options.around is not None:
        raise ValueError("give --plot-kind or --around, not both")
    if options.community is not None and (
        options.around or options.plot_kind not in (None, "community")
    ):
        raise ValueError("--community goes with --plot-kind community alone")
    check_writable(options.plot)
    for module in ("matplotlib", "networkx"):
        need(module, "--plot", "matplotlib networkx")


def centre(graph: Graph, options: Namespace, disjoint: bool) -> Hashable:
    """The node that --around names, once it is sure that the picture can be drawn."""
    if options.plot and disjoint and options.plot_kind not in ("tree", "walk"):
        raise ValueError(
            "for disjoint communities, --plot-kind must be tree or walk; or write .html"
        )
    if options.plot_kind == "network" and graph.n_links > plots.MAX_DRAWN_LINKS:
        raise ValueError(
            f"over {plots.MAX_DRAWN_LINKS:,} links cannot be drawn; use --plot-kind map or --around"
        )
    if options.plot_kind == "walk" and graph.directed:
        raise ValueError("the walk cannot follow directions; choose another --plot-kind")
    if options.plot_kind == "flow" and len(graph.layers) < 2:
        raise ValueError("a flow needs two layers or more; name their column with --layers")
    if options.around is None:
        return None
    name: Hashable = graph.nodes[[graph.node_index(options.around)]].tolist()[0]
    return name


def save(found: LinkCommunities | NodeCommunities, options: Namespace, node: Hashable) -> None:
    graph = found.graph
    kind = options.plot_kind or ("network" if graph.n_links <= plots.MAX_DRAWN_LINKS else "map")
    kind = kind if options.community is None else "community"
    figure = need("matplotlib.figure", "--plot").Figure(
        _SIZES.get(kind, (10, 9)), layout="constrained"
    )
    ax = figure.subplots()
    if kind == "walk":
        u, v = graph.edges[graph.degrees[graph.pairs].sum(axis=1).argmax()].tolist()
        plots.walk_profile(
            graph,
            source=(u, v),
            steps=options.steps if isinstance(options.steps, int) else 16,
            ax=ax,
        )
    elif kind == "tree" or isinstance(found, NodeCommunities):
        plots.tree(found, ax=ax)
    elif kind == "flow":
        plots.flow(found, ax=ax)
    elif kind == "community":
        plots.community(found, options.community or 0, ax=ax)
    elif node is not None:
        plots.around(found, node, ax=ax)
    else:
        (plots.network if kind == "network" else plots.community_map)(found, ax=ax)
    with replacing(options.plot) as stream:
        figure.savefig(
            stream, format=Path(options.plot).suffix[1:].lower(), dpi=130, bbox_inches="tight"
        )
