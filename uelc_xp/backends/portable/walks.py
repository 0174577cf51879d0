"""Advance the walks of all pieces of a level at once."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ...guards import require
from ..constants import GRID, chebyshev_terms
from ..level import Array, Level, SparseMatrix

if TYPE_CHECKING:
    from ..base import Backend


def adjacency(backend: Backend, level: Level, dtype: object) -> SparseMatrix:
    xp = backend.xp
    data = (
        xp.ones(level.n_stubs, dtype=dtype)
        if level.weight is None
        else xp.astype(level.weight, dtype)
    )
    return backend.csr(data, level.indices, level.indptr, (level.n_slots, level.n_slots))


def neighbour_sums(backend: Backend, level: Level, values: Array) -> Array:
    """One product with the adjacency matrix, in float64."""
    return backend.adjacency(level, backend.xp.float64) @ values


def strengths(backend: Backend, level: Level) -> Array:
    """The weight at each slot, in float64: its degree, if there are no weights."""
    xp = backend.xp
    if level.weight is None:
        return xp.astype(level.degrees, xp.float64)
    return backend.neighbour_sums(level, xp.ones(level.n_slots, dtype=xp.float64))


def advance_deviation(
    backend: Backend,
    step: Callable[[Array], Array],
    values: Array,
    mass: Array,
    starts: Array,
    steps: Array,
) -> Array:
    """Apply `step` to each run of `values` as often as `steps` says, keeping its deviation.

    `step` must keep constants, and the mean weighted by `mass`. The result has mean 0 and
    length 1 on each run; see `GRID` for why it is rounded on the way.
    """
    xp = backend.xp
    piece = backend.owners(starts, values.shape[0])
    weighted_sum = backend.run_summer(starts, mass)
    plain_sum = backend.run_summer(starts, xp.ones_like(mass))
    total = xp.maximum(plain_sum @ mass, 1e-300)

    def centred(values: Array) -> Array:
        return values - ((weighted_sum @ values) / total)[piece]

    def inverse_length(values: Array) -> Array:
        length = xp.sqrt(plain_sum @ (values * values))
        return (1.0 / xp.where(length > 0, length, 1.0))[piece]

    steps_here = steps[piece]
    values = centred(values)
    values = xp.round(values * (GRID * inverse_length(values)))
    for done in range(int(xp.max(steps))):
        mean = ((weighted_sum @ values) / total)[piece]
        moved = xp.round((step(values) - mean) * (GRID * inverse_length(values)))
        values = xp.where(steps_here > done, moved, values)
    values = centred(values)
    return _finite(backend, values * inverse_length(values))


def diffuse(backend: Backend, level: Level, start: Array, steps: Array) -> Array:
    """The deviation of x after ``steps[piece]`` rounds of x ← ½(x + D⁻¹Ax), at length 1."""
    xp = backend.xp
    matrix, mass = backend.adjacency(level, xp.float64), backend.strengths(level)
    divisor = xp.where(mass > 0, mass, 1.0)
    return advance_deviation(
        backend, lambda x: 0.5 * (x + (matrix @ x) / divisor), start, mass, level.piece_ptr, steps
    )


def smooth(backend: Backend, level: Level, start: Array, steps: Array, edge: float) -> Array:
    """Filter `start` with a Chebyshev polynomial of the walk, of degree ``steps[piece]``.

    The polynomial, of the fourth kind in D⁻¹A, stays small from -1 to near `edge` and
    climbs steeply from there: a product does the work of several plain steps. The result
    is float32, with mean 0 on each piece. A piece with no steps gets zeros.

    Sums are taken in float64, so their order is lost when they are rounded to float32.
    """
    xp = backend.xp
    piece = backend.owners(level.piece_ptr, level.n_slots)
    mass = backend.strengths(level)
    weighted_sum = backend.run_summer(level.piece_ptr, mass)
    total = xp.maximum(weighted_sum @ xp.ones_like(mass), 1e-300)
    matrix = backend.adjacency(level, xp.float64)
    slope, shift = chebyshev_terms(edge)
    gain = xp.astype(slope / xp.where(mass > 0, mass, 1.0), xp.float32)

    def centred(values: Array) -> Array:
        values = xp.astype(values, xp.float64)
        return xp.astype(values - ((weighted_sum @ values) / total)[piece], xp.float32)

    most = xp.max(steps)
    fewest, most = backend.download(xp.stack([xp.min(xp.where(steps > 0, steps, most)), most]))
    steps_here = steps[piece]
    current = centred(start * (steps_here > 0))
    previous = -current
    for done in range(most):
        around = xp.astype(matrix @ xp.astype(current, xp.float64), xp.float32)
        ahead = around * gain + (current * shift - previous)
        previous = current
        current = ahead if done < fewest else xp.where(steps_here > done, ahead, current)
    return _finite(backend, centred(current))


def _finite(backend: Backend, values: Array) -> Array:
    """NaN compares as false, and so would pass for a piece that does not split."""
    require(backend.xp.all(backend.xp.isfinite(values)), "a walk's values are finite")
    return values


def noise(backend: Backend, level: Level, draws: Array) -> Array:
    """A float32 in [-1, 1) for each slot, from its node and its piece's draw."""
    xp = backend.xp
    bits = backend.hashed(level.node, draws[backend.owners(level.piece_ptr, level.n_slots)])
    return xp.astype((bits >> 39) - 2**23, xp.float32) / 2**23


def effective_nodes(backend: Backend, level: Level, link_worth: Array) -> Array:
    """For each piece, its nodes' links in it times their `link_worth`, summed exactly."""
    xp = backend.xp
    worth = xp.astype(level.degrees, xp.int64) * link_worth[level.node]
    sums = xp.cumulative_sum(worth, include_initial=True)[level.piece_ptr]
    return sums[1:] - sums[:-1]
