"""Advance the walks of all subgraphs of a batch at once."""

from collections.abc import Callable

from ...backends.arrays import Array, Counts, Floats, Keys, Mask, Offsets, SparseMatrix, Weights
from ...backends.base import Backend
from ..constants import GRID, chebyshev_terms
from ..dispatch import elementwise, kernel
from ..subgraphs import SubgraphBatch


@kernel
def adjacency(backend: Backend, batch: SubgraphBatch, dtype: object) -> SparseMatrix:
    xp = backend.xp
    data = (
        xp.ones(batch.n_stubs, dtype=dtype)
        if batch.weight is None
        else xp.astype(batch.weight, dtype)
    )
    return backend.csr(data, batch.indices, batch.indptr, (batch.n_local, batch.n_local))


@kernel
def neighbour_sums(backend: Backend, batch: SubgraphBatch, values: Floats) -> Floats:
    """One product with the adjacency matrix, in float64."""
    return _finite(backend, adjacency(backend, batch, backend.xp.float64) @ values)


def strengths(backend: Backend, batch: SubgraphBatch) -> Weights:
    """The weight at each local node, in float64: its degree, if there are no weights."""
    xp = backend.xp
    if batch.weight is None:
        return xp.astype(batch.degrees, xp.float64)
    return neighbour_sums(backend, batch, xp.ones(batch.n_local, dtype=xp.float64))


def advance_deviation(
    backend: Backend,
    step: Callable[[Array], Array],
    values: Floats,
    mass: Weights,
    starts: Offsets,
    steps: Counts,
) -> Floats:
    """Apply `step` to each segment of `values` as often as `steps` says, keeping its deviation.

    `step` must keep constants, and the mean weighted by `mass`. The result has mean 0 and
    length 1 on each segment; see `GRID` for why it is rounded on the way.
    """
    xp = backend.xp
    subgraph = backend.segment_ids(starts, values.shape[0])
    weighted_sum = backend.segment_summer(starts, mass)
    plain_sum = backend.segment_summer(starts, xp.ones_like(mass))
    total = xp.maximum(plain_sum @ mass, 1e-300)

    def centred(values: Floats) -> Array:
        return values - ((weighted_sum @ values) / total)[subgraph]

    def inverse_length(values: Floats) -> Array:
        length = xp.sqrt(plain_sum @ (values * values))
        return (1.0 / xp.where(length > 0, length, 1.0))[subgraph]

    steps_here = steps[subgraph]
    values = centred(values)
    values = xp.round(values * (GRID * inverse_length(values)))
    for done in range(int(xp.max(steps))):
        mean = ((weighted_sum @ values) / total)[subgraph]
        moved = xp.round((step(values) - mean) * (GRID * inverse_length(values)))
        values = xp.where(steps_here > done, moved, values)
    values = centred(values)
    return _finite(backend, values * inverse_length(values))


@kernel
def diffuse(backend: Backend, batch: SubgraphBatch, start: Floats, steps: Counts) -> Floats:
    """The deviation of x after ``steps[subgraph]`` rounds of x ← ½(x + D⁻¹Ax), at length 1."""
    xp = backend.xp
    matrix, mass = adjacency(backend, batch, xp.float64), strengths(backend, batch)
    divisor = xp.where(mass > 0, mass, 1.0)
    return advance_deviation(
        backend, lambda x: 0.5 * (x + (matrix @ x) / divisor), start, mass, batch.node_ptr, steps
    )


@kernel
def chebyshev_filter(
    backend: Backend, batch: SubgraphBatch, start: Floats, steps: Counts, cutoff: float
) -> Floats:
    """Filter `start` with a Chebyshev polynomial of the walk, of degree ``steps[subgraph]``.

    The polynomial, of the fourth kind in D⁻¹A, stays small from -1 to near `cutoff` and
    climbs steeply from there: a product does the work of several plain steps. The result
    is float32, with mean 0 on each subgraph. A subgraph with no steps gets zeros.

    Sums are taken in float64, so their order is lost when they are rounded to float32.
    """
    xp = backend.xp
    subgraph = backend.segment_ids(batch.node_ptr, batch.n_local)
    mass = strengths(backend, batch)
    weighted_sum = backend.segment_summer(batch.node_ptr, mass)
    total = xp.maximum(weighted_sum @ xp.ones_like(mass), 1e-300)
    matrix = adjacency(backend, batch, xp.float64)
    slope, shift = chebyshev_terms(cutoff)
    gain = _gain(backend, mass, slope)

    def centred(values: Floats) -> Array:
        values = xp.astype(values, xp.float64)
        return _deviation(backend, values, ((weighted_sum @ values) / total)[subgraph])

    start = centred(start * ((steps := steps[subgraph]) > 0))
    return _finite(backend, centred(chebyshev_steps(backend, matrix, start, gain, shift, steps)))


@elementwise
def _deviation(backend: Backend, values: Floats, mean: Floats) -> Floats:
    return backend.xp.astype(values - mean, backend.xp.float32)


@elementwise
def _gain(backend: Backend, mass: Weights, slope: float) -> Floats:
    return backend.xp.astype(slope / backend.xp.where(mass > 0, mass, 1.0), backend.xp.float32)


@kernel
def chebyshev_steps(
    backend: Backend, matrix: SparseMatrix, start: Floats, gain: Floats, shift: float, steps: Counts
) -> Floats:
    """The recurrence itself, with `steps` for each local node."""
    xp, last_two = backend.xp, (start, -start)
    for done in range(int(xp.max(steps))):
        around = xp.astype(matrix @ xp.astype(last_two[0], xp.float64), xp.float32)
        last_two = recur(backend, around, last_two, gain, shift, steps > done)
    return last_two[0]


def recur(
    backend: Backend,
    around: Floats,
    last_two: tuple[Floats, Floats],
    gain: Floats,
    shift: float,
    goes_on: Mask,
) -> tuple[Floats, Floats]:
    current, previous = last_two
    return backend.xp.where(goes_on, around * gain + (current * shift - previous), current), current


def _finite(backend: Backend, values: Floats) -> Floats:
    """NaN compares as false, and so would pass for a subgraph that does not split."""
    backend.require_soon(backend.xp.all(backend.xp.isfinite(values)), "a walk's values are finite")
    return values


def noise(backend: Backend, batch: SubgraphBatch, draws: Keys) -> Floats:
    """A float32 in [-1, 1) for each local node, from its node and its subgraph's draw."""
    xp = backend.xp
    bits = backend.hashed(batch.node, draws[backend.segment_ids(batch.node_ptr, batch.n_local)])
    return xp.astype((bits >> 39) - 2**23, xp.float32) / 2**23
