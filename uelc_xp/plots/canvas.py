"""What the pictures share: axes, layouts and labels."""

from itertools import pairwise
from textwrap import fill, shorten
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import need
from ..graph.names import name_text
from ..io.colours import colour
from ..results import LinkCommunities

# For the communities beyond those that have a colour of their own.
FURTHER = "#444444"
_MOST_NAMES = 60


def axes(ax: Any, size: tuple[float, float]) -> Any:
    if ax is not None:
        return ax
    return need("matplotlib.pyplot", "a picture").subplots(figsize=size, layout="constrained")[1]


def layout(
    size: int, pairs: NDArray[Any], lengths: NDArray[Any], radii: NDArray[Any]
) -> NDArray[np.float64]:
    """Positions within about ±1 where links have roughly these lengths and discs do not touch."""
    nx = need("networkx", "a picture")
    graph = nx.empty_graph(size)
    graph.add_weighted_edges_from(zip(*pairs.T.tolist(), lengths.tolist(), strict=True))
    if size > 400:
        nx.set_edge_attributes(
            graph, {(u, v): w**-3 for u, v, w in graph.edges(data="weight")}, "weight"
        )
        places = nx.spring_layout(graph, iterations=80, seed=0)
        return fitted(np.array([places[node] for node in range(size)]))
    distances = nx.floyd_warshall_numpy(graph)
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max() * 0.8 + 1
    table = {row: dict(enumerate(values)) for row, values in enumerate(distances.tolist())}
    # Classical scaling gives a start without folds.
    centred = distances**2 - (distances**2).mean(0)
    values, vectors = np.linalg.eigh(-(centred - centred.mean(1, keepdims=True)) / 2)
    start = np.random.default_rng(0).normal(0, 0.05, (size, 2))
    start[:, : min(size, 2)] += vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    places = nx.kamada_kawai_layout(graph, dist=table, pos=dict(enumerate(start)))
    return _spaced(fitted(np.array([places[node] for node in range(size)])), radii)


def fitted(points: NDArray[np.float64]) -> NDArray[np.float64]:
    points = points - (points.max(0) + points.min(0)) / 2
    return np.asarray(points / max(np.abs(points).max(), 1e-9))


def _spaced(points: NDArray[np.float64], radii: NDArray[Any]) -> NDArray[np.float64]:
    wanted = 1.25 * (radii[:, None] + radii) * (1 - np.eye(len(radii)))
    for _ in range(60):
        apart = points[:, None] - points
        distance = np.maximum(np.linalg.norm(apart, axis=2), 1e-6)
        points = points + 0.3 * (
            apart * (np.maximum(wanted - distance, 0) / distance)[..., None]
        ).sum(1)
    return points


def node_patches(
    point: NDArray[Any], radius: float, shares: NDArray[Any], shades: list[str], is_square: bool
) -> list[Any]:
    """A pie, or for the second side of a two-mode network a square in stripes."""
    patches, edges = need("matplotlib.patches", "a picture"), np.append(0, np.cumsum(shares))
    if is_square:
        corners = point + 1.7 * radius * (np.column_stack([edges, 0 * edges]) - 0.5)
        widths = 1.7 * radius * shares
        shapes = [patches.Rectangle(corners[k], w, 1.7 * radius) for k, w in enumerate(widths)]
    elif len(shares) > 1:
        shapes = [patches.Wedge(point, radius, *span) for span in pairwise(90 + 360 * edges)]
    else:
        shapes = [patches.Circle(point, radius)]
    for shape, shade in zip(shapes, shades, strict=True):
        shape.set(facecolor=shade, edgecolor="white", linewidth=0.6, zorder=3)
    return shapes


def add_arrowheads(
    ax: Any, lines: NDArray[Any], radii: NDArray[Any], shades: Any, size: float
) -> None:
    """Each at the rim of the disc that its line ends in."""
    along = lines[:, 1] - lines[:, 0]
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-9)
    tip, aside = lines[:, 1] - radii[:, None] * along, along[:, ::-1] * [size / 3, -size / 3]
    heads = np.stack([tip, tip - size * along + aside, tip - size * along - aside], axis=1)
    polygons = need("matplotlib.collections", "a picture").PolyCollection
    ax.add_collection(polygons(heads, facecolors=shades, linewidths=0, zorder=2.5))


def add_legend(ax: Any, entries: dict[str, str]) -> None:
    """Below the picture. The keys are colours."""
    handles = [need("matplotlib.patches", "a picture").Patch(color=key) for key in entries]
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 3}
    legend = ax.legend(handles, entries.values(), **place, frameon=False, fontsize=9)
    for text in legend.texts:
        text.set_parse_math(False)


def sides_caption(found: LinkCommunities) -> str:
    sides = ("side 0", "side 1") if found.graph.groups is None else ("members", "groups")
    return "" if found.graph.sides is None else "\nDiscs are {}, and squares {}".format(*sides)


def frame(ax: Any, points: NDArray[np.float64], title: str) -> None:
    (left, bottom), (right, top) = points.min(0) - 0.16, points.max(0) + 0.16
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.set_title(title, parse_math=False, fontsize=11)
    ax.set_axis_off()


def name_communities(
    ax: Any, found: LinkCommunities, points: NDArray[Any], main: NDArray[Any], n_members: int
) -> list[Any]:
    """Each name lies at the rim of its nodes, if there is room. Returns their boxes."""
    taken: list[Any] = []
    ax.figure.draw_without_rendering()
    sizes = np.bincount(main)
    for community in np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes), _MOST_NAMES)]:
        own = points[main == community]
        (x, y), (low, high) = np.median(own, axis=0), np.quantile(own, [0.05, 0.95], axis=0)
        box = {"boxstyle": "round,pad=0.2", "fc": "w", "ec": colour(int(community)), "alpha": 0.9}
        text = fill(name_of(found, int(community), n_members), 24)
        style = {"fontsize": 8, "weight": "bold", "parse_math": False, "zorder": 5}
        label = ax.text(x, y, text, ha="center", va="center", bbox=box, **style)
        extent = label.get_window_extent().padded(3).transformed(ax.transData.inverted())
        half = extent.size / 2 + 0.03
        places = np.array([[x, y]] * 5)
        places[[0, 1, 2, 3], [1, 1, 0, 0]] = np.ravel([high + half, low - half], "F")[[2, 3, 0, 1]]
        # A name should hide few nodes, and lie nearer to its own than to any others.
        gaps = np.maximum(np.abs(places[:, None] - points) - half, 0).sum(axis=2)
        costs = (gaps == 0).sum(axis=1) + (gaps[:, main != community] < 0.05).sum(axis=1)
        nearest = np.linalg.norm(places[:, None] - points, axis=2).argmin(axis=1)
        costs += len(points) * (main[nearest] != community)
        order = np.lexsort((np.linalg.norm(places - (x, y), axis=1), costs))
        hides_them = (gaps[:, main == community] == 0).mean(axis=1) > 0.8
        for place in places[order[~hides_them[order]]]:
            label.set_position(place)
            if not (extent := label.get_window_extent().padded(3)).count_overlaps(taken):
                taken.append(extent)
                break
        else:
            label.remove()
    return taken


def place_labels(
    ax: Any, points: NDArray[Any], radii: NDArray[Any], texts: dict[int, str], boxes: Any = ()
) -> None:
    """Label the points in the order given, leaving out a label that has no free place."""
    halo = [need("matplotlib.patheffects", "a picture").withStroke(linewidth=2.5, foreground="w")]
    taken = list(boxes)
    ax.figure.draw_without_rendering()
    for point, text in texts.items():
        (x, y), gap = points[point], radii[point] + 0.004
        for place, side in (((x, y + gap), "bottom"), ((x, y - gap), "top")):
            label = ax.text(
                *place,
                text,
                ha="center",
                va=side,
                fontsize=8,
                path_effects=halo,
                parse_math=False,
                zorder=4,
            )
            box = label.get_window_extent()
            if not box.count_overlaps(taken):
                taken.append(box)
                break
            label.remove()


def name_of(found: LinkCommunities, community: int, n_members: int) -> str:
    if community in found._names:
        return f"{community}: {shorten(found._names[community], 48, placeholder='…')}"
    members = found.nodes[found._namesakes[community][:n_members]].tolist()
    return f"{community}: {', '.join(map(short, members))}"


def short(name: object) -> str:
    text = " ".join(name_text(name).split())
    return text if len(text) <= 24 else text[:23] + "…"
