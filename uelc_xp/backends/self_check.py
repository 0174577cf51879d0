"""Try a backend's primitives on known values, before any result rests on them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .arrays import Array
from .base import Backend

# More than one block of GPU threads, so that the blocks' results have to be combined.
_COUNT = 3000
# The first output of SplitMix64 from the seed 0.
_FIRST_SPLITMIX = 0xE220A8397B1DCDAF
_ROUNDED = [0, 2, -2, 2.0**50 + 1]  # halves go to the even side


def first_fault(backend: Backend) -> str | None:
    """The name of a primitive that gives a wrong answer, or None."""
    for name, found, expected in _exact_trials(backend):
        if not np.array_equal(backend.download(found), expected):
            return name
    half = backend.upload(np.array([0.5]))
    for name in ("log", "log1p", "exp", "expm1", "sqrt"):
        found = float(getattr(backend.xp, name)(half)[0])
        if not math.isclose(found, getattr(math, name)(0.5), rel_tol=1e-14):
            return name
    return None


def _exact_trials(backend: Backend) -> Iterator[tuple[str, Array, Any]]:
    xp, up = backend.xp, backend.upload
    numbers = np.arange(_COUNT, dtype=np.int32)
    counting, group = up(numbers), up(numbers % 3)
    # Neither these floats nor their sums survive a detour through float32.
    fine = (numbers - _COUNT // 2) * (1 + 2.0**-30)
    floats = up(fine)

    yield "a copy to the device and back", floats, fine
    yield "a gather", floats[group], fine[numbers % 3]
    yield "a sum", xp.sum(floats), fine[0]
    yield "a maximum", xp.max(floats), fine[-1]
    yield "a running sum", backend.offsets(counting)[1:], numbers * (numbers + 1) // 2
    yield "nonzero", backend.where_true(group == 1), numbers[1::3]
    yield "a stable sort", backend.stable_order(group), numbers.reshape(-1, 3).T.ravel()
    yield "a binary search", xp.searchsorted(counting, group), numbers % 3
    yield "rounding", xp.round(up(np.array([0.5, 1.5, -2.5, 2.0**50 + 0.75]))), _ROUNDED
    yield "64-bit hashing", backend.hashed(counting[1:2], 0), [_FIRST_SPLITMIX >> 1]
    for kind, values, host in (("integers", counting, numbers), ("floats", floats, fine)):
        columns = host.reshape(-1, 3)
        for name, scatter, expected in (
            ("sum", backend.add_at, columns.sum(axis=0) + host[1]),
            ("minimum", backend.minimum_at, host[[0, 1, 1]]),
            ("maximum", backend.maximum_at, columns[-1]),
        ):
            scatter(out := up(host[[1, 1, 1]]), group, values)
            yield f"a scattered {name} of {kind}", out, expected
    runs = backend.segment_summer(up(np.array([0, 1, _COUNT], np.int32)), floats)
    yield "a sparse product", runs @ up(np.full(_COUNT, 2.0)), [2 * fine[0], 0]
