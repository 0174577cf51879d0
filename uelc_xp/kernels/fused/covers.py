"""Loop forms of `portable.covers`."""

from cupyx import jit

from ...backends.arrays import Array, Floats, Indices
from ...backends.base import Backend
from .jit import RUN, launch, on_grid, rawkernel


def exact_sums(backend: Backend, values: Floats, groups: Indices, n_groups: int) -> Floats:
    sums = backend.xp.zeros(n_groups, dtype=backend.xp.float64)
    launch(_add_to_groups, values.shape[0] // RUN, values, groups, sums)
    return sums


@rawkernel
def _add_to_groups(values: Array, groups: Array, sums: Array) -> None:
    for first in range(RUN * jit.grid(1), len(values), RUN * jit.gridsize(1)):
        total, group = 0.0, groups[first]
        for k in range(first, min(first + RUN, len(values))):
            other = groups[k]
            if other != group:
                jit.atomic_add(sums, group, total)
                total, group = 0.0, other
            total += on_grid(values[k])
        jit.atomic_add(sums, group, total)
