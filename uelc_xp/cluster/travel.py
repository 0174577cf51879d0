"""Arrays that cross a network."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray


def landed(value: Any) -> Any:
    """An array that has crossed a network, made like one that has not.

    Numba would compile anew for one that is read-only or unaligned, and `add.at` is twenty times as
    slow with a copy of a dtype as with NumPy's own.
    """
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "biuf":
        return value
    if value.dtype is not (own := np.dtype(value.dtype.str)):
        value = value.view(own)
    return value if value.flags.behaved else value.copy("A")


class Packed:
    """An array that travels in a narrower type, if that holds all its values exactly."""

    def __init__(self, values: NDArray[Any], wide: str) -> None:
        self._values, self._narrow, self._wide = values, values.dtype.str, wide

    @classmethod
    def of(cls, array: NDArray[Any]) -> Self:
        """It keeps no reference to the array."""
        return cls(_narrowed(array), array.dtype.str)

    def unpacked(self) -> NDArray[Any]:
        values: NDArray[Any] = landed(self._values.astype(self._wide, copy=False))
        self._values = values
        return values

    def __reduce__(self) -> tuple[Any, ...]:
        return Packed, (self._values.astype(self._narrow, copy=False), self._wide)

    @property
    def nbytes(self) -> int:
        return self._values.nbytes

    def __sizeof__(self) -> int:
        """Dask goes by this when it spills to disk."""
        return self._values.size * np.dtype(self._wide).itemsize


def _narrowed(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind == "i":
        reach = min(int(array.min(initial=0)), -1 - int(array.max(initial=0)))
        return array.astype(np.min_scalar_type(reach))
    if array.dtype == np.float64:
        with np.errstate(all="ignore"):
            if np.array_equal(single := array.astype(np.float32), array):
                return single
    return array.copy()
