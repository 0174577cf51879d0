"""Overlapping clusters of points, as an estimator of scikit-learn."""

from typing import Any, Self

import numpy as np
import scipy.sparse as sp

from .api import link_communities
from .errors import need
from .graph import Graph
from .graph.components import component_links
from .io.inputs import as_graph
from .io.objects.points import neighbor_graph
from .options import one_of, whole_number

__all__ = ["LinkClustering"]

_base, _validation = (
    need(f"sklearn.{module}", "uelc_xp.sklearn", "scikit-learn")
    for module in ("base", "utils.validation")
)


class LinkClustering(_base.ClusterMixin, _base.BaseEstimator):  # type: ignore[misc, name-defined]
    """Cluster points by the link communities of their nearest neighbours, or a graph's nodes.

    Parameters
    ----------
    n_neighbors : int
        As ``k`` in `neighbor_graph`. With fewer points, all others are neighbours.
    metric : str
        As in `neighbor_graph`. With "precomputed", X holds distances, or is a sparse graph of them.
    affinity : "nearest_neighbors" or "precomputed"
        With "precomputed", X is a graph's adjacency matrix, and higher values tie more closely.
    resolution : float
        Above 1 gives more clusters, and below 1 fewer.
    n_clusters : int, optional
        Find this many, or as near as the graph allows: each of its components needs one.
    random_state : int, generator or None
    backend : "auto", "numpy" or "cupy"

    Attributes
    ----------
    labels_ : (n_samples,) array of int
        Each sample's main cluster, or -1 if it has no link.
    memberships_ : sparse array, samples by clusters
        The share of a sample's links that lead to each cluster.
    communities_ : LinkCommunities
        The whole result, with its levels and its confidence.

    Examples
    --------
    >>> from sklearn.datasets import make_moons
    >>> points, _ = make_moons(400, noise=0.05, random_state=0)
    >>> np.bincount(LinkClustering().fit_predict(points)).tolist()
    [200, 200]
    """

    def __init__(
        self,
        n_neighbors: int = 15,
        *,
        metric: str = "euclidean",
        affinity: str = "nearest_neighbors",
        resolution: float = 1.0,
        n_clusters: int | None = None,
        random_state: Any = 0,
        backend: Any = "auto",
    ) -> None:
        self.n_neighbors, self.metric, self.affinity = n_neighbors, metric, affinity
        self.resolution, self.n_clusters = resolution, n_clusters
        self.random_state, self.backend = random_state, backend

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the clusters.

        Parameters
        ----------
        X : array or sparse matrix
            A row for each sample.
        y
            Ignored.

        Returns
        -------
        LinkClustering
            This one.

        Examples
        --------
        >>> LinkClustering(2).fit([[0], [1], [2], [8], [9], [10]]).labels_.tolist()
        [0, 0, 0, 1, 1, 1]
        """
        X = _validation.validate_data(self, X, accept_sparse="csr", ensure_min_samples=2)
        graph, count = self._graph(X), self.n_clusters
        options = {
            "resolution": self.resolution,
            "seed": self.random_state,
            "backend": self.backend,
        }
        if count is not None:  # a cluster lies within a component, and holds a link
            fewest, most = len(component_links(graph, False)), max(graph.n_nodes // 3, 1)
            count = max(min(whole_number("n_clusters", count, 1), most), fewest)
        self.communities_ = link_communities(graph, n_communities=count, **options)
        self.labels_, self.memberships_ = self.communities_._main_labels()
        return self

    def _graph(self, X: Any) -> Graph:
        one_of("affinity", self.affinity, ("nearest_neighbors", "precomputed"))
        if self._is_square and X.shape[0] != X.shape[1]:
            raise ValueError(f"a precomputed X must be square, not of shape {X.shape}")
        if self._is_square:
            _validation.check_non_negative(X, "LinkClustering")
        if self.affinity == "precomputed":
            return as_graph(sp.csr_array(X), weight=True, two_mode=False)
        k = min(whole_number("n_neighbors", self.n_neighbors, 1), X.shape[0] - 1)
        if self.metric == "precomputed" and sp.issparse(X):
            return as_graph(_nearest_of_stored(sp.coo_array(X), k), two_mode=False)
        return neighbor_graph(X, k, metric=self.metric)

    @property
    def _is_square(self) -> bool:
        return "precomputed" in (self.affinity, self.metric)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = tags.input_tags.positive_only = self._is_square
        return tags


def _nearest_of_stored(distances: sp.coo_array, k: int) -> sp.csr_array:
    """Each row's `k` nearest other points, linked both ways."""
    others = np.flatnonzero(distances.row != distances.col)
    others = others[np.lexsort((distances.data[others], distances.row[others]))]
    row, column = distances.row[others], distances.col[others]
    is_near = np.arange(len(row)) - np.searchsorted(row, row) < k
    links = sp.csr_array((np.ones(is_near.sum()), (row[is_near], column[is_near])), distances.shape)
    return links + links.T
