"""The loop around a vectorized formula."""

from functools import cache, reduce
from typing import Any, cast

import numpy as np

from ...backends.arrays import Array
from ...backends.threaded_backend import ThreadedBackend
from ..scalars import By, Formula, Vectorized, on_grid
from .jit import NUMBA, at, compiled, spliced


def evaluated(
    backend: ThreadedBackend, of: Vectorized, over: By | int, arguments: tuple[Any, ...]
) -> tuple[Array, ...]:
    """Each thread adds its share to sums of its own."""
    loop, count = _loop(of), over if isinstance(over, int) else len(over.group)
    kept = [np.empty(count, dtype) for dtype in of.dtypes]
    if isinstance(over, int):
        backend.pool.split(count, loop, *arguments, *kept)
        return tuple(kept)

    def add(low: int, high: int) -> Array:
        sums = np.zeros((of.n_sums, over.n_groups))
        loop(*arguments, *kept, *sums, over.group, low, high)
        return sums

    return (*kept, *reduce(np.add, backend.pool.split(count, add, per_thread=1)))


@cache
def _loop(of: Vectorized) -> Formula:
    arrays, call, kept, summed = of.loop_parts()
    name = f"{of.formula.__module__.rpartition('.')[2]}_{of.formula.__name__}"
    lines = [call, *(f"{x}[k] = own_{x}" for x in kept)]
    lines += [f"{x}[at(group[k])] += on_grid(own_{x})" for x in summed]
    source = f"def {name}({arrays}, low, high):\n for k in range(at(low), at(high)):\n  "
    names: dict[str, Any] = {"__name__": __name__, "at": at, "on_grid": NUMBA(on_grid)}
    names["formula"] = spliced(NUMBA.translated(of.formula))
    exec(compile(source + "; ".join(lines), __file__, "exec"), names)  # for the cache
    return compiled(cast(Formula, names[name]))
