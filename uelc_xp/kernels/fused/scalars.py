"""The loop around a vectorized formula, with a thread for each position."""

import linecache
from functools import cache
from typing import Any, cast

from cupyx import jit

from ...backends.arrays import Array
from ...backends.base import Backend
from ..scalars import By, Formula, Vectorized, on_grid
from .jit import CUDA, add_by_warp, launch, own_lane, rawkernel

# A warp adds up together, so its threads beyond the end repeat the last position, and add nothing.
_LOOP = """def {name}({arrays}, count):
    for first in range(jit.grid(1) - own_lane(), count, jit.gridsize(1)):
        k, counts = min(first + own_lane(), count - 1), first + own_lane() < count
        {lines}
"""


def evaluated(
    backend: Backend, of: Vectorized, over: By | int, arguments: tuple[Any, ...]
) -> tuple[Array, ...]:
    xp, count = backend.xp, over if isinstance(over, int) else len(over.group)
    found, group = tuple(xp.empty(count, dtype=dtype) for dtype in of.dtypes), []
    if isinstance(over, By):
        found, group = (
            (*found, *xp.zeros((of.n_sums, over.n_groups), dtype=xp.float64)),
            [over.group],
        )
    if count:
        launch(_loop(of), count // 4 if group else count, arguments, found, *group, count)
    return found


@cache
def _loop(of: Vectorized) -> Formula:
    (arrays, call, kept, summed), name = of.loop_parts(), of.formula.__name__
    lines = [call, *(f"{x}[k] = own_{x}" for x in kept)]
    lines += [f"add_by_warp({x}, group[k], on_grid(own_{x}) * counts)" for x in summed]
    source, file = _LOOP.format(name=name, arrays=arrays, lines="; ".join(lines)), f"<{name} loop>"
    linecache.cache[file] = len(source), None, source.splitlines(True), file  # CuPy reads it there
    names: dict[str, Any] = {"formula": CUDA(of.formula), "on_grid": CUDA(on_grid), "jit": jit}
    names |= {"own_lane": own_lane, "add_by_warp": add_by_warp}
    exec(compile(source, file, "exec"), names)
    return rawkernel(cast(Formula, names[name]))
