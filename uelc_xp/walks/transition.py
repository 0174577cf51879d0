"""Equations 1 and 2: the transition matrix Q, and α after l steps."""

from ..backends.arrays import Floats, Indices, SparseMatrix, Weights
from ..backends.base import Backend
from ..errors import InputError
from ..guards import require
from ..kernels.portable.walks import adjacency, strengths
from ..kernels.subgraphs import SubgraphBatch
from ..options import Operator

# About 2 GB as a matrix, and twice that while it is built.
MAX_EXPLICIT_ENTRIES = 150_000_000
# Far more than rounding adds to a sum of probabilities.
_SLACK = 1e-6


def link_order(backend: Backend, batch: SubgraphBatch) -> tuple[Indices, Indices, Indices]:
    """Number a batch's links subgraph by subgraph.

    Returns each stub's link number, and for each link the local nodes at its two ends.
    """
    xp = backend.xp
    row = backend.segment_ids(batch.indptr, batch.n_stubs)
    forward = backend.where_true(row < batch.indices)
    backward = backend.where_true(row > batch.indices)
    backward = backward[backend.stable_order(batch.indices[backward])]
    number = xp.empty(batch.n_stubs, dtype=xp.int32)
    number[forward] = number[backward] = xp.arange(forward.shape[0], dtype=xp.int32)
    return number, row[forward], batch.indices[forward]


def explicit_entries(backend: Backend, batch: SubgraphBatch) -> int:
    degrees = backend.xp.astype(batch.degrees, backend.xp.int64)
    return int(backend.xp.sum(degrees * degrees)) - batch.n_stubs // 2


def explicit_matrix(backend: Backend, batch: SubgraphBatch) -> SparseMatrix:
    """Q = ½ BᵀD⁻¹B, its links in `link_order`. With weights, Q = ½ BᵀD⁻¹BW."""
    xp = backend.xp
    if (entries := explicit_entries(backend, batch)) > MAX_EXPLICIT_ENTRIES:
        raise InputError(
            f"the explicit transition matrix would have {entries:,} entries "
            f"({entries * 12 / 1e9:.1f} GB), and the limit is {MAX_EXPLICIT_ENTRIES:,}; "
            'the default, operator="factored", takes the same walk without it'
        )
    number, low, high = link_order(backend, batch)
    n_links = low.shape[0]
    pick_end = backend.csr(
        xp.full(batch.n_stubs, 0.5, dtype=xp.float64),
        xp.reshape(xp.stack([low, high], axis=1), (-1,)),
        xp.arange(n_links + 1, dtype=xp.int32) * 2,
        (n_links, batch.n_local),
    )
    share = 1.0 / strengths(backend, batch)[backend.segment_ids(batch.indptr, batch.n_stubs)]
    if batch.weight is not None:
        share = share * batch.weight
    pick_link = backend.csr(share, number, batch.indptr, (batch.n_local, n_links))
    matrix = pick_end @ pick_link
    matrix.sum_duplicates()
    # cuSPARSE has been seen to return zeros for a large product.
    row_sums = matrix @ xp.ones(n_links, dtype=xp.float64)
    require(xp.all(xp.abs(row_sums - 1) < _SLACK), "each row of the transition matrix sums to 1")
    return matrix


def link_probabilities(
    backend: Backend, batch: SubgraphBatch, source: int, steps: int, operator: Operator
) -> Floats:
    """α after `steps` steps from link number `source`, by plain repeated products."""
    xp = backend.xp
    number, low, high = link_order(backend, batch)
    alpha = xp.astype(xp.arange(low.shape[0]) == source, xp.float64)
    if operator == "explicit":
        forward = explicit_matrix(backend, batch).T.tocsr()
        for _ in range(steps):
            alpha = forward @ alpha
    elif steps:
        matrix, mass = adjacency(backend, batch, xp.float64), strengths(backend, batch)
        at_nodes = backend.segment_summer(batch.indptr, xp.ones(batch.n_stubs, dtype=xp.float64))
        x = 0.5 * (at_nodes @ alpha[number]) / mass
        for _ in range(steps - 1):
            x = 0.5 * (x + (matrix @ x) / mass)
        alpha = (x[low] + x[high]) * link_weights(backend, batch, number)
    require(abs(float(xp.sum(alpha)) - 1) < _SLACK, "a walk's probabilities sum to 1")
    return alpha


def link_weights(backend: Backend, batch: SubgraphBatch, number: Indices) -> Weights:
    xp = backend.xp
    weights = xp.ones(batch.n_stubs // 2, dtype=xp.float64)
    if batch.weight is not None:
        weights[number] = xp.astype(batch.weight, xp.float64)
    return weights
