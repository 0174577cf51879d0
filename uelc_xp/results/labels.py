"""Arrays of labels: their order, their groups, and the links that they count."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray


def link_counts(pairs: NDArray[Any], labels: NDArray[Any], shape: tuple[int, int]) -> sp.csr_array:
    """Nodes by communities: how many of these links each node has in each."""
    places = pairs.ravel(), np.repeat(labels.astype(np.int32), 2)
    return sp.csr_array((np.ones(pairs.size, np.int32), places), shape=shape)


def grouped(labels: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    starts = np.cumulative_sum(np.bincount(labels), include_initial=True)
    return np.argsort(labels, kind="stable"), starts


def largest_first(labels: NDArray[Any]) -> NDArray[np.int64]:
    """Renumber labels from 0 by falling size, and those of one size by their first member."""
    sizes = np.bincount(labels)
    first = np.full(len(sizes), len(labels))
    np.minimum.at(first, labels, np.arange(len(labels)))
    ranked: NDArray[np.int64] = ranks_by_size(sizes, first)[labels]
    ranked.flags.writeable = False
    return ranked


def ranks_by_size(sizes: NDArray[Any], first: NDArray[Any]) -> NDArray[np.int64]:
    rank = np.empty(len(sizes), np.int64)
    rank[np.lexsort((first, -sizes))] = np.arange(len(sizes))
    return rank


def with_singletons(labels: NDArray[Any]) -> NDArray[np.int64]:
    """Give each node labelled -1 a label of its own."""
    alone = labels < 0
    return np.where(alone, labels.max() + np.cumsum(alone), labels)
