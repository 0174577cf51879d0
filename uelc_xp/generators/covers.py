"""Undirected networks with overlapping communities."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..options import whole_number
from .planted import Planted, check_range

_LINKS_AT_ONCE = 1_000_000


def ball_karrer_newman(
    only_first: int, only_second: int, both: int, /, *, mean_degree: float, seed: int | None = 0
) -> Planted:
    """Two overlapping communities, as in section 3.1 of the paper.

    Every node has the same expected degree, and one in both has half its links in each.

    Parameters
    ----------
    only_first, only_second, both : int
        The numbers of nodes in one community alone, and in both.
    mean_degree : float
    seed : int or None

    Returns
    -------
    Planted

    Examples
    --------
    >>> first, second = ball_karrer_newman(475, 475, 50, mean_degree=10).communities()
    >>> len(first), len(first & second)
    (525, 50)
    """
    x, y = whole_number("only_first", only_first, 0), whole_number("only_second", only_second, 0)
    z, rng = whole_number("both", both, 0), np.random.default_rng(seed)
    check_range("mean_degree", mean_degree, 0)
    if min(x, y) + z < 2:
        raise ValueError("each community needs at least two nodes")
    shares = np.repeat([[1, 0], [0, 1], [0.5, 0.5]], [x, y, z], axis=0)
    links = [
        rng.choice(
            len(share), (rng.poisson(share.sum() * mean_degree / 2), 2), p=share / share.sum()
        )
        for share in shares.T
    ]
    return Planted(
        edges=np.concatenate(links).astype(np.int32), memberships=sp.csc_array(shares > 0)
    )


def planted_overlap(
    n_nodes: int,
    /,
    *,
    mean_degree: float = 20.0,
    mixing: float = 0.3,
    overlap: float = 0.1,
    sizes: tuple[int, int] = (30, 150),
    seed: int | None = 0,
) -> Planted:
    """Many overlapping communities, in time and memory proportional to the links.

    Expected degrees follow a power law of exponent 2 over a five-fold range.

    Parameters
    ----------
    n_nodes : int
    mean_degree : float
        Before repeats are merged, which takes more from small communities.
    mixing : float
        The share of links that are drawn without regard to communities.
    overlap : float
        The share of nodes that are in two communities, with half their links in each.
    sizes : (int, int)
        The range of community sizes, which follow a power law of exponent 1.
    seed : int or None

    Returns
    -------
    Planted

    Examples
    --------
    >>> len(set().union(*planted_overlap(500).communities()))
    500
    """
    n, rng = whole_number("n_nodes", n_nodes, 2), np.random.default_rng(seed)
    check_range("mean_degree", mean_degree, 0)
    check_range("mixing", mixing, 0, 1)
    check_range("overlap", overlap, 0, 1)
    shared = rng.choice(n, round(overlap * n), replace=False)
    holder, starts = _seated(rng, np.concatenate([np.arange(n), shared]), sizes)
    weight = (1 / (1 - 0.8 * rng.random(n)) / np.bincount(holder))[holder]
    before = np.cumulative_sum(weight, include_initial=True)

    def seats(low: Any, high: Any, count: int) -> NDArray[np.int64]:
        places: NDArray[np.float64] = low + (high - low) * rng.random(count)
        return np.searchsorted(before[1:-1], places, side="right")

    edges = np.empty((round(n * mean_degree / 2), 2), np.int32)
    for first in range(0, len(edges), _LINKS_AT_ONCE):
        rows = edges[first : first + _LINKS_AT_ONCE]
        span = before[-1] * np.array([first, first + len(rows)]) / len(edges)
        here = np.sort(seats(span[0], span[1], len(rows)))
        community = np.searchsorted(starts, here, side="right") - 1
        anywhere = rng.random(len(rows)) < mixing
        low = np.where(anywhere, 0, before[starts[community]])
        high = np.where(anywhere, before[-1], before[starts[community + 1]])
        rows[:, 0], rows[:, 1] = holder[here], holder[seats(low, high, len(rows))]
    return Planted(edges=edges, memberships=_as_cover(n, holder, starts))


def crowded_cover(
    n_nodes: int,
    /,
    *,
    memberships: float = 3.0,
    sizes: tuple[int, int] = (15, 60),
    inner_degree: float = 10.0,
    mixing: float = 0.1,
    seed: int | None = 0,
) -> Planted:
    """Communities whose members are drawn at random, so that none has a core of its own.

    Time and memory are proportional to the links.

    Parameters
    ----------
    n_nodes : int
    memberships : float
        A node's mean number of communities. Each node is in one at least.
    sizes : (int, int)
        The range of community sizes, which follow a power law of exponent 1.
    inner_degree : float
        The mean number of links that a membership brings. A smaller community is a clique.
    mixing : float
        The share of links that are drawn without regard to communities; less than 1.
    seed : int or None

    Returns
    -------
    Planted

    Examples
    --------
    >>> planted = crowded_cover(1000, memberships=3)
    >>> round(planted.memberships.nnz / 1000)
    3
    """
    n, rng = whole_number("n_nodes", n_nodes, 2), np.random.default_rng(seed)
    check_range("memberships", memberships, 1)
    check_range("inner_degree", inner_degree, 0)
    if not 0 <= mixing < 1:
        raise ValueError(f"mixing must be at least 0 and less than 1, not {mixing!r}")
    further = rng.integers(n, size=round((memberships - 1) * n))
    cover = _as_cover(n, *_seated(rng, np.concatenate([np.arange(n), further]), sizes))

    # Pair k of a community is its members i and j < i, where k = i(i - 1)/2 + j.
    inside = []
    for members in np.split(cover.indices, cover.indptr[1:-1]):
        pairs = len(members) * (len(members) - 1) // 2
        count = rng.binomial(pairs, min(inner_degree / max(len(members) - 1, 1), 1))
        k = rng.choice(pairs, count, replace=False)
        i = ((1 + np.sqrt(1 + 8 * k)) // 2).astype(np.int64)
        inside.append(members[np.column_stack([i, k - i * (i - 1) // 2])])
    noise = rng.integers(n, size=(round(sum(map(len, inside)) * mixing / (1 - mixing)), 2))
    return Planted(edges=np.concatenate([*inside, noise], dtype=np.int32), memberships=cover)


def _seated(
    rng: np.random.Generator, holder: NDArray[np.int64], sizes: tuple[int, int]
) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """Shuffle the seats, each of which is one membership, and cut them into communities."""
    smallest = whole_number("the smallest size", sizes[0], 2)
    largest = whole_number("the largest size", sizes[1], smallest)
    shuffled = rng.permutation(holder).astype(np.int32)
    drawn = smallest * (largest / smallest) ** rng.random(len(holder) // smallest + 1)
    ends = np.cumsum(drawn.round().astype(np.int64))
    return shuffled, np.concatenate([[0], ends[ends <= len(holder) - smallest], [len(holder)]])


def _as_cover(n_nodes: int, holder: NDArray[np.int32], starts: NDArray[np.int64]) -> sp.csc_array:
    cover = sp.csc_array((np.ones(len(holder), bool), holder, starts), (n_nodes, len(starts) - 1))
    cover.sum_duplicates()
    return cover
