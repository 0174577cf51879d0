"""Nodes at given places, such as cells in a UMAP."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..io.colours import colour
from ..io.objects.frames import is_instance
from ..results import LinkCommunities
from .canvas import axes
from .networks import checked


def embedding(found: Any, coordinates: Any, /, *, ax: Any = None, key: str = "uelc") -> Any:
    """Draw the nodes by their main community, and ring those that lie between two.

    The ring has the colour of its second community.

    Parameters
    ----------
    found : LinkCommunities or AnnData
        An ``AnnData`` must have been through `uelc_xp.anndata.link_communities`.
    coordinates : array, table, dict or str
        A row for each of ``found.nodes``, of which two columns are used; or a pandas table or a
        dict by the nodes' names. For an ``AnnData``, also a key of ``obsm``, such as "X_umap".
    ax : matplotlib.axes.Axes, optional
    key : str
        For an ``AnnData``, the ``key_added``.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import uelc_xp as ux
    >>> points = ux.generators.planted_points([100, 100]).points
    >>> embedding(ux.link_communities(ux.neighbor_graph(points)), points).get_title()
    'Communities: 2. Nodes between two, drawn with a ring: 0'
    """
    if is_instance(found, "anndata", "AnnData"):
        if missing := {key, coordinates if isinstance(coordinates, str) else key} - {*found.obsm}:
            raise ValueError(f"obsm has no {min(missing)!r}, only {list(found.obsm)}")
        shares, main = sp.csr_array(found.obsm[key]), found.obs[key].cat.codes.to_numpy()
        names = found.obs_names.tolist()
        coordinates = found.obsm[coordinates] if isinstance(coordinates, str) else coordinates
    else:
        result: LinkCommunities = checked(found)
        shares, main, names = result.memberships, result.node_labels, result.nodes.tolist()
    points, entries = _places(coordinates, names), shares.tocoo()
    further = np.flatnonzero(entries.col != main[entries.row])
    further = further[np.argsort(entries.data[further], kind="stable")]
    second = dict(zip(entries.row[further].tolist(), entries.col[further].tolist(), strict=True))

    ax, size = axes(ax, (8, 7)), float(np.clip(20_000 / len(points), 1, 40))
    shades, between = np.array(list(map(colour, main.tolist()))), list(second)
    ax.scatter(*points.T, size, shades, linewidths=0, alpha=0.55, rasterized=len(points) > 10_000)
    rings = {"edgecolors": list(map(colour, second.values())), "linewidths": size**0.5 / 3}
    ax.scatter(*points[between].T, 2 * size, shades[between].tolist(), **rings)
    for community in np.argsort(-np.bincount(main + 1)[1:], kind="stable")[:40]:
        if (own := main == community).any():
            ax.text(*np.median(points[own], axis=0), str(community), ha="center", weight="bold")
    title = f"Communities: {shares.shape[1]}. Nodes between two, drawn with a ring: {len(second):,}"
    ax.set(title=title, xticks=[], yticks=[])
    return ax


def _places(coordinates: Any, names: list[Any]) -> NDArray[np.float64]:
    if is_instance(coordinates, "pandas", "DataFrame") and set(names) <= set(coordinates.index):
        coordinates = coordinates.loc[names]
    elif is_instance(coordinates, "pandas", "DataFrame") or isinstance(coordinates, Mapping):
        known = getattr(coordinates, "index", coordinates)
        if lacking := [name for name in names if name not in known]:
            raise ValueError(f"coordinates lacks {len(lacking):,} nodes, such as {lacking[0]!r}")
        coordinates = [coordinates[name] for name in names]
    points = np.asarray(coordinates, np.float64)
    if points.ndim != 2 or len(points) != len(names) or points.shape[1] < 2:
        raise ValueError(
            f"coordinates needs two columns and a row for each of the {len(names):,} nodes, "
            f"not the shape {points.shape}"
        )
    return points[:, :2]
