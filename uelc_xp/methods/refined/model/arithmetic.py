"""Functions that the array API lacks, or has only at the price of a wait for the GPU."""

from ....backends.arrays import Floats
from ....backends.base import Backend
from ....kernels.dispatch import elementwise


@elementwise
def single_precision(backend: Backend, values: Floats) -> Floats:
    """Drop the last digits, in which the backends' logarithms may differ."""
    return backend.xp.astype(backend.xp.astype(values, backend.xp.float32), backend.xp.float64)


@elementwise
def clip(backend: Backend, values: Floats, low: float, high: float) -> Floats:
    return backend.xp.minimum(backend.xp.maximum(values, low), high)


@elementwise
def log_factorial(backend: Backend, count: Floats) -> Floats:
    return backend.log_gamma(count + 1.0)
