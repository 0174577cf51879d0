"""Types for the arrays of the active backend.

The array API standard has none, so NumPy's stand for CuPy's too. mypy tells whole numbers, floats
and masks apart, and the names within each kind tell the reader more.
"""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    # As a subclass of the numbers, it stays itself in 2 * x.
    class Computed(int, float, Any):  # type: ignore[misc]
        """The array library, and what its functions give. That fits every kind of array."""

        def __getattr__(self, name: str) -> "Computed": ...
        def __call__(self, *args: Any, **options: Any) -> "Computed": ...
        def __getitem__(self, index: Any) -> "Computed": ...
        def __neg__(self) -> "Computed": ...
        def __invert__(self) -> "Computed": ...
        def _with(self, other: Any) -> "Computed": ...

        __add__ = __sub__ = __mul__ = __truediv__ = __floordiv__ = __mod__ = _with
        __radd__ = __rsub__ = __rmul__ = __rtruediv__ = __rfloordiv__ = _with
        __and__ = __or__ = __rand__ = __ror__ = __lshift__ = __rshift__ = _with
        __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _with
else:
    Computed = Any

Array: TypeAlias = Any  # of any dtype
Indices: TypeAlias = NDArray[np.integer[Any]]  # positions or labels
Offsets: TypeAlias = Indices  # where each segment starts, and then where the last one ends
Counts: TypeAlias = Indices  # whole numbers that are no positions
Keys: TypeAlias = Indices  # int64, to be sorted or hashed
Floats: TypeAlias = NDArray[np.floating[Any]]
Weights: TypeAlias = Floats  # of links, or sums of those
Mask: TypeAlias = NDArray[np.bool_]
SparseMatrix: TypeAlias = Any
