"""Names for the arrays of the active backend.

The array API standard has no static type for one, so these tell the reader, not mypy.
"""

from typing import Any, TypeAlias

Array: TypeAlias = Any  # of any dtype
Indices: TypeAlias = Any  # positions or labels
Offsets: TypeAlias = Any  # where each segment starts, and then where the last one ends
Counts: TypeAlias = Any  # whole numbers that are no positions
Keys: TypeAlias = Any  # int64, to be sorted or hashed
Weights: TypeAlias = Any  # of links, or sums of those
Floats: TypeAlias = Any
Mask: TypeAlias = Any
SparseMatrix: TypeAlias = Any
