"""Move the rows of a table between slices."""

from dataclasses import replace
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from ..backends.arrays import Array
from .store import Handle


def shuffled(destination: Array, *columns: Array) -> list[Array]:
    """Each slice gets the rows that name it: first those of slice 0, in their order, and so on."""
    slices, table = destination.slices, (destination, *columns)
    deal = partial(_deal, slices.count, [column.place for column in table])
    senders = zip(*(column.bundles for column in table), strict=True)
    dealt = [slices.submit(n, deal, *own) for n, own in enumerate(senders)]

    def received(number: int) -> Handle:
        pieces = (slices.submit(n, itemgetter(number), hand) for n, hand in enumerate(dealt))
        return slices.submit(number, _joined, *pieces)

    bundles = list(map(received, range(slices.count)))
    return [replace(column, bundles=bundles, place=place) for place, column in enumerate(columns)]


def _deal(count: int, places: list[int], *bundles: Any) -> list[tuple[Array, ...]]:
    """For each of `count` slices, its rows of each column."""
    destination, *columns = (bundle[k] for bundle, k in zip(bundles, places, strict=True))
    ends = np.cumsum(np.bincount(destination, minlength=count))[:-1]
    order = np.argsort(destination.astype(np.min_scalar_type(count)), kind="stable")
    return [tuple(column[rows] for column in columns) for rows in np.split(order, ends)]


def _joined(*pieces: tuple[Array, ...]) -> tuple[Array, ...]:
    return tuple(np.concatenate(column) for column in zip(*pieces, strict=True))
