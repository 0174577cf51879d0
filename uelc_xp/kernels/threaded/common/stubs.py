"""Copy stubs from one graph to another."""

from collections.abc import Sequence

import numpy as np

from ....backends.arrays import Array
from ..jit import inlined

Columns = tuple[Array, ...]  # indices, link, and weight or an empty array


@inlined
def copy_stub(old: Columns, stub: int, new: Columns, place: int, far: int) -> None:
    """One that is left out is copied too, and then overwritten: that saves a branch."""
    new[0][np.uint64(place)], new[1][np.uint64(place)] = far, old[1][stub]
    if len(old[2]):
        new[2][np.uint64(place)] = old[2][stub]


def closed_up(columns: Columns, parts: Sequence[slice]) -> Columns:
    """Only the parts that threads have filled, moved to the front. The rest is freed."""
    for column in filter(len, columns):
        used = 0
        for part in parts:
            column[used : (used := used + part.stop - part.start)] = column[part]
        column.resize(used, refcheck=False)
    return columns
