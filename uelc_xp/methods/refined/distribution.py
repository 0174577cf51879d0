"""The order of a graph's weights, on the host."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...backends.arrays import Array, Counts, Floats, Indices
from ...backends.base import Backend
from ...kernels.dispatch import kernel


class Distribution(NamedTuple):
    """The distinct weights in rising order, or a range of them."""

    values: Floats
    counts: Counts
    before: Counts  # one number: the links that are lighter than all these
    following: Floats  # likewise: the value after the last
    size: int  # all links


@kernel
def distribution(_: Backend, weights: Floats, unit: float) -> Distribution:
    values, counts = np.unique(weights / unit, return_counts=True)
    return Distribution(values, counts, np.zeros(1, np.int64), np.full(1, np.inf), len(weights))


@kernel
def at_ranks(_: Backend, ordered: Distribution, ranks: Indices) -> Floats:
    """The weights at these places in the order of all links, from 0."""
    ranks = ranks - ordered.before
    place = np.searchsorted(np.cumsum(ordered.counts), ranks, side="right")
    return np.where(ranks < 0, 0.0, np.append(ordered.values, 0.0)[place])


def standard_deviation(backend: Backend, ordered: Distribution) -> float:
    mean = moment(backend, ordered, 0.0, 1) / ordered.size
    return float(np.sqrt(moment(backend, ordered, mean, 2) / ordered.size))


@kernel
def moment(_: Backend, ordered: Distribution, centre: float, power: int) -> float:
    return float(np.sum((ordered.values - centre) ** power * ordered.counts))


def before_clear_gaps(backend: Backend, ordered: Distribution, bounds: Floats) -> Floats:
    """Between each two `bounds`: the first value before a gap that compares with the widest."""
    return first_beyond(backend, ordered, bounds, widest_gaps(backend, ordered, bounds) / np.e**4)


def _runs(ordered: Distribution, bounds: Floats) -> list[tuple[Array, Array]]:
    """From each bound to the next, the values and the gap after each."""
    gaps = np.diff(ordered.values, append=ordered.following)
    runs = pairwise(np.searchsorted(ordered.values, bounds))
    return [(ordered.values[low:high], gaps[low:high]) for low, high in runs]


@kernel
def widest_gaps(_: Backend, ordered: Distribution, bounds: Floats) -> Floats:
    return np.array([gaps.max(initial=0.0) for _, gaps in _runs(ordered, bounds)])


@kernel
def first_beyond(_: Backend, ordered: Distribution, bounds: Floats, least: Floats) -> Floats:
    runs = zip(_runs(ordered, bounds), least, strict=True)
    return np.array([values[gaps > gap].min(initial=np.inf) for (values, gaps), gap in runs])
