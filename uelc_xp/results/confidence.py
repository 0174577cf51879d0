"""How sure a community is: how well it comes back when links are left out at random.

This is the cluster-wise stability of Hennig (2007), by the Jaccard index of the best match.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Confidence:
    """What a result's ``confidence`` returns. Its values run from 0 to 1.

    They rank communities by how much they depend on single links. They are not probabilities.

    Attributes
    ----------
    communities : (n_communities,) array
        The mean Jaccard index of each community with its best match in each run.
    memberships : sparse array, nodes by communities
        For each membership, the share of the runs in which that match has the node.
    runs : int
    """

    communities: NDArray[np.float64]
    memberships: sp.csr_array
    runs: int

    def __repr__(self) -> str:
        return (
            f"<Confidence: {len(self.communities):,} communities, median "
            f"{np.median(self.communities):.2f}, from {self.runs:,} runs>"
        )


def agreement(cover: sp.csr_array, others: Iterable[sp.csr_array]) -> Confidence:
    """Of a cover with some others, all as nodes by communities."""
    cover = sp.csr_array(cover, dtype=np.int64).sorted_indices()
    node, sizes = np.repeat(np.arange(cover.shape[0]), np.diff(cover.indptr)), cover.sum(axis=0)
    communities, memberships, runs = np.zeros(len(sizes)), np.zeros(cover.nnz), 0
    for other in (sp.csr_array(other, dtype=np.int64) for other in others):
        shared = (cover.T @ other).tocoo()
        jaccard = shared.data / (sizes[shared.row] + other.sum(axis=0)[shared.col] - shared.data)
        best = best_of_rows(shared.row, shared.col, jaccard)
        match = np.full(len(sizes), -1)
        match[shared.row[best]] = shared.col[best]
        communities[shared.row[best]] += jaccard[best]
        memberships += (match[cover.indices] >= 0) * other[node, match[cover.indices]]
        runs += 1
    shares = sp.csr_array((memberships / runs, cover.indices, cover.indptr), shape=cover.shape)
    return Confidence(communities=communities / runs, memberships=shares, runs=runs)


def best_of_rows(
    row: NDArray[np.integer], column: NDArray[np.integer], value: NDArray[np.floating]
) -> NDArray[np.int64]:
    """The entry with each row's highest value, and of those the one in the lowest column."""
    order = np.lexsort((column, -value, row))
    return order[np.flatnonzero(np.diff(row[order], prepend=-1))]
