"""All that most links need to know of their far end, in half a cache line."""

import numpy as np

from ....backends.arrays import Array, Indices
from ....backends.threaded_backend import ThreadedBackend
from ...covers import Cover, Rates
from ...jit import at, inlined, kernel

# So many of a node's communities stand in its record. Spare places name one past the last.
AT_HAND = 3
_END = np.dtype(
    [
        *((name, "u4") for name in ("count", "first", "second", "third")),
        *((name, "f8") for name in ("propensity", "background")),
    ]
)


def link_ends(backend: ThreadedBackend, cover: Cover, rates: Rates) -> Array:
    size = _END.itemsize
    room = np.empty((len(rates.propensity) + 1) * size, np.uint8)
    start = -room.ctypes.data % size  # so that no record lies across two lines
    ends = room[start : start - size].view(_END)
    backend.pool.split(len(ends), _fill_ends, cover, rates, ends)
    return ends


@kernel
def _fill_ends(cover: Cover, rates: Rates, ends: Array, low: int, high: int) -> None:
    (starts, community), none = cover, len(rates.community)
    last = len(community) - 1
    for node in range(at(low), at(high)):
        u, begin = ends[node], starts[node]
        u.count, u.first = starts[node + 1] - begin, community[at(begin)]
        second, third = community[at(min(begin + 1, last))], community[at(min(begin + 2, last))]
        u.second, u.third = second if u.count > 1 else none, third if u.count > 2 else none
        u.propensity, u.background = rates.propensity[node], rates.background[node]


@inlined
def is_among(values: Indices, low: int, high: int, wanted: int) -> bool:
    """Whether some rising values, of which there is one at least, have `wanted`."""
    count = high - low
    while count > 1:
        half = count >> 1
        low += half * (values[at(low + half)] <= wanted)
        count -= half
    return bool(values[at(low)] == wanted)
