"""Pictures that work at any size: the map of the communities, the tree and the walk."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ..api import walk
from ..errors import need
from ..graph import GraphLike
from ..io.colours import colour
from ..io.inputs import for_the_paper, graph_for
from ..options import whole_number
from ..results import LinkCommunities, NodeCommunities
from ..results.ties import KEPT_TIES, shared_nodes, strongest
from .canvas import axes, frame, layout, name_of, place_labels, short
from .networks import checked


def community_map(found: LinkCommunities, /, *, ax: Any = None, largest: int = 60) -> Any:
    """Draw the largest communities as discs, by their nodes, joined by the nodes they share.

    Only each one's three strongest ties are drawn. A disc has its number, and the name of a
    leading member that names no other.

    Parameters
    ----------
    found : LinkCommunities
    ax : matplotlib.axes.Axes, optional
    largest : int
        How many communities to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import uelc_xp as ux
    >>> found = ux.link_communities([tuple(link) for link in "ab ax bx cd cx dx".split()])
    >>> len(community_map(found).patches)
    2
    """
    present = np.flatnonzero(checked(found)._belongs.sum(axis=0)).tolist()  # a layer lacks some
    shown = present[: whole_number("largest", largest, 1)]
    cover, count = found._belongs[:, shown], len(shown)
    sizes, every_tie = cover.sum(axis=0), shared_nodes(cover)
    pairs, weights, closeness = strongest(every_tie)
    radii = np.sqrt(sizes / sizes.sum()) * min(0.45, 0.15 * count**0.5)
    points = layout(count, pairs, 2 - closeness / closeness.max(initial=1e-9), radii + 0.02)

    ax, collections = axes(ax, (10, 9)), need("matplotlib.collections", "a picture")
    widths = 0.4 + 5 * weights / weights.max(initial=1)
    ax.add_collection(collections.LineCollection(points[pairs], colors="0.65", linewidths=widths))
    circle = need("matplotlib.patches", "a picture").Circle
    for c, point, radius in zip(shown, points, radii, strict=True):
        ax.add_patch(circle(point, radius, facecolor=colour(c), edgecolor="white", zorder=3))
    title = f"The {count} largest of {len(present):,} communities; lines are shared nodes"
    if len(pairs) < len(every_tie.pairs):
        title += (
            f"\nOnly each one's {KEPT_TIES} strongest ties are drawn: "
            f"{len(pairs):,} of {len(every_tie.pairs):,}"
        )
    frame(ax, np.vstack([points - radii[:, None], points + radii[:, None]]), title)
    heads = [found._namesakes[c][0] for c in shown]
    names = (name_of(found, c, heads.count(head)) for c, head in zip(shown, heads, strict=True))
    place_labels(ax, points, radii, dict(enumerate(names)))
    return ax


def tree(found: LinkCommunities | NodeCommunities, /, *, ax: Any = None, depth: int = 8) -> Any:
    """Draw the splits down to `depth`: a piece is as wide as its links, coloured by density.

    Parameters
    ----------
    found : LinkCommunities or NodeCommunities
    ax : matplotlib.axes.Axes, optional
    depth : int

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import uelc_xp as ux
    >>> tree(ux.link_communities(ux.example("karate")), depth=1).get_ylabel()
    'depth'
    """
    splits, ax = found.tree, axes(ax, (10, 4.5))
    deepest = min(whole_number("depth", depth, 0), int(splits.depth[-1]))
    boxes, waiting = [], [(0, 0)]
    while waiting:
        piece, left = waiting.pop()
        boxes.append((piece, left))
        for child in splits.children(piece) if splits.depth[piece] < deepest else ():
            if splits.n_links[child] * 2000.0 > splits.n_links[0]:
                waiting.append((child, left))
            left += int(splits.n_links[child])
    pieces, lefts = np.array(boxes).T
    matplotlib = need("matplotlib.cm", "a picture"), need("matplotlib.colors", "a picture")
    density = splits.density[pieces]
    lowest = min(density[density > 0].min(initial=0.1), 0.1)
    scale = matplotlib[0].ScalarMappable(matplotlib[1].LogNorm(lowest, 1), "viridis")
    shades = scale.to_rgba(np.maximum(density, lowest))
    ax.barh(
        splits.depth[pieces],
        splits.n_links[pieces],
        0.9,
        lefts,
        color=shades,
        edgecolor="white",
        linewidth=0.4,
    )
    ax.set(xlim=(0, splits.n_links[0]), ylim=(deepest + 0.5, -0.5), yticks=range(deepest + 1))
    ax.set(xlabel="links", ylabel="depth", title="The walk's splits")
    ax.figure.colorbar(scale, ax=ax, label="density")
    return ax


def walk_profile(
    graph: GraphLike, /, *, source: tuple[Hashable, Hashable], steps: int = 16, ax: Any = None
) -> Any:
    """Draw α^l of every link, highest first, against the 1/m that divides the two sides.

    With weights, α is shown for each unit of the mean weight, so the limit is 1/m still.

    Parameters
    ----------
    graph, source, steps
        As in `walk`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import uelc_xp as ux
    >>> walk_profile(ux.example("karate"), source=(1, 2)).get_title()
    'The walk, 16 steps from the link 1 – 2'
    """
    graph = graph_for(None, *for_the_paper(graph, {}))
    alpha = walk(graph, source=source, steps=steps, backend="numpy")
    if graph.weights is not None:
        alpha = alpha / np.maximum(graph.weights / graph.weights.mean(), 1e-12)
    alpha, limit, ax = np.sort(alpha)[::-1], 1 / graph.n_links, axes(ax, (7, 4))
    ranks = np.unique(np.linspace(0, len(alpha) - 1, 2000).round().astype(int))
    for side, name in enumerate(("above 1/m", "the rest")):
        shown = ranks[(alpha[ranks] > limit) != side]
        ax.plot(shown + 1, alpha[shown], "o", markersize=3.5, color=colour(side), label=name)
    ax.axhline(limit, color="0.3", linestyle="--", linewidth=1, label="1/m")
    if alpha[0] > 30 * limit:
        ax.set_yscale("log")
    ax.set(xlabel="links, by falling probability", ylabel="probability α")
    title = f"The walk, {steps} steps from the link {short(source[0])} – {short(source[1])}"
    ax.set_title(title, parse_math=False)
    ax.legend(frameon=False)
    return ax
