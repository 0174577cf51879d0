"""Equations 1 and 2: the transition matrix Q, and α after l steps."""

from ..backends import Array, Backend, Level, SparseMatrix
from ..errors import InputError
from ..guards import require

# About 2 GB as a matrix, and twice that while it is built.
MAX_EXPLICIT_ENTRIES = 150_000_000
# Far more than rounding adds to a sum of probabilities.
_SLACK = 1e-6


def link_order(backend: Backend, level: Level) -> tuple[Array, Array, Array]:
    """Number a level's links piece by piece.

    Returns each stub's link number, and for each link the slots at its two ends.
    """
    xp = backend.xp
    row = backend.owners(level.indptr, level.n_stubs)
    forward = backend.where_true(row < level.indices)
    backward = backend.where_true(row > level.indices)
    backward = backward[backend.stable_order(level.indices[backward])]
    number = xp.empty(level.n_stubs, dtype=xp.int32)
    number[forward] = number[backward] = xp.arange(forward.shape[0], dtype=xp.int32)
    return number, row[forward], level.indices[forward]


def explicit_entries(backend: Backend, level: Level) -> int:
    degrees = backend.xp.astype(level.degrees, backend.xp.int64)
    return int(backend.xp.sum(degrees * degrees)) - level.n_stubs // 2


def explicit_matrix(backend: Backend, level: Level) -> SparseMatrix:
    """Q = ½ BᵀD⁻¹B, its links in `link_order`. With weights, Q = ½ BᵀD⁻¹BW."""
    xp = backend.xp
    if (entries := explicit_entries(backend, level)) > MAX_EXPLICIT_ENTRIES:
        raise InputError(
            f"the explicit transition matrix would have {entries:,} entries "
            f"({entries * 12 / 1e9:.1f} GB), and the limit is {MAX_EXPLICIT_ENTRIES:,}; "
            'the default, operator="factored", takes the same walk without it'
        )
    number, low, high = link_order(backend, level)
    n_links = low.shape[0]
    pick_end = backend.csr(
        xp.full(level.n_stubs, 0.5, dtype=xp.float64),
        xp.reshape(xp.stack([low, high], axis=1), (-1,)),
        xp.arange(n_links + 1, dtype=xp.int32) * 2,
        (n_links, level.n_slots),
    )
    share = 1.0 / backend.strengths(level)[backend.owners(level.indptr, level.n_stubs)]
    if level.weight is not None:
        share = share * level.weight
    pick_link = backend.csr(share, number, level.indptr, (level.n_slots, n_links))
    matrix = pick_end @ pick_link
    matrix.sum_duplicates()
    # cuSPARSE has been seen to return zeros for a large product.
    row_sums = matrix @ xp.ones(n_links, dtype=xp.float64)
    require(xp.all(xp.abs(row_sums - 1) < _SLACK), "each row of the transition matrix sums to 1")
    return matrix


def link_probabilities(
    backend: Backend, level: Level, source: int, steps: int, explicit: bool
) -> Array:
    """α after `steps` steps from link number `source`, by plain repeated products."""
    xp = backend.xp
    number, low, high = link_order(backend, level)
    alpha = xp.astype(xp.arange(low.shape[0]) == source, xp.float64)
    if explicit:
        forward = explicit_matrix(backend, level).T.tocsr()
        for _ in range(steps):
            alpha = forward @ alpha
    elif steps:
        matrix, mass = backend.adjacency(level, xp.float64), backend.strengths(level)
        at_nodes = backend.run_summer(level.indptr, xp.ones(level.n_stubs, dtype=xp.float64))
        x = 0.5 * (at_nodes @ alpha[number]) / mass
        for _ in range(steps - 1):
            x = 0.5 * (x + (matrix @ x) / mass)
        alpha = (x[low] + x[high]) * link_weights(backend, level, number)
    require(abs(float(xp.sum(alpha)) - 1) < _SLACK, "a walk's probabilities sum to 1")
    return alpha


def link_weights(backend: Backend, level: Level, number: Array) -> Array:
    xp = backend.xp
    weights = xp.ones(level.n_stubs // 2, dtype=xp.float64)
    if level.weight is not None:
        weights[number] = xp.astype(level.weight, xp.float64)
    return weights
