"""The sum of a vector over each row's neighbours, without a branch at the end of each row.

The processor cannot foresee where a row ends. So one running sum goes through many rows, and is
multiplied by 0 at the start of each, as in the segmented scan of Blelloch, Heroux and Zagha (1993).
"""

import numpy as np

from ....backends.arrays import Floats, Indices, Weights
from ...subgraphs import Rows
from ..jit import at, fused, inlined, on_stack, subroutine

# Rows are summed so many at a time, or fewer if they have more than `_ROOM` stubs.
ROWS_AT_ONCE = 64
_ROOM = 2048
_SLOTS = _ROOM + 1  # an empty row marks the place after the last


@subroutine
def sum_rows(
    rows: Rows, weight: Weights | None, x: Floats, low: int, high: int, sums: Floats
) -> None:
    """Into the front of `sums`, in float64 and in the order of the stubs."""
    (indptr, indices), running, begin = rows, on_stack(_SLOTS), low
    while begin < high:
        end, first = high, at(indptr[begin])
        while indptr[end] - first > _ROOM and end > begin + 1:
            end = (begin + end + 1) // 2
        count, half = at(indptr[end] - first), at(indptr[(begin + end) // 2] - first)
        if count > _ROOM:
            total = 0.0
            for stub in range(first, at(indptr[end])):
                total += _term(indices, weight, x, stub)
            sums[begin - low], begin = total, end
            continue
        for k in range(count):
            running[k] = 1.0
        for row in range(at(begin), at(end)):
            running[at(indptr[row] - first)] = 0.0
        # Two halves side by side, since each addition waits for the one before it.
        left, right, both = 0.0, 0.0, min(half, count - half)
        for k in range(both):
            running[k] = left = _carried(left, running[k], _term(indices, weight, x, first + k))
            term = _term(indices, weight, x, first + half + k)
            running[half + k] = right = _carried(right, running[half + k], term)
        total = left if half > both else right
        for k in range(both if half > both else half + both, half if half > both else count):
            running[k] = total = _carried(total, running[k], _term(indices, weight, x, first + k))
        for row in range(at(begin), at(end)):
            last = max(indptr[row + 1] - np.int64(first) - 1, 0)
            sums[at(row - low)] = running[at(last)] if indptr[row + 1] > indptr[row] else 0.0
        begin = end


@inlined
def _term(indices: Indices, weight: Weights | None, x: Floats, stub: int) -> float:
    value = np.float64(x[at(indices[stub])])
    return value if weight is None else value * weight[stub]


@fused
def _carried(total: float, kept: float, term: float) -> float:
    return total * kept + term
