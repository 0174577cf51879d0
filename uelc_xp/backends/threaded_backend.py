"""NumPy with a pool of threads. Its own loops release the GIL, and so can be shared out."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, cast

import numpy as np

from .arrays import Array, Computed, Indices
from .numpy_backend import NumpyBackend
from .pool import Pool

# Long enough to repay a hand-over, and short enough for intermediate arrays to stay in cache.
_CHUNK = 2**14
_ON_ONE_THREAD = NumpyBackend()


class ThreadedBackend(NumpyBackend):
    def __init__(
        self, threads: int, kernels: Mapping[Callable[..., Any], Callable[..., Any]]
    ) -> None:
        self.pool, self.kernels = Pool(threads), kernels

    @contextmanager
    def active(self) -> Iterator[None]:
        try:
            yield
        finally:
            self.pool.close()

    def mapped(self, function: Callable[..., Array], *arrays: Array) -> Computed:
        count = len(arrays[0])
        if count <= 2 * _CHUNK:
            return super().mapped(function, *arrays)
        out = np.empty(count, function(*(array[:1] for array in arrays)).dtype)
        step = max(_CHUNK, min(count // (2 * self.pool.threads) + 1, 4 * _CHUNK))

        def fill(part: slice) -> None:
            out[part] = function(*(array[part] for array in arrays))

        self.pool.run([partial(fill, slice(low, low + step)) for low in range(0, count, step)])
        return cast(Computed, out)

    def elementwise(self, function: Callable[..., Array], *values: Array) -> Computed:
        if getattr(values[0], "size", 1) <= 2 * _CHUNK or values[0].ndim > 1:
            return cast(Computed, function(_ON_ONE_THREAD, *values))
        long = [k for k, value in enumerate(values) if np.shape(value) == values[0].shape]

        def of_parts(*parts: Array) -> Array:
            given = dict(enumerate(values)) | dict(zip(long, parts, strict=True))
            return function(_ON_ONE_THREAD, *given.values())

        return self.mapped(of_parts, *(values[k] for k in long))

    def take(self, values: Array, index: Indices) -> Computed:
        """NumPy's `take` is quicker than brackets, with an index of 32 bits."""
        if len(index) <= 2 * _CHUNK:
            return cast(Computed, values.take(index))
        return self.mapped(values.take, index)

    def sort_in_place(self, values: Array) -> None:
        parts = [values]
        while len(parts) < self.pool.threads and len(parts[0]) > 4 * _CHUNK:
            self.pool.run([partial(part.partition, len(part) // 2) for part in parts])
            parts = [half for part in parts for half in np.split(part, [len(part) // 2])]
        self.pool.run([part.sort for part in parts])
