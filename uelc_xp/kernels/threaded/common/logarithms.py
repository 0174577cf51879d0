"""Logarithms of many values at once.

A call of the C library takes one value. These are plain arithmetic, which the compiler spreads
over the lanes of a vector register, and are right to within a few units of the last place.
"""

import math

import numpy as np

from ....backends.arrays import Floats
from ...jit import at, bits_of, float_of, fused

_AREA_TANGENT = tuple(2 / power for power in range(19, 1, -2))
# Added to a small whole number, this leaves it in the low bits, biased like an exponent.
_BIASED = 2.0**52 + 1023
_ONE, _ROOT_HALF, _LARGE = np.array([1, math.sqrt(0.5), 2**52]).view(np.uint64)
_PLACES, _MANTISSA = np.uint64(52), np.uint64(2**52 - 1)


@fused
def to_logs(values: Floats, count: int) -> None:
    """Replace the first `count` values, which must be positive, by their logarithms."""
    for k in range(at(count)):
        bits = bits_of(values[k]) + (_ONE - _ROOT_HALF)
        octaves = float_of(bits >> _PLACES | _LARGE) - _BIASED
        near_one = float_of((bits & _MANTISSA) + _ROOT_HALF)
        ratio, series = (near_one - 1.0) / (near_one + 1.0), 0.0
        for term in _AREA_TANGENT:
            series = (series + term) * (ratio * ratio)
        values[k] = octaves * math.log(2) + ratio * (2.0 + series)
