"""Functions that the array API lacks, or has only at the price of a wait for the GPU."""

import math
from typing import cast

from ....backends.arrays import Floats
from ....backends.base import Backend


def single_precision(backend: Backend, values: Floats) -> Floats:
    """Drop the last digits, in which the backends' logarithms may differ."""
    return backend.xp.astype(backend.xp.astype(values, backend.xp.float32), backend.xp.float64)


def clip(backend: Backend, values: Floats, low: float, high: float) -> Floats:
    return backend.xp.minimum(backend.xp.maximum(values, low), high)


def log_gamma(backend: Backend, x: Floats) -> Floats:
    """ln Γ(x) to within 1e-6, by Stirling's series at x + 4."""
    xp, y = backend.xp, x + 4.0
    series = (y - 0.5) * xp.log(y) - y + (1 - 1 / (30 * y * y)) / (12 * y)
    return cast(
        Floats, series + math.log(2 * math.pi) / 2 - xp.log(x * (x + 1.0) * (x + 2.0) * (x + 3.0))
    )


def log_factorial(backend: Backend, count: Floats) -> Floats:
    return log_gamma(backend, count + 1.0)
