"""Binary search on the host, for many values in no order."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_SORTED_AT_ONCE = 2**20


def places_in(ordered: NDArray[Any], wanted: NDArray[Any]) -> NDArray[np.int64]:
    """Like `np.searchsorted`. Searches in rising order share their paths, which stay in cache."""
    places = np.empty(len(wanted), np.int64)
    for start in range(0, len(wanted), _SORTED_AT_ONCE):
        part = slice(start, start + _SORTED_AT_ONCE)
        order = np.argsort(wanted[part])
        places[part][order] = np.searchsorted(ordered, wanted[part][order])
    return places
