"""NumPy and SciPy."""

from typing import Any, cast

import array_api_compat.numpy
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .arrays import Array, Counts, Floats, Indices, Keys, Mask, Offsets, SparseMatrix
from .base import Backend
from .lookup import places_in


class NumpyBackend(Backend):
    name = "numpy"
    xp = array_api_compat.numpy

    def upload(self, array: NDArray[Any]) -> Array:
        return array

    def download(self, array: Array) -> NDArray[Any]:
        return np.asarray(array)

    def csr(
        self, data: Array, indices: Indices, indptr: Offsets, shape: tuple[int, int]
    ) -> SparseMatrix:
        return sp.csr_array((data, indices, indptr), shape=shape)

    def stable_order(self, keys: Keys) -> Indices:
        bits = len(keys).bit_length()
        if len(keys) < 1000 or int(keys.max()) >> (63 - bits):
            return np.argsort(keys, kind="stable")
        # NumPy's plain sort is vectorised, and several times as fast as its stable argsort.
        tagged = np.left_shift(keys, bits, dtype=np.int64)
        tagged |= np.arange(len(keys))
        self.sort_in_place(tagged)
        tagged &= (1 << bits) - 1
        return tagged

    def offsets(self, counts: Counts | Mask) -> Offsets:
        starts = np.zeros(len(counts) + 1, np.int32)
        counts.cumsum(dtype=np.int32, out=starts[1:])
        return starts

    def count_true(self, mask: Mask) -> int:
        return int(np.count_nonzero(mask))

    def in_order(self, keys: Keys) -> Keys:
        self.sort_in_place(keys := keys.copy())
        return keys

    def places_in(self, ordered: Keys, wanted: Keys) -> Indices:
        return places_in(ordered, wanted)

    def segment_ids(self, starts: Offsets, total: int) -> Indices:
        return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), starts[1:] - starts[:-1])

    def sort_in_place(self, values: Array) -> None:
        values.sort()

    def second_eigenvector(self, matrix: SparseMatrix, start: Floats, max_products: int) -> Floats:
        from scipy.sparse.linalg import ArpackError, eigsh

        basis = min(40, len(start) - 1)
        try:
            values, vectors = eigsh(
                matrix, 2, which="LA", v0=start, ncv=basis, maxiter=max_products // basis, tol=1e-11
            )
        except ArpackError:
            return np.full_like(start, np.nan)
        return cast(Floats, vectors[:, np.argmin(values)])
