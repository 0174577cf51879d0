"""The network itself: links coloured by community, and overlapping nodes as pies."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..errors import need
from ..explorer.layout import map_of
from ..io.colours import colour
from ..results import LinkCommunities
from .canvas import (
    add_arrowheads,
    axes,
    fitted,
    frame,
    layout,
    name_communities,
    node_patches,
    place_labels,
    short,
    sides_caption,
)

MAX_DRAWN_LINKS = 5000
# Up to so many nodes, springs show the communities, and every node can be named.
_SMALL = 120


def network(found: LinkCommunities, /, *, ax: Any = None, labels: bool = True) -> Any:
    """Draw every link, bridges in grey, and name each community. For up to `MAX_DRAWN_LINKS` links.

    Parameters
    ----------
    found : LinkCommunities
    ax : matplotlib.axes.Axes, optional
    labels : bool
        Whether to write the names of the communities and of the nodes.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import uelc_xp as ux
    >>> found = ux.link_communities([tuple(link) for link in "ab ax bx cd cx dx".split()])
    >>> network(found).get_title()
    'Communities: 2. Nodes in several, drawn as pies: 1'
    """
    if checked(found).graph.n_links > MAX_DRAWN_LINKS:
        raise ValueError(
            f"{found.graph.n_links:,} links are too many to draw (the limit is "
            f"{MAX_DRAWN_LINKS:,}); draw the map of the communities, or the view around one node"
        )
    pies = len(found.overlapping_nodes)
    title = f"Communities: {found.n_communities}. Nodes in several, drawn as pies: {pies}"
    return _draw(found, axes(ax, (10, 9)), labels, title + sides_caption(found))


def checked(found: Any) -> LinkCommunities:
    if not isinstance(found, LinkCommunities):
        raise TypeError("this picture needs a result of link_communities or bipartition")
    return found


def _draw(found: LinkCommunities, ax: Any, labels: bool, title: str) -> Any:
    collections = need("matplotlib.collections", "a picture")
    nodes, ends = np.unique(found.graph.pairs, return_inverse=True)
    ends, bridges = ends.reshape(-1, 2), found.bridges
    degrees, cover = np.bincount(ends.ravel()), found.cover[nodes]
    overlaps = np.diff(cover.indptr) > 1
    radii = (0.35 + np.sqrt(degrees / degrees.max()) + 0.3 * overlaps) * min(
        0.03, 0.26 / len(nodes) ** 0.5
    )
    lengths = np.where(bridges, 2.2, 1.0 + 0.5 * overlaps[ends].any(axis=1))
    main, is_small = found.node_labels[nodes], len(nodes) <= _SMALL or found.n_communities < 3
    if is_small:
        points = layout(len(nodes), ends, lengths, radii + 0.014 * labels)
    else:
        points = _by_community(found, cover, main, ends)

    order = np.argsort(~bridges, kind="stable")
    shades = [colour(c) for c in found._link_labels()[order].tolist()]
    widths = np.where(bridges, 0.7 if is_small else 0.4, 1.5)[order] * min(
        1, (400 / len(ends)) ** 0.4
    )
    ax.add_collection(
        collections.LineCollection(
            points[ends[order]], colors=shades, linewidths=widths, alpha=0.75
        )
    )
    if found.graph.directed:
        add_arrowheads(ax, points[ends[order]], radii[ends[order, 1]], shades, radii.mean())
    slices, sides = [], found.graph.sides
    for row, (point, radius) in enumerate(zip(points, radii, strict=True)):
        entries = slice(*cover.indptr[row : row + 2])
        own = list(map(colour, cover.indices[entries].tolist()))
        is_square = sides is not None and sides[nodes[row]] == 1
        slices += node_patches(point, radius, cover.data[entries], own, is_square)
    ax.add_collection(collections.PatchCollection(slices, match_original=True, zorder=3))
    frame(ax, points, title)
    if labels:
        boxes = name_communities(ax, found, points, main, 2)
        first = np.lexsort((-degrees, -found._clarity[nodes]))[
            : _SMALL if len(nodes) <= _SMALL else 15
        ]
        texts = {row: short(found.nodes[nodes[row]]) for row in first.tolist()}
        place_labels(ax, points, radii, texts, boxes)
    return ax


def _by_community(found: LinkCommunities, shares: Any, main: Any, ends: Any) -> NDArray[Any]:
    """Each community fills its disc of the explorer's map, and a shared node lies between discs."""
    atlas = map_of(found, None, found.n_communities)
    (discs := np.zeros((found.n_communities, 3)))[atlas["communities"]] = atlas["discs"]
    centres, size = discs[:, 0] - 1j * discs[:, 1], np.bincount(main)[main]
    anchors, (u, v) = shares @ centres, np.concatenate([ends, ends[:, ::-1]]).T
    # Within its disc, a node lies on the side of its neighbours.
    mean = sp.csr_array((1 / np.bincount(u)[u], (u, v)))
    pull = mean @ anchors - centres[main] + 0.01 * np.exp(2.4j * np.arange(len(main)))
    ranks = []
    for values in (np.abs(pull), np.angle(pull)):
        order = np.lexsort((values, main))
        ranks.append((np.argsort(order) - np.searchsorted(main[order], main) + 0.5) / size)
    offsets = -1.15 * discs[main, 2] * np.sqrt(ranks[0]) * np.exp(2j * np.pi * ranks[1])
    at = anchors + offsets * np.where(np.diff(shares.indptr) > 1, 0.3, 1)
    return fitted(np.column_stack([at.real, at.imag]))
