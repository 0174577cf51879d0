"""The map of the communities: where each disc lies, its ties and its colour."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..io.colours import DISTINCT, PALETTE
from ..results import LinkCommunities, NodeCommunities
from ..results.ties import KEPT_TIES, Ties, shared_nodes, strongest, ties_of

MOST_MAPPED = 1000
_NEIGHBOURS, _STEPS = 8, 300
_FILLED = 0.27  # the share of the map that the discs cover


def map_of(
    level: LinkCommunities | NodeCommunities, parents: NDArray[np.int64] | None, most: int = 0
) -> dict[str, Any]:
    """Of the communities with most members. Its ties are between places in that list."""
    all_sizes = level._belongs.sum(axis=0)
    mapped = np.argsort(-all_sizes, kind="stable")[: most or MOST_MAPPED]
    belongs, sizes = level._belongs[:, mapped].astype(np.int64), all_sizes[mapped]
    u, v = level.graph.pairs[level._link_labels() < 0].T
    between = belongs[u].T @ belongs[v]
    shared, bridges = shared_nodes(belongs), ties_of(between + between.T, sizes)
    radii = np.sqrt(np.maximum(sizes, sizes.max() / 400) / sizes.sum())
    affinity, points = _affinity(len(mapped), shared, bridges), np.zeros((len(mapped), 2))
    if (tied := affinity.any(axis=1)).any():
        points[tied] = _spaced(_embedded(affinity[np.ix_(tied, tied)]), radii[tied])
    points[~tied] = _in_rows(radii[~tied], points[tied], radii[tied])
    every_tie = shared if isinstance(level, LinkCommunities) else bridges
    ties, many = strongest(every_tie), len(mapped) > len(PALETTE)
    links = _heaviest(bridges) if isinstance(level, LinkCommunities) else []
    by_parent = many and parents is not None and len(set(parents[mapped].tolist())) > 2
    groups = parents[mapped] if by_parent and parents is not None else mapped
    return {
        "communities": mapped.tolist(),
        "discs": np.column_stack([points, radii]).round(4).tolist(),
        "ties": np.column_stack([ties.pairs, ties.counts]).tolist(),
        "bridges": links,
        "allTies": len(every_tie.pairs),
        "untied": int(np.count_nonzero(~tied)),
        "keptTies": KEPT_TIES,
        "colours": _coloured(points, groups) if many else [PALETTE[c] for c in mapped],
        "byParent": by_parent,
    }


def _heaviest(bridges: Ties) -> list[Any]:
    """Each community's two with most links."""
    heaviest = strongest(bridges._replace(closeness=bridges.counts), 2)
    rows: list[Any] = np.column_stack([heaviest.pairs, heaviest.counts]).tolist()
    return rows


def _affinity(count: int, shared: Ties, bridges: Ties) -> NDArray[Any]:
    """Between each community and its closest few. A shared node counts as three bridges."""
    close: NDArray[Any] = np.zeros((count, count), np.float32)
    for ties, weight in ((shared, 3), (bridges, 1)):
        close += sp.coo_array((weight * ties.closeness, ties.pairs.T), close.shape).toarray()
    close += close.T
    close[close < np.sort(close, axis=1)[:, [-min(_NEIGHBOURS, count)]]] = 0
    close *= close / np.maximum((close**2).sum(axis=1, keepdims=True), 1e-12)
    close += close.T
    return close


def _embedded(affinity: NDArray[np.float32]) -> NDArray[Any]:
    """By t-SNE (van der Maaten and Hinton, 2008), with a pull that keeps its parts near."""
    count = len(affinity)
    wanted = sp.csr_array(affinity / max(float(affinity.sum()), 1e-12))
    tied, shares = wanted.tocoo().coords, wanted.data
    points = np.random.default_rng(0).normal(0, 0.01, (count, 2)).astype(np.float32)
    speed, near, ones = np.zeros_like(points), np.empty_like(affinity), np.ones_like(points[:, :1])
    for step in range(_STEPS):
        squares, with_ones = (points**2).sum(axis=1, keepdims=True), np.hstack([points, ones])
        # One product gives 1 + |x|² + |y|² - 2xy for all pairs.
        left, right = np.hstack([with_ones, squares + 1]), np.hstack([-2 * points, squares, ones])
        np.divide(1, np.maximum(np.matmul(left, right.T, out=near), 1, out=near), out=near)
        np.fill_diagonal(near, 0)
        wanted.data, total = (4 if step < _STEPS / 3 else 1) * shares * near[tied], near.sum()
        pull = wanted @ with_ones - np.square(near, out=near) @ with_ones / total
        force = count * (pull[:, :2] - pull[:, 2:] * points)
        speed = 0.8 * speed + 0.3 * np.clip(force - 0.3 * points / (count + 10), -1, 1)
        points = points + speed
    points -= points.mean(axis=0)
    widest_first: NDArray[Any] = points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]
    return widest_first


def _spaced(points: NDArray[Any], radii: NDArray[Any]) -> NDArray[np.float64]:
    """Scale the map to its discs, and push those apart that touch."""
    spread = np.sqrt((points**2).mean(axis=0)) + 1e-9
    spread = np.maximum(spread, spread.max() / 3)
    reach = np.sqrt((radii**2).sum() / _FILLED)
    at = (points / spread * [1.12, 0.9] * reach / 2) @ np.array([1, 1j])
    at = at + 1e-3 * np.exp(2.4j * np.arange(len(at)))  # no two at one spot
    wanted = np.triu(1.1 * (radii[:, None] + radii) + 0.5 * np.median(radii), 1)
    for _ in range(30):
        i, j = np.nonzero(np.abs(at[:, None] - at) < 2 * wanted)
        for _ in range(10):
            apart = at[i] - at[j]
            push = apart * np.maximum(wanted[i, j] / np.abs(apart) - 1, 0)
            lighter = radii[j] ** 2 / (radii[i] ** 2 + radii[j] ** 2)
            np.add.at(at, i, 0.6 * lighter * push)
            np.add.at(at, j, -0.6 * (1 - lighter) * push)
    return np.column_stack([at.real, at.imag])


def _in_rows(radii: NDArray[Any], above: NDArray[Any], their_radii: NDArray[Any]) -> NDArray[Any]:
    """Discs without a tie, the largest first, below the others."""
    reach = 1.1 * _FILLED**-0.5
    x, top = -reach, (above[:, 1] + their_radii).max(initial=0) + 0.15
    points, height = np.zeros((len(radii), 2)), 0.0
    for point, room in zip(points, 1.5 * radii + 0.01, strict=True):
        if x > -reach and x + 2 * room > reach:
            x, top, height = -reach, top + 2 * height, 0.0
        height = height or room
        point[:], x = (x + room, top + height), x + 2 * room
    if len(points) and len(above):
        points[:, 0] += above[:, 0].mean() - (points[:, 0].min() + points[:, 0].max()) / 2
    return points


def _coloured(points: NDArray[np.float64], groups: NDArray[Any]) -> list[str]:
    """A colour for each group, unlike those of the discs near it."""
    nearness = 1 / (1e-4 + ((points[:, None] - points) ** 2).sum(axis=2)) ** 2
    colours = np.full(len(points), -1)
    for group in dict.fromkeys(groups.tolist()):
        clash = nearness[groups == group].sum(axis=0)
        colours[groups == group] = np.bincount(colours + 1, clash, len(DISTINCT) + 1)[1:].argmin()
    return [DISTINCT[place] for place in colours]
