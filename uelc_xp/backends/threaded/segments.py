"""Share NumPy's own loops among the threads. They release the GIL, and need no compiling."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..blocks import Model, Sums
from ..level import Array
from ..portable import moves, segments

if TYPE_CHECKING:
    from . import ThreadedBackend

# Long enough to repay a hand-over, and short enough for intermediate arrays to stay in cache.
_CHUNK = 2**14


def mapped(backend: ThreadedBackend, function: Callable[..., Array], *arrays: Array) -> Array:
    count = len(arrays[0])
    if count <= 2 * _CHUNK:
        return function(*arrays)
    out = np.empty(count, function(*(array[:1] for array in arrays)).dtype)
    step = max(_CHUNK, min(count // (2 * backend.pool.threads) + 1, 4 * _CHUNK))

    def fill(part: slice) -> None:
        out[part] = function(*(array[part] for array in arrays))

    backend.pool.run([partial(fill, slice(low, low + step)) for low in range(0, count, step)])
    return out


def hashed(backend: ThreadedBackend, keys: Array, salt: Array | int) -> Array:
    if isinstance(salt, int):
        return mapped(backend, lambda part: segments.hashed(backend, part, salt), keys)
    return mapped(backend, partial(segments.hashed, backend), keys, salt)


def block_scores(backend: ThreadedBackend, sums: Sums, model: Model) -> Array:
    return mapped(backend, lambda *part: moves.block_scores(backend, Sums(*part), model), *sums)


def sort_in_place(backend: ThreadedBackend, values: Array) -> None:
    parts = [values]
    while len(parts) < backend.pool.threads and len(parts[0]) > 4 * _CHUNK:
        backend.pool.run([partial(part.partition, len(part) // 2) for part in parts])
        parts = [half for part in parts for half in np.split(part, [len(part) // 2])]
    backend.pool.run([part.sort for part in parts])
