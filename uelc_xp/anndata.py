"""Communities of the cells in an ``AnnData``, in the manner of ``scanpy.tl.leiden``."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from . import api
from .errors import need
from .io.inputs import as_graph
from .options import Seed
from .results.base import Communities
from .results.covers import groups_of

__all__ = ["link_communities"]


def link_communities(
    adata: Any,
    /,
    resolution: float = 1.0,
    *,
    key_added: str = "uelc",
    random_state: Seed = 0,
    neighbors_key: str | None = None,
    obsp: str | None = None,
    adjacency: Any = None,
    use_weights: bool = True,
    copy: bool = False,
    **options: Any,
) -> Any:
    """Group the cells by their neighbour graph, and keep the result in `adata`.

    ``obs[key_added]`` gets each cell's main community, as a category. ``obsm[key_added]`` gets
    the share of its links that lead to each community, so a cell between two types has two large
    shares. ``uns[key_added]`` gets the parameters.

    Parameters
    ----------
    adata : AnnData
        With a neighbour graph, as ``scanpy.pp.neighbors`` leaves it.
    resolution : float
        Above 1 gives more communities, and below 1 fewer.
    key_added : str
    random_state : int
        The seed.
    neighbors_key, obsp, adjacency : optional
        Where the graph is, if not in ``obsp["connectivities"]``: the key of its entry in ``uns``,
        its key in ``obsp``, or the matrix itself.
    use_weights : bool
    copy : bool
        Return a copy, and leave `adata` as it is.
    **options
        Further options of `uelc_xp.link_communities`, such as ``n_communities`` or ``backend``.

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
    matrix = _neighbours(adata, neighbors_key, obsp, adjacency)
    graph = as_graph(matrix, weight=use_weights, two_mode=False)
    if (init := options.get("init")) is not None:
        options["init"] = _by_position(init, adata)
    found = api.link_communities(graph, resolution=resolution, seed=random_state, **options)
    main, shares = found._main_labels()
    adata = adata.copy() if copy else adata
    names = [str(community) for community in range(main.max() + 1)]
    adata.obs[key_added] = need("pandas", "uelc_xp.anndata").Categorical.from_codes(main, names)
    adata.obsm[key_added] = shares.astype(np.float32).toarray()
    parameters = {name: value for name, value in found.parameters.items() if value is not None}
    parameters |= {"random_state": parameters.pop("seed"), "use_weights": use_weights}
    adata.uns[key_added] = {"params": parameters, "version": found.version}
    adata.uns.pop(f"{key_added}_colors", None)  # they are of an earlier run's communities
    return adata if copy else None


def _by_position(init: Any, adata: Any) -> Any:
    """Text is a cell's name, even "7", and a number is its position."""
    if isinstance(init, Communities) and init.nodes.dtype != object:
        return init
    place = {name: k for k, name in enumerate(adata.obs_names)}
    if hasattr(init, "index") and adata.obs_names.equals(init.index):  # also where names repeat
        return dict(enumerate(init))
    return [[place.get(x) if isinstance(x, str) else x for x in own] for own in groups_of(init)]


def _neighbours(adata: Any, neighbors_key: str | None, obsp: str | None, adjacency: Any) -> Any:
    if sum(option is not None for option in (neighbors_key, obsp, adjacency)) > 1:
        raise ValueError("give only one of neighbors_key, obsp and adjacency")
    if adjacency is None:
        if neighbors_key is not None and neighbors_key not in adata.uns:
            raise ValueError(f"adata.uns has no {neighbors_key!r}; check neighbors_key")
        entry = adata.uns.get(neighbors_key or "neighbors", {})
        if (key := obsp or entry.get("connectivities_key", "connectivities")) not in adata.obsp:
            raise ValueError(
                f"adata.obsp has no {key!r}; run scanpy.pp.neighbors(adata) first, or name the "
                f"graph with obsp=, as one of {list(adata.obsp)}"
            )
        adjacency = adata.obsp[key]
    if adjacency.shape != (adata.n_obs,) * 2:
        raise ValueError(f"adjacency needs a row and a column for each of {adata.n_obs:,} cells")
    return sp.csr_array(adjacency) if isinstance(adjacency, np.ndarray) else adjacency
