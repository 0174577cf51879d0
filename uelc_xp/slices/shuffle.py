"""Move the rows of a table between slices."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from ..backends.arrays import Array
from .store import Handle, Slices


def shuffled(destination: Array, *columns: Array) -> list[Array]:
    """Each slice gets the rows that name it: first those of slice 0, in their order, and so on."""
    slices, table = destination.slices, (destination, *columns)
    deal = partial(_deal_columns, slices.count, [column.place for column in table])
    senders = zip(*(column.bundles for column in table), strict=True)
    bundles = exchanged(slices, [slices.submit(n, deal, *own) for n, own in enumerate(senders)])
    return [replace(column, bundles=bundles, place=place) for place, column in enumerate(columns)]


def exchanged(slices: Slices, dealt: Sequence[Handle]) -> list[Handle]:
    """From some results of `deal_rows`, the columns that each slice gets."""

    def pieces(number: int) -> list[Handle]:
        pick = itemgetter(number)
        return [slices.submit(n % slices.count, pick, hand) for n, hand in enumerate(dealt)]

    return [slices.submit(n, _joined, *pieces(n)) for n in range(slices.count)]


def deal_rows(count: int, destination: Array, *columns: Array) -> list[tuple[Array, ...]]:
    """For each of `count` slices, its rows of each column."""
    order = np.argsort(destination.astype(np.min_scalar_type(count)), kind="stable")
    ends = np.cumsum(np.bincount(destination, minlength=count))[:-1]
    return [tuple(column[rows] for column in columns) for rows in np.split(order, ends)]


def _deal_columns(count: int, places: list[int], *bundles: Any) -> list[tuple[Array, ...]]:
    return deal_rows(count, *(bundle[k] for bundle, k in zip(bundles, places, strict=True)))


def _joined(*pieces: tuple[Array, ...]) -> tuple[Array, ...]:
    return tuple(np.concatenate(column) for column in zip(*pieces, strict=True))
