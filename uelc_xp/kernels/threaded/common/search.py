"""Binary search without branches."""

from ....backends.arrays import Indices
from ..jit import at, inlined


@inlined
def place_of(values: Indices, low: int, high: int, wanted: int) -> int:
    """Where `wanted` is, if it is among some rising values, of which there is one at least."""
    count = high - low
    while count > 1:
        half = count >> 1
        low += half * (values[at(low + half)] <= wanted)
        count -= half
    return low
