"""Communities of the cells in an ``AnnData``, in the manner of ``scanpy.tl.leiden``."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from . import api
from .errors import need
from .io.objects.cells import neighbours_of
from .options import Seed
from .results.base import Communities
from .results.covers import groups_of

__all__ = ["link_communities"]


def link_communities(
    adata: Any,
    /,
    resolution: float = 1.0,
    *,
    restrict_to: tuple[str, Sequence[Any]] | None = None,
    key_added: str | None = None,
    random_state: Seed = 0,
    neighbors_key: str | None = None,
    obsp: str | None = None,
    adjacency: Any = None,
    use_weights: bool = True,
    copy: bool = False,
    **options: Any,
) -> Any:
    """Group the cells by their neighbour graph, and keep the result in `adata`.

    ``obs[key_added]`` gets each cell's main community, as a category, and ``obs["uelc_level_0"]``
    and so on get the same for each level, the coarsest first. ``obsm[key_added]`` gets the share
    of each cell's links in each community, so a cell between two types has two shares.
    ``uns[key_added]`` gets the parameters. For the whole result, with its confidence and its
    explorer, pass `adata` to `uelc_xp.link_communities`.

    Parameters
    ----------
    adata : AnnData
        With a neighbour graph, as ``scanpy.pp.neighbors`` leaves it.
    resolution : float
        Above 1 gives more communities, and below 1 fewer.
    restrict_to : (str, list), optional
        A column of ``obs`` and some of its categories. Only their cells are grouped, into "3,0",
        "3,1" and so on for the category "3". The others keep their category.
    key_added : str, optional
        By default "uelc", or "uelc_R" with `restrict_to`.
    random_state : int
        The seed, which may be given as ``seed`` too.
    neighbors_key, obsp, adjacency : optional
        Where the graph is, if not in ``obsp["connectivities"]``: the key of its entry in ``uns``,
        its key in ``obsp``, or the matrix itself.
    use_weights : bool
    copy : bool
        Return a copy, and leave `adata` as it is.
    **options
        Further options of `uelc_xp.link_communities`, such as ``n_communities`` or ``backend``.
        ``init`` may name a column of ``obs``.

    Returns
    -------
    AnnData if `copy` is true, and else None

    Examples
    --------
    >>> import anndata, networkx as nx
    >>> cells = anndata.AnnData(np.zeros((10, 1)))
    >>> cells.obsp["connectivities"] = nx.to_scipy_sparse_array(nx.barbell_graph(5, 0))
    >>> link_communities(cells)
    >>> "".join(cells.obs["uelc"]), cells.obsm["uelc"].shape
    ('0000011111', (10, 2))
    """
    if not isinstance(adata, need("anndata", "uelc_xp.anndata").AnnData):
        raise TypeError(f"adata must be an AnnData, not a {type(adata).__name__}")
    if "seed" in options and random_state != 0:
        raise ValueError("give seed or random_state, not both")
    options = {"seed": random_state, "weight": use_weights, "two_mode": False} | options
    key, matrix = (
        key_added or "uelc" + "_R" * bool(restrict_to),
        _neighbours(adata, neighbors_key, obsp, adjacency),
    )
    cells, before, prefix = _restriction(adata, restrict_to)
    if (init := options.get("init")) is not None:
        options["init"] = _by_position(init, adata, cells)
    matrix = sp.csr_array(matrix)[cells][:, cells] if restrict_to else matrix
    found = api.link_communities(matrix, resolution=resolution, **options)
    adata, levels = adata.copy() if copy else adata, found._levels_at_hand or (found,)
    for old in [
        name for name in adata.obs if re.fullmatch(rf"{re.escape(key)}_level_\d", str(name))
    ]:
        del adata.obs[old]
    columns = {key: found} | {f"{key}_level_{k}": level for k, level in enumerate(levels)}
    for name, level in columns.items():
        adata.obs[name] = _categories(level._main_labels()[0], cells, before, prefix)
        adata.uns.pop(f"{name}_colors", None)  # they are of an earlier run's communities
    adata.obsm[key] = np.zeros((adata.n_obs, found.n_communities), np.float32)
    adata.obsm[key][cells] = found._main_labels()[1].toarray()
    parameters = {name: value for name, value in found.parameters.items() if value is not None}
    parameters |= {"random_state": parameters.pop("seed"), "use_weights": use_weights}
    adata.uns[key] = {"params": parameters, "version": found.version, "level": levels.index(found)}
    return adata if copy else None


def _restriction(adata: Any, restrict_to: Any) -> tuple[NDArray[Any], Any, str]:
    """The cells to group, all cells' categories so far, and what the new ones start with."""
    if restrict_to is None:
        return np.arange(adata.n_obs), None, ""
    if isinstance(restrict_to, str) or len(restrict_to) != 2:
        raise ValueError('restrict_to needs a column and its categories, as in ("uelc", ["0"])')
    before = _column(adata, restrict_to[0]).astype("category").cat.rename_categories(str)
    wanted = list(map(str, np.atleast_1d(restrict_to[1])))
    if not wanted or not set(wanted) <= set(before):
        known = list(before.cat.categories)
        raise ValueError(f"{restrict_to[0]!r} has the categories {known}, and not all of {wanted}")
    return np.flatnonzero(before.isin(wanted)), before, "-".join(wanted) + ","


def _categories(main: NDArray[Any], cells: NDArray[Any], before: Any, prefix: str) -> Any:
    names = [f"{prefix}{community}" for community in range(main.max() + 1)]
    categorical = need("pandas", "uelc_xp.anndata").Categorical
    if before is None:
        return categorical.from_codes(main, names)
    codes, kept = before.cat.codes.to_numpy(np.int64, copy=True), list(before.cat.categories)
    order = list(dict.fromkeys([*kept[: codes[cells].min()], *names, *kept]))
    values = np.array([*kept, None], object)[codes]
    values[cells] = np.where(main < 0, values[cells], np.array(names, object)[main])
    return categorical(values, order).remove_unused_categories()


def _column(adata: Any, name: str) -> Any:
    if name not in adata.obs:
        raise ValueError(f"adata.obs has no column {name!r}; it has {list(adata.obs)}")
    return adata.obs[name]


def _by_position(init: Any, adata: Any, cells: NDArray[Any]) -> Any:
    """Among the `cells`. Text is a cell's name, even "7", and a number is its position."""
    init = _column(adata, init) if isinstance(init, str) else init
    if isinstance(init, Communities) and init.nodes.dtype != object and len(cells) == adata.n_obs:
        return init
    if hasattr(init, "index") and adata.obs_names.equals(init.index):  # also where names repeat
        return dict(enumerate(init.iloc[cells]))
    place = {x: k for k, cell in enumerate(cells.tolist()) for x in (cell, adata.obs_names[cell])}
    return [list(map(place.get, own)) for own in groups_of(init)]


def _neighbours(adata: Any, neighbors_key: str | None, obsp: str | None, adjacency: Any) -> Any:
    if sum(option is not None for option in (neighbors_key, obsp, adjacency)) > 1:
        raise ValueError("give only one of neighbors_key, obsp and adjacency")
    if adjacency is None:
        return neighbours_of(adata, neighbors_key, obsp)
    if adjacency.shape != (adata.n_obs,) * 2:
        raise ValueError(f"adjacency needs a row and a column for each of {adata.n_obs:,} cells")
    return sp.csr_array(adjacency) if isinstance(adjacency, np.ndarray) else adjacency
