"""Logarithms and exponentials of many values at once.

A call of the C library takes one value. These are plain arithmetic, which the compiler spreads
over the lanes of a vector register, and are right to within a few units of the last place.
"""

import math

import numpy as np

from ....backends.arrays import Floats
from ...constants import CERTAIN_RATE, FIXED_POINT
from ...jit import at, bits_of, float_of, fused, inlined, unordered

_TAYLOR = tuple(1 / math.factorial(power) for power in range(13, 1, -1))
_AREA_TANGENT = tuple(2 / power for power in range(19, 1, -2))
# ln 2 in two parts, the first so short that its small multiples are exact.
_LN_2 = float(np.float32(math.log(2)))
_LN_2_REST = -1.904654299957768e-09
# Added to a small whole number, this leaves it in the low bits, biased like an exponent.
_BIASED = 2.0**52 + 1023
_ONE, _ROOT_HALF, _LARGE = np.array([1, math.sqrt(0.5), 2**52]).view(np.uint64)
_PLACES, _MANTISSA = np.uint64(52), np.uint64(2**52 - 1)


@inlined
def on_grid(value: float) -> float:
    rounded: float = np.rint(value * FIXED_POINT) * (1 / FIXED_POINT)
    return rounded


@fused
def to_odds(rates: Floats, count: int) -> None:
    """Replace the first `count` rates by exp(rate) - 1."""
    for k in range(at(count)):
        rate = min(rates[k], CERTAIN_RATE)
        octaves = np.rint(rate * (1 / _LN_2))
        rest, series = rate - octaves * _LN_2 - octaves * _LN_2_REST, 0.0
        for term in _TAYLOR:
            series = series * rest + term
        power = float_of(bits_of(octaves + _BIASED) << _PLACES)
        rates[k] = power * (rest + rest * rest * series) + (power - 1.0)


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


@unordered
def grid_sum(values: Floats, begin: int, end: int) -> float:
    """Of values that are `on_grid`, and so add up to the same in any order."""
    total = 0.0
    for k in range(at(begin), at(end)):
        total += values[k]
    return total
