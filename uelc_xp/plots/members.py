"""One community, with the nodes that it shares."""

from typing import Any

import numpy as np

from ..errors import need
from ..io.colours import DISTINCT
from ..options import whole_number
from ..results import LinkCommunities
from .canvas import (
    FURTHER,
    add_arrowheads,
    add_legend,
    axes,
    frame,
    layout,
    name_of,
    node_patches,
    place_labels,
    short,
    sides_caption,
)
from .networks import checked

_MOST_MEMBERS = 200


def community(
    found: LinkCommunities, number: int, /, *, ax: Any = None, labels: bool = True
) -> Any:
    """Draw one community's members and links. A member of others too is a pie of its shares.

    Parameters
    ----------
    found : LinkCommunities
    number : int
        The community's. Of a large one, the 200 members with most links in it are drawn.
    ax : matplotlib.axes.Axes, optional
    labels : bool
        Write the members' names, as far as there is room.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import uelc_xp as ux
    >>> community(ux.link_communities(ux.example("les-miserables")), 4).get_title()
    'Community 4: 13 members, 6 of them in others too'
    """
    if whole_number("number", number, 0) >= checked(found).n_communities:
        raise ValueError(f"there is no community {number}; they are 0 to {found.n_communities - 1}")
    graph, own = found.graph, (found._own_links + found._belongs)[:, [number]].tocoo()
    if not own.nnz:
        raise ValueError(f"community {number} does not live in this layer")
    kept = np.sort(np.argsort(-own.data, kind="stable")[:_MOST_MEMBERS])
    nodes, degrees = own.row[kept], own.data[kept]
    (pairs, label), cover = found._labelled_pairs(), found.memberships[nodes]
    pairs = pairs[label == number]
    ends = np.searchsorted(nodes, pairs[np.isin(pairs, nodes).all(axis=1)])
    is_shared = np.diff(cover.indptr) > 1
    radii = (0.6 + np.sqrt(degrees / degrees.max())) * min(0.05, 0.22 / len(nodes) ** 0.5)
    points = layout(len(nodes), ends, np.ones(len(ends)), radii + 0.02 * labels)
    sharing = np.bincount(cover.indices)
    others = [c for c in np.argsort(-sharing, kind="stable").tolist() if sharing[c] and c != number]
    shade = dict.fromkeys(others, FURTHER) | dict(zip([number, *others], DISTINCT, strict=False))

    ax, collections = axes(ax, (7, 7)), need("matplotlib.collections", "a picture")
    style = {
        "colors": shade[number],
        "linewidths": 1,
        "alpha": min(0.6, 8 / (1 + len(ends)) ** 0.5),
    }
    ax.add_collection(collections.LineCollection(points[ends], **style))
    if graph.directed:
        add_arrowheads(ax, points[ends], radii[ends[:, 1]], shade[number], radii.mean())
    for row, node in enumerate(nodes):
        entries = slice(*cover.indptr[row : row + 2])
        shades = [shade[c] for c in cover.indices[entries].tolist()]
        is_square = graph.sides is not None and graph.sides[node] == 1
        for shape in node_patches(points[row], radii[row], cover.data[entries], shades, is_square):
            ax.add_patch(shape)
    shared = np.count_nonzero(found._counts[own.row] > 1)
    title = f"Community {number}: {own.nnz:,} members, {shared:,} of them in others too"
    frame(
        ax, points, title + f"; {len(nodes)} shown" * (len(nodes) < own.nnz) + sides_caption(found)
    )
    if others:
        entries_by_shade = {shade[c]: name_of(found, c, 2) for c in [number, *others]}
        add_legend(
            ax, entries_by_shade | ({FURTHER: "others"} if FURTHER in entries_by_shade else {})
        )
    if labels:
        first = np.lexsort((-degrees, ~is_shared))[:80].tolist()
        place_labels(ax, points, radii, {row: short(found.nodes[nodes[row]]) for row in first})
    return ax
