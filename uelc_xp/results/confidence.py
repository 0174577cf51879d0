"""How sure a community is: how well it comes back when links are left out at random.

This is the cluster-wise stability of Hennig (2007), by the Jaccard index of the best match. Each
run starts afresh, since one that started from the result would mostly stay there.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

# The most that a community's confidence loses for its links to the outside.
_TIE_BREAK = 0.05
_PAIRS_A_MEMBERSHIP = 32


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Confidence:
    """What a result's ``confidence`` returns. Its values run from 0 to 1.

    They rank communities by how much they depend on single links. They are not probabilities.

    Attributes
    ----------
    communities : (n_communities,) array
        The mean Jaccard index of each community with its best match in each run, beyond chance,
        so that a community of all nodes gets 0. Links that leave it take up to 5% off.
    memberships : sparse array, nodes by communities
        For each membership, the share of the runs in which that match has the node.
    runs : int

    Examples
    --------
    >>> import uelc_xp as ux
    >>> ux.link_communities(ux.example("karate")).confidence(runs=2).runs
    2
    """

    communities: NDArray[np.float64]
    memberships: sp.csr_array
    runs: int
    _seed: int = 0

    def __repr__(self) -> str:
        return (
            f"<Confidence: {len(self.communities):,} communities, median "
            f"{np.median(self.communities):.2f}, from {self.runs:,} runs>"
        )


def agreement(cover: sp.csr_array, others: Iterable[sp.csr_array]) -> Confidence:
    """Of a cover with some others, all as nodes by communities."""
    cover = sp.csr_array(cover, dtype=np.int64).sorted_indices()
    counts, sizes = np.diff(cover.indptr), cover.sum(axis=0)
    node, n_nodes = np.repeat(np.arange(len(counts)), counts), int(np.count_nonzero(counts))
    communities, memberships, runs = np.zeros(len(sizes)), np.zeros(cover.nnz), 0
    for other in (sp.csr_array(other, dtype=np.int64) for other in others):
        theirs, shared = (counts > 0) @ other, _shared_nodes(cover, other)
        both = sizes[shared.row], theirs[shared.col]
        best = best_of_rows(shared.row, shared.col, _jaccard(shared.data, *both, n_nodes))
        match = np.full(len(sizes), -1)
        match[shared.row[best]] = shared.col[best]
        stays = (match[cover.indices] >= 0) * other[node, match[cover.indices]]
        kept = np.bincount(cover.indices, stays, len(sizes))
        communities += np.maximum(_jaccard(kept, sizes, theirs[match], n_nodes), 0)
        memberships, runs = memberships + stays, runs + 1
    shares = sp.csr_array((memberships / runs, cover.indices, cover.indptr), shape=cover.shape)
    return Confidence(communities=communities / runs, memberships=shares, runs=runs)


def with_ties_broken(
    agreed: NDArray[np.float64], inner: NDArray[Any], volumes: NDArray[Any]
) -> NDArray[np.float64]:
    """By the share of the members' links that stay within, if one more is imagined to leave."""
    ranked: NDArray[np.float64] = agreed * (1 - _TIE_BREAK * (1 - inner / (volumes + 1)))
    return ranked


def _shared_nodes(cover: sp.csr_array, other: sp.csr_array) -> sp.coo_array:
    """For pairs of communities. Hubs in very many have no say, or the work would be quadratic."""
    pairs = np.diff(cover.indptr).astype(np.int64) * np.diff(other.indptr)
    order = np.argsort(pairs, kind="stable")
    nodes = order[np.cumsum(pairs[order]) <= _PAIRS_A_MEMBERSHIP * cover.nnz]
    return (cover[nodes].T @ other[nodes]).tocoo()


def _jaccard(
    shared: NDArray[Any], first: NDArray[Any], second: NDArray[Any], n_nodes: int
) -> NDArray[np.float64]:
    """Beyond what two random sets of these sizes would share."""
    chance = first * (second / n_nodes)
    index: NDArray[np.float64] = (shared - chance) / np.maximum(
        first + second - shared - chance, 1e-3
    )
    return index


def best_of_rows(
    row: NDArray[np.integer], column: NDArray[np.integer], value: NDArray[np.floating]
) -> NDArray[np.int64]:
    """The entry with each row's highest value, and of those the one in the lowest column."""
    order = np.lexsort((column, -value, row))
    return order[np.flatnonzero(np.diff(row[order], prepend=-1))]
