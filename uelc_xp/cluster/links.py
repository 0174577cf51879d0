"""A graph's links in slices."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..backends.arrays import Array, Counts, Indices, Mask
from ..backends.base import Backend
from .marks import over_rows
from .merging import JOINED, KEPT
from .steps import this_slice
from .store import Sliced, Slices


class SlicedLinks(NamedTuple):
    """Each slice has the links that touch its nodes, in the graph's order."""

    pairs: Array
    weights: Array  # or None
    home: Indices  # per node: its slice


def homes_by_degree(degrees: Counts, count: int) -> Indices:
    """Runs of nodes with about the same number of stubs."""
    before = np.cumsum(degrees) - degrees
    home = np.minimum(before // (int(degrees.sum()) // count + 1), count - 1)
    return home.astype(np.min_scalar_type(-count))


def sliced_links(
    slices: Slices, pairs: Indices, weights: NDArray[np.float64] | None, degrees: Counts
) -> SlicedLinks:
    home = homes_by_degree(degrees, slices.count)
    first, second, bundles, total = home[pairs[:, 0]], home[pairs[:, 1]], [], 0
    for number in range(slices.count):
        links = np.flatnonzero((first == number) | (second == number))
        bundles.append(slices.put(number, *(x[links] for x in (pairs, weights) if x is not None)))
        total += len(links)
    weighed = None if weights is None else Sliced(slices, bundles, 1, (total,))
    return SlicedLinks(Sliced(slices, bundles, 0, (total, 2)), weighed, home)


@over_rows(JOINED, on_host=True)
def fetched(backend: Backend, by_link: Array, counted: Array) -> NDArray[Any]:
    """On the host, with each link once. `counted` marks those that begin in a slice."""
    return backend.download(by_link[counted])


@over_rows(KEPT, on_host=True)
def begin_here(_: Backend, pairs: Indices, home: Indices) -> Mask:
    return np.equal(home[pairs[:, 0]], this_slice().number)
