"""One node and its neighbours, on a circle where every name has room."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import need
from ..io.colours import DISTINCT, GREY
from ..results import LinkCommunities
from .canvas import FURTHER, add_arrowheads, add_legend, axes, frame, name_of, short
from .networks import checked

_MOST_NEIGHBOURS = 150
_FAINT = "#e2e2e2"


def around(
    found: LinkCommunities, node: Hashable, /, *, ax: Any = None, labels: bool = True
) -> Any:
    """Draw a node, up to 150 of its neighbours, and the links among them.

    The node's own communities get colours that can be told apart, and a legend with its shares.

    Parameters
    ----------
    found : LinkCommunities
    node : hashable
    ax : matplotlib.axes.Axes, optional
    labels : bool
        Whether to write the nodes' names.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import uelc_xp as ux
    >>> found = ux.link_communities([tuple(link) for link in "ab ax bx cd cx dx".split()])
    >>> around(found, "x").get_title()
    'x: 4 neighbours; in communities 0, 1'
    """
    graph, centre = checked(found).graph, found.graph.node_index(node)
    spokes, label = np.flatnonzero((graph.pairs == centre).any(axis=1)), found._link_labels()
    if not len(spokes):
        raise ValueError(f"node {node!r} has no links to draw; choose another")
    shares, others = found.communities_of(node), graph.pairs[spokes].sum(axis=1) - centre
    rank = {community: place for place, community in enumerate([*shares, -1])}
    busiest = _in_proportion(label[spokes], graph.degrees[others])
    ranks = np.array([rank[community] for community in label[spokes[busiest]].tolist()])
    shown = busiest[np.lexsort((others[busiest], ranks))]
    nodes, groups = np.append(others[shown], centre), label[spokes[shown]]
    shade = dict.fromkeys(shares, FURTHER) | dict(zip(shares, DISTINCT, strict=False)) | {-1: GREY}

    steps = np.arange(len(groups)) + np.cumsum(np.diff(groups, prepend=groups[0]) != 0)
    angles = 90 - 360 * (steps + 1) / (steps[-1] + 2)
    points = np.zeros((len(nodes), 2))
    points[:-1] = np.column_stack([np.cos(np.radians(angles)), np.sin(np.radians(angles))])

    ax, links = axes(ax, (10, 9)), np.flatnonzero(np.isin(graph.pairs, nodes).all(axis=1))
    order = np.argsort(nodes)
    ends = order[np.searchsorted(nodes[order], graph.pairs[links])]
    _draw_links(ax, points[ends], label[links], (graph.pairs[links] == centre).any(axis=1), shade)
    size, shades = min(70, 3000 / len(nodes)), [shade[c] for c in groups.tolist()]
    marker = "s" if graph.sides is not None and graph.sides[centre] == 0 else "o"
    ax.scatter(*points[:-1].T, size, shades, marker=marker, zorder=3, linewidths=0)
    if graph.directed:
        is_sent, lines = graph.pairs[spokes[shown], 0] == centre, np.stack([points[:-1]] * 2, 1)
        lines[is_sent, 0] = lines[~is_sent, 1] = 0
        add_arrowheads(ax, lines, np.where(is_sent, 0.02, 0.1), shades, 0.06)
    ax.pie(
        list(shares.values()),
        colors=[shade[c] for c in shares],
        radius=0.1,
        startangle=90,
        labeldistance=None,
        counterclock=False,
        wedgeprops={"zorder": 3, "edgecolor": "white"},
    )
    part = "" if len(shown) == len(spokes) else f", the {len(shown)} busiest shown"
    listed = ", ".join(map(str, list(shares)[:12])) + ", ..." * (len(shares) > 12)
    title = f"{short(node)}: {len(spokes):,} neighbours{part}; in communities {listed}"
    if graph.sides is not None:
        title += f"\nIt is on side {graph.sides[centre]}, and its neighbours are on the other"
    frame(ax, points, title)
    ax.set(xlim=(-1.45, 1.45), ylim=(-1.45, 1.45))
    _add_legend(ax, found, shares, shade, int((label[spokes] < 0).sum()))
    if labels:
        _add_names(ax, list(map(short, found.nodes[nodes].tolist())), points, angles)
    return ax


def _in_proportion(label: NDArray[Any], degrees: NDArray[Any]) -> NDArray[Any]:
    """The best-connected neighbours in each community, so many that the node's shares are kept."""
    order = np.lexsort((-degrees, label))
    first, last = (np.searchsorted(label[order], label[order], side) for side in ("left", "right"))
    turn = (np.arange(len(order)) - first + 0.5) / (last - first)
    return order[np.argsort(turn, kind="stable")[:_MOST_NEIGHBOURS]]


def _draw_links(
    ax: Any, lines: NDArray[Any], label: NDArray[Any], own: NDArray[Any], shade: dict[int, str]
) -> None:
    colours, collections = (need(f"matplotlib.{m}", "a picture") for m in ("colors", "collections"))
    order = np.argsort(own, kind="stable")
    shades = [
        shade.get(c, _FAINT) if c >= 0 or its else _FAINT for c, its in zip(label, own, strict=True)
    ]
    rgba = colours.to_rgba_array(shades, np.where(own, 0.95, min(0.45, 8 / len(lines) ** 0.5)))
    widths = np.where(own, min(2.0, 120 / own.sum()), 0.7)
    ax.add_collection(
        collections.LineCollection(lines[order], colors=rgba[order], linewidths=widths[order])
    )


def _add_legend(
    ax: Any, found: LinkCommunities, shares: dict[int, float], shade: dict[int, str], bridges: int
) -> None:
    named, further = list(shares)[: len(DISTINCT)], list(shares)[len(DISTINCT) :]
    entries = {shade[c]: f"{name_of(found, c, 2)} ({shares[c]:.0%})" for c in named}
    if further:
        entries[FURTHER] = f"{len(further)} more ({sum(shares[c] for c in further):.0%})"
    if bridges:
        entries[GREY] = f"bridges, in no community: {bridges:,}"
    add_legend(ax, entries)


def _add_names(ax: Any, names: list[str], points: NDArray[Any], angles: NDArray[Any]) -> None:
    style = {"va": "center", "parse_math": False, "rotation_mode": "anchor", "zorder": 4}
    size = 9 if len(names) < 100 else 7
    for name, (x, y), angle in zip(names, 1.04 * points, angles, strict=False):
        side = "left" if x >= 0 else "right"
        ax.text(x, y, name, ha=side, rotation=angle + 180 * (x < 0), fontsize=size, **style)
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.5}
    ax.text(0, -0.16, names[-1], ha="center", fontsize=11, weight="bold", bbox=box, **style)
