"""The loop form of the Chebyshev recurrence. The products stay with the sparse library."""

import numpy as np
from cupyx import jit

from ...backends.arrays import Array, Counts, Floats, SparseMatrix
from ...backends.base import Backend
from .jit import launch, rawkernel, unfused


def chebyshev_steps(
    backend: Backend, matrix: SparseMatrix, start: Floats, gain: Floats, shift: float, steps: Counts
) -> Floats:
    xp, previous = backend.xp, -start
    current = xp.astype(start, xp.float64)
    for done in range(int(xp.max(steps))):
        given = matrix @ current, gain, np.float32(shift), steps, done
        launch(_recur, start.shape[0], given, current, previous)
    return xp.astype(current, xp.float32)


@rawkernel
def _recur(
    around: Array, gain: Array, shift: Array, steps: Array, done: Array,
    current: Array, previous: Array,
) -> None:  # fmt: skip
    for node in range(jit.grid(1), len(around), jit.gridsize(1)):
        if steps[node] > done:
            value = np.float32(current[node])
            ahead = unfused(np.float32(around[node]) * gain[node])
            current[node], previous[node] = ahead + (unfused(value * shift) - previous[node]), value
