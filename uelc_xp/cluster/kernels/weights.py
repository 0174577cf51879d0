"""The order of the weights, by regular sampling (Shi and Schaeffer, 1992)."""

import numpy as np

from ...backends.arrays import Counts, Floats, Indices
from ...backends.base import Backend
from ...methods.refined.distribution import Distribution
from ..marks import over_rows
from ..merging import JOINED, KEPT
from ..shuffle import shuffled
from ..steps import this_slice

_SAMPLES = 256


def distribution_by_ranges(backend: Backend, weights: Floats, unit: float) -> Distribution:
    """Each slice gets one range."""
    values, counts = _distinct(backend, weights, unit)
    destination = _destinations(backend, values, np.sort(_sample(backend, values)))
    values, counts = _added_up(backend, *shuffled(destination, values, counts))
    links, least = _totals(backend, values, counts)
    return Distribution(values, counts, *_around(backend, values, links, least), int(links.sum()))


@over_rows(KEPT, on_host=True)
def _distinct(_: Backend, weights: Floats, unit: float) -> tuple[Floats, Counts]:
    return np.unique(weights / unit, return_counts=True)


@over_rows(JOINED, on_host=True)
def _sample(_: Backend, values: Floats) -> Floats:
    return values[:: len(values) // _SAMPLES + 1]


@over_rows(KEPT, on_host=True)
def _destinations(backend: Backend, values: Floats, sample: Floats) -> Indices:
    ends = np.arange(1, this_slice().n_slices) * len(sample) // this_slice().n_slices
    return np.searchsorted(sample[ends], values)


@over_rows(KEPT, on_host=True)
def _added_up(_: Backend, values: Floats, counts: Counts) -> tuple[Floats, Counts]:
    values, place = np.unique(values, return_inverse=True)
    return values, np.bincount(place, counts, len(values)).astype(np.int64)


@over_rows(JOINED, on_host=True)
def _totals(_: Backend, values: Floats, counts: Counts) -> tuple[Counts, Floats]:
    return counts.sum(keepdims=True), values.min(initial=np.inf, keepdims=True)


@over_rows(KEPT, on_host=True)
def _around(_: Backend, _values: Floats, links: Counts, least: Floats) -> tuple[Counts, Floats]:
    own = this_slice().number
    return links[:own].sum(keepdims=True), least[own + 1 :].min(initial=np.inf, keepdims=True)
