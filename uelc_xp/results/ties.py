"""How communities are tied to each other, for their maps."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

KEPT_TIES = 3


class Ties(NamedTuple):
    pairs: NDArray[Any]  # (t, 2)
    counts: NDArray[Any]
    closeness: NDArray[np.float64]  # the count over the smaller community's size


def shared_nodes(belongs: sp.csr_array) -> Ties:
    """Of a cover, as nodes by communities."""
    members = belongs.astype(bool).astype(np.int64)
    return ties_of(members.T @ members, members.sum(axis=0))


def ties_of(counts: Any, sizes: NDArray[Any]) -> Ties:
    upper = sp.triu(sp.csr_array(counts).sorted_indices(), 1, format="coo")
    pairs = np.column_stack(upper.coords)
    return Ties(pairs, upper.data, upper.data / sizes[pairs].min(axis=1))


def strongest(ties: Ties, most: int = KEPT_TIES) -> Ties:
    """Each community keeps a few only, or the map would be a hairball."""
    ends, tie = ties.pairs.ravel(), np.repeat(np.arange(len(ties.pairs)), 2)
    order = np.lexsort((-ties.counts[tie], -ties.closeness[tie], ends))
    rank = np.arange(len(ends)) - np.searchsorted(ends[order], ends[order])
    kept = np.unique(tie[order[rank < most]])
    return Ties(*(values[kept] for values in ties))
