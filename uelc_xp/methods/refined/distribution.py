"""The order of a graph's weights, on the host."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...backends.arrays import Array, Counts, Floats, Indices, Mask
from ...backends.base import Backend
from ...slices import JOINED, KEPT, LEAST, MOST, SUM, over_rows, shuffled
from ..problem import only_counted

_SAMPLES = 256


class Distribution(NamedTuple):
    """The distinct weights in rising order. Slices have one range each."""

    values: Floats
    counts: Counts
    before: Counts  # per slice, and one more: the links of the earlier ones
    following: Floats  # per slice: the value after its last

    @property
    def size(self) -> int:
        return int(self.before[-1])


def distribution(
    backend: Backend, weights: Floats, counted: Mask | None, unit: float
) -> Distribution:
    """Slices sort by regular sampling (Shi and Schaeffer, 1992)."""
    values, counts = _distinct(backend, weights, counted, unit)
    if backend.directs_slices:
        destination = _destinations(backend, values, np.sort(_sample(backend, values)))
        values, counts = _added_up(backend, *shuffled(destination, values, counts))
    links, least = _totals(backend, values, counts)
    following = np.minimum.accumulate(np.append(least[1:], np.inf)[::-1])[::-1].copy()
    return Distribution(values, counts, np.cumulative_sum(links, include_initial=True), following)


@over_rows(KEPT, on_host=True)
def _distinct(
    _: Backend, weights: Floats, counted: Mask | None, unit: float
) -> tuple[Floats, Counts]:
    return np.unique(only_counted(weights, counted) / unit, return_counts=True)


@over_rows(JOINED, on_host=True)
def _sample(_: Backend, values: Floats) -> Floats:
    return values[:: len(values) // _SAMPLES + 1]


@over_rows(KEPT, on_host=True)
def _destinations(backend: Backend, values: Floats, sample: Floats) -> Indices:
    ends = np.arange(1, backend.n_slices) * len(sample) // backend.n_slices
    return np.searchsorted(sample[ends], values)


@over_rows(KEPT, on_host=True)
def _added_up(_: Backend, values: Floats, counts: Counts) -> tuple[Floats, Counts]:
    values, place = np.unique(values, return_inverse=True)
    return values, np.bincount(place, counts, len(values)).astype(np.int64)


@over_rows(JOINED, on_host=True)
def _totals(_: Backend, values: Floats, counts: Counts) -> tuple[Counts, Floats]:
    return counts.sum(keepdims=True), values.min(initial=np.inf, keepdims=True)


@over_rows(MOST, on_host=True)
def at_ranks(backend: Backend, ordered: Distribution, ranks: Indices) -> Floats:
    """The weights at these places in the order of all links, from 0."""
    ranks = ranks - ordered.before[backend.slice_number]
    place = np.searchsorted(np.cumsum(ordered.counts), ranks, side="right")
    return np.where(ranks < 0, 0.0, np.append(ordered.values, 0.0)[place])


def standard_deviation(backend: Backend, ordered: Distribution) -> float:
    mean = _moment(backend, ordered, 0.0, 1) / ordered.size
    return float(np.sqrt(_moment(backend, ordered, mean, 2) / ordered.size))


@over_rows(SUM, on_host=True)
def _moment(_: Backend, ordered: Distribution, centre: float, power: int) -> float:
    return float(np.sum((ordered.values - centre) ** power * ordered.counts))


def before_clear_gaps(backend: Backend, ordered: Distribution, bounds: Floats) -> Floats:
    """Between each two `bounds`: the first value before a gap that compares with the widest."""
    return _first_beyond(backend, ordered, bounds, _widest(backend, ordered, bounds) / np.e**4)


def _runs(backend: Backend, ordered: Distribution, bounds: Floats) -> list[tuple[Array, Array]]:
    """From each bound to the next, the values and the gap after each."""
    gaps = np.diff(ordered.values, append=ordered.following[backend.slice_number])
    runs = pairwise(np.searchsorted(ordered.values, bounds))
    return [(ordered.values[low:high], gaps[low:high]) for low, high in runs]


@over_rows(MOST, on_host=True)
def _widest(backend: Backend, ordered: Distribution, bounds: Floats) -> Floats:
    return np.array([gaps.max(initial=0.0) for _, gaps in _runs(backend, ordered, bounds)])


@over_rows(LEAST, on_host=True)
def _first_beyond(backend: Backend, ordered: Distribution, bounds: Floats, least: Floats) -> Floats:
    runs = zip(_runs(backend, ordered, bounds), least, strict=True)
    return np.array([values[gaps > gap].min(initial=np.inf) for (values, gaps), gap in runs])
