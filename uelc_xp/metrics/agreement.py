"""How well two sets of communities agree. Each score is 1 if they are the same."""

from typing import Any, cast

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from ..graph.names import identity
from ..results.covers import Cover, incidence


def _information(counts: Any, total: int) -> NDArray[np.float64]:
    """-p ln p for each count's share p."""
    terms: NDArray[np.float64] = counts / total * np.log(total / np.maximum(counts, 1))
    return terms


def nmi(a: ArrayLike, b: ArrayLike, /) -> float:
    """Normalised mutual information of two labellings of the same items: 2I / (H(a) + H(b)).

    Parameters
    ----------
    a, b : arrays of labels
        Or two dicts or pandas Series from node to label, which are matched by name.

    Returns
    -------
    float
        From 0 to 1.

    Examples
    --------
    >>> nmi([0, 0, 1, 1], ["x", "x", "y", "y"]), nmi([0, 0, 1, 1], [0, 1, 0, 1])
    (1.0, 0.0)
    """
    if hasattr(a, "items") and hasattr(b, "items"):
        first, second = ({identity(k): label for k, label in own.items()} for own in (a, b))
        if first.keys() == second.keys() and len(first) == len(cast(Any, a)):
            a, b = list(first.values()), [second[node] for node in first]
    a, b = np.asarray(a), np.asarray(b)
    if a.ndim != 1 or a.shape != b.shape or not len(a) or isinstance(a[0], set | frozenset):
        raise ValueError(
            "nmi needs two equally long lists of labels; for covers, see overlapping_nmi"
        )
    x, y = (np.unique(labels, return_inverse=True)[1] for labels in (a, b))
    h_x, h_y, h_both = (
        _information(np.unique(labels, return_counts=True)[1], len(a)).sum()
        for labels in (x, y, x * (y.max() + 1) + y)
    )
    return float(np.clip(2 - 2 * h_both / (h_x + h_y), 0, 1)) if h_x + h_y else 1.0


def overlapping_nmi(a: Cover, b: Cover, /) -> float:
    """The NMI for covers of McDaid, Greene and Hurley (2011), over the larger entropy.

    It counts the nodes of either cover, and matches only communities that share a node.

    Parameters
    ----------
    a, b : result, or list of sets of nodes

    Returns
    -------
    float
        From 0 to 1.

    Examples
    --------
    >>> round(overlapping_nmi([{1, 2, 3}, {3, 4, 5}], [{3, 4, 5}, {1, 2, 3}]), 9)
    1.0
    """
    x, y = incidence(a, b)
    n, common = x.shape[0], (x.T @ y).tocoo()
    sizes = x.sum(axis=0), y.sum(axis=0)
    entropies = [_information(size, n) + _information(n - size, n) for size in sizes]
    only_x, only_y = (
        size[index] - common.data for size, index in zip(sizes, common.coords, strict=True)
    )
    alike = _information(common.data, n) + _information(n - common.data - only_x - only_y, n)
    unlike = _information(only_x, n) + _information(only_y, n)
    mutual = entropies[0][common.row] + entropies[1][common.col] - alike - unlike
    # A community that is more like another's complement says nothing of it.
    told = _best_matches(common, np.where(alike >= unlike, mutual, 0))
    larger = max(entropy.sum() for entropy in entropies)
    return float(min((told[0].sum() + told[1].sum()) / 2 / larger, 1)) if larger else 1.0


def average_f1(a: Cover, b: Cover, /) -> float:
    """Each community's F1 with its best match, averaged within each cover and then over both.

    Parameters
    ----------
    a, b : result, or list of sets of nodes

    Returns
    -------
    float
        From 0 to 1.

    Examples
    --------
    >>> average_f1([{1, 2, 3, 4}], [{1, 2, 3, 5}])
    0.75
    """
    x, y = incidence(a, b)
    common = (x.T @ y).tocoo()
    f1 = 2 * common.data / (x.sum(axis=0)[common.row] + y.sum(axis=0)[common.col])
    return float(np.mean([best.mean() for best in _best_matches(common, f1)]))


def _best_matches(pairs: sp.coo_array, values: NDArray[Any]) -> list[NDArray[np.float64]]:
    best = [np.zeros(count) for count in pairs.shape]
    for tops, index in zip(best, pairs.coords, strict=True):
        np.maximum.at(tops, index, values)
    return best


def fvcc(truth: Cover, found: Cover, /) -> float:
    """The fraction of the true cover's nodes that have exactly the right communities.

    Communities are first paired one to one, so that the pairs share as many nodes as can be.

    Parameters
    ----------
    truth, found : result, or list of sets of nodes

    Returns
    -------
    float
        From 0 to 1.

    Examples
    --------
    >>> fvcc([{1, 2, 3}, {3, 4}], [{4}, {1, 2, 3}])
    0.75
    """
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    x, y = incidence(truth, found)
    # A spare partner for each true community makes sure that a full matching exists.
    choices = sp.hstack([x.T @ y, sp.eye_array(x.shape[1]) / (2 * x.shape[1])], format="csr")
    choices.indices, choices.indptr = (
        choices.indices.astype(np.int32),
        choices.indptr.astype(np.int32),
    )
    rows, columns = min_weight_full_bipartite_matching(choices, maximize=True)
    paired = columns < y.shape[1]
    right = x[:, rows[paired]].multiply(y[:, columns[paired]]).sum(axis=1)
    wanted = x.sum(axis=1)
    return float(np.mean(((right == wanted) & (right == y.sum(axis=1)))[wanted > 0]))


def overlap_jaccard(a: Cover, b: Cover, /) -> float:
    """The Jaccard index of the two sets of nodes that are in more than one community.

    Parameters
    ----------
    a, b : result, or list of sets of nodes

    Returns
    -------
    float
        From 0 to 1.

    Examples
    --------
    >>> overlap_jaccard([{1, 2, 3}, {2, 3, 4}], [{1, 2}, {2, 3, 4}])
    0.5
    """
    x, y = (cover.sum(axis=1) > 1 for cover in incidence(a, b))
    return float((x & y).sum() / (x | y).sum()) if (x | y).any() else 1.0
