"""Pair the communities of two results, with the events of Greene, Doyle and Cunningham (2010)."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..errors import need
from .confidence import best_of_rows
from .covers import Cover, incidence

EVENTS = ("continued", "split", "merged", "born", "died")
# Each other's best match lives on from this Jaccard index, even if neither has half of the other.
_ALIKE = 0.3


def match(before: Cover, after: Cover, /) -> Any:
    """Say what became of each community between two results. It needs pandas.

    A community has *split* if it holds most of the nodes of two or more later ones. Two or more
    have *merged* if most of the nodes of each went to the same later one. Any other such pair has
    *continued*, and a community without a partner was *born* or has *died*.

    Parameters
    ----------
    before, after : result, or list of sets of nodes
        Their networks may differ. Nodes are matched by name.

    Returns
    -------
    pandas.DataFrame
        A row for each pair, with the two communities' numbers in ``before`` and ``after``, their
        ``jaccard`` index and the ``event``. A birth or a death lacks one of the numbers.

    Examples
    --------
    >>> match([{1, 2, 3, 4, 5, 6}], [{1, 2, 3}, {4, 5, 6}, {7, 8, 9}])
       before  after  jaccard  event
    0       0      0      0.5  split
    1       0      1      0.5  split
    2    <NA>      2      0.0   born
    """
    frame = need("pandas", "match()").DataFrame(events(before, after))
    for side in ("before", "after"):
        frame[side] = frame[side].astype("Int64").mask(frame[side] < 0)
    return frame


def events(before: Cover, after: Cover) -> dict[str, NDArray[Any]]:
    """The columns of `match`, with -1 for no community."""
    first, second = incidence(before, after, keep_empty=True)
    shared, jaccard = _overlaps(first, second)
    sizes, (a, b) = (first.sum(axis=0), second.sum(axis=0)), shared.coords
    is_heir, is_parent = (
        _is_best(own, other, jaccard + shared.data) & (2 * shared.data > size[own])
        for own, other, size in ((a, b, sizes[0]), (b, a, sizes[1]))
    )
    split = is_parent & (np.bincount(a, is_parent, len(sizes[0])) > 1)[a]
    merged = is_heir & (np.bincount(b, is_heir, len(sizes[1])) > 1)[b]
    is_mutual = _is_best(a, b, jaccard) & _is_best(b, a, jaccard) & (jaccard >= _ALIKE)
    paired = np.flatnonzero(is_heir | is_parent | is_mutual)
    died, born = (
        np.setdiff1d(np.flatnonzero(size), own[paired])
        for size, own in zip(sizes, (a, b), strict=True)
    )
    kinds = np.where(split, 1, np.where(merged, 2, 0))[paired], 4 + 0 * died, 3 + 0 * born
    table = {
        "before": np.concatenate([a[paired], died, 0 * born - 1]),
        "after": np.concatenate([b[paired], 0 * died - 1, born]),
        "jaccard": np.concatenate([jaccard[paired], 0 * died, 0 * born]),
        "event": np.array(EVENTS, object)[np.concatenate(kinds)],
    }
    order = np.lexsort((table["after"], table["before"], table["before"] < 0))
    return {name: column[order] for name, column in table.items()}


def inherited_numbers(before: sp.csr_array, after: sp.csr_array) -> NDArray[np.int64]:
    """For each later community, the number of the earlier one that lives on in it, or a free one.

    Both are nodes by communities. Numbers have no gaps, so the highest may have to move down.
    """
    shared, jaccard = _overlaps(before, after)
    (a, b), count = shared.coords, after.shape[1]
    kept = _is_best(a, b, jaccard) & _is_best(b, a, jaccard) & (a < count)
    number = np.full(count, -1)
    number[b[kept]] = a[kept]
    number[number < 0] = np.setdiff1d(np.arange(count), a[kept])
    return number


def _overlaps(first: Any, second: Any) -> tuple[sp.coo_array, NDArray[np.float64]]:
    shared = (first.astype(np.int64).T @ second.astype(np.int64)).tocoo()
    sizes = first.sum(axis=0)[shared.row] + second.sum(axis=0)[shared.col]
    return shared, shared.data / (sizes - shared.data)


def _is_best(own: NDArray[Any], other: NDArray[Any], value: NDArray[Any]) -> NDArray[np.bool_]:
    is_best = np.zeros(len(own), bool)
    is_best[best_of_rows(own, other, value)] = True
    return is_best
