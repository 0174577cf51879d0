"""All that most links need to know of their far end, in one small record."""

import numpy as np

from ....backends.arrays import Array
from ....backends.threaded_backend import ThreadedBackend
from ...covers import Cover, Rates
from ...jit import at, kernel

# A spare place names the community one past the last. With more than three communities, the third
# place names the one after that, and the cover itself has the rest.
_END = np.dtype(
    [
        ("propensity", "f4"),
        ("activity", "f4"),
        *((name, "u4") for name in ("first", "second", "third")),
    ]
)


def link_ends(backend: ThreadedBackend, cover: Cover, rates: Rates) -> Array:
    ends = np.empty(len(rates.propensity), _END)
    backend.pool.split(len(ends), _fill_ends, cover, rates, ends)
    return ends


@kernel
def _fill_ends(cover: Cover, rates: Rates, ends: Array, low: int, high: int) -> None:
    (starts, community), none = cover, len(rates.community)
    for node in range(at(low), at(high)):
        u, begin, count = ends[node], at(starts[node]), starts[node + 1] - starts[node]
        u.propensity, u.activity = rates.propensity[node], rates.activity[node]
        u.first = community[begin] if count else none
        u.second = community[at(begin + 1)] if count > 1 else none
        u.third = community[at(begin + 2)] if count == 3 else none + (count > 3)
