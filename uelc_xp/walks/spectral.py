"""λ₂ of I - Q, from the node matrix ½(I + D^-½ A D^-½) that has Q's non-zero eigenvalues."""

import math

import numpy as np
import scipy.sparse as sp

from ..backends.arrays import Array, Counts, Floats, Indices
from ..backends.base import Backend
from ..backends.numpy_backend import NumpyBackend
from ..guards import require
from ..kernels.portable.subgraphs import regroup
from ..kernels.portable.walks import adjacency, chebyshev_filter, neighbour_sums, strengths
from ..kernels.subgraphs import SubgraphBatch
from .random_numbers import random_start

MAX_SPECTRAL_STEPS = 10_000
# Subgraphs of up to 128 nodes are solved densely, in batches of one padded size.
_DENSE_SIZES = (4, 8, 16, 32, 64, 128)
_BATCH_ENTRIES = 2**23
_MAX_PRODUCTS = 4000
_FILTERINGS = 3


def spectral_steps(backend: Backend, batch: SubgraphBatch) -> Counts:
    """⌈1/λ₂⌉ for each subgraph, up to `MAX_SPECTRAL_STEPS`. Subgraphs must be connected."""
    xp = backend.xp
    gaps = xp.maximum(spectral_gaps(backend, batch), 1 / MAX_SPECTRAL_STEPS)
    # A star's 1/λ₂ is exactly 2, which rounding must not turn into 3.
    return xp.astype(xp.ceil(1.0 / gaps - 1e-6), xp.int32)


def spectral_gaps(backend: Backend, batch: SubgraphBatch) -> Floats:
    """λ₂ of each subgraph. Subgraphs must be connected."""
    xp = backend.xp
    gaps, sizes = xp.ones(batch.n_subgraphs, dtype=xp.float64), batch.node_counts
    for smaller, size in zip((2, *_DENSE_SIZES), _DENSE_SIZES, strict=False):
        subgraphs = backend.where_true((sizes > smaller) & (sizes <= size))
        at_once = _BATCH_ENTRIES // size**2
        for first in range(0, subgraphs.shape[0], at_once):
            chosen = subgraphs[first : first + at_once]
            gaps[chosen] = _dense_gaps(backend, batch, chosen, size)
    for subgraph in backend.download(backend.where_true(sizes > _DENSE_SIZES[-1])).tolist():
        gaps[subgraph] = _sparse_gap(backend, _one_subgraph(backend, batch, subgraph))
    return gaps


def gap_bounds(backend: Backend, batch: SubgraphBatch, products: int) -> Floats:
    """An upper bound on each subgraph's λ₂, at the cost of a few products."""
    return _rayleigh(backend, batch, _slow_vector(backend, batch, products))


def too_few_steps(backend: Backend, batch: SubgraphBatch, steps: int) -> int | None:
    """A lower bound on 1/λ₂, if it shows that most links need over twice `steps` to mix."""
    xp = backend.xp
    bounds = gap_bounds(backend, batch, 3 * math.isqrt(steps))
    slow = bounds * (2 * steps) < 1
    if 4 * int(xp.sum(batch.link_counts * slow)) <= batch.n_stubs:
        return None
    return int(1 / max(float(xp.min(bounds)), 1e-15))


def _slow_vector(backend: Backend, batch: SubgraphBatch, products: int) -> Floats:
    """Filtered several times over: once leaves enough of the fast modes to spoil the bound."""
    xp, values = backend.xp, random_start(backend, batch, 0)
    steps = xp.astype(batch.link_counts > 0, xp.int32) * (products // _FILTERINGS + 1)
    for _ in range(_FILTERINGS):
        values = chebyshev_filter(backend, batch, values, steps, 1.0)
    return xp.astype(values, xp.float64)


def _rayleigh(backend: Backend, batch: SubgraphBatch, x: Floats) -> Floats:
    """½ xᵀ(D - A)x / xᵀDx on each subgraph, for x with mean zero: never below λ₂."""
    xp = backend.xp
    mass = strengths(backend, batch)
    weighted_sum = backend.segment_summer(batch.node_ptr, mass)
    length = weighted_sum @ (x * x)
    lost = x * (x - neighbour_sums(backend, batch, x) / xp.maximum(mass, 1e-300))
    return xp.where(length > 1e-12, 0.5 * (weighted_sum @ lost) / xp.maximum(length, 1e-12), 1.0)


def _normalised_entries(backend: Backend, batch: SubgraphBatch) -> tuple[Indices, Floats]:
    """Each stub's row, and its entry of D^-½ A D^-½."""
    row = backend.segment_ids(batch.indptr, batch.n_stubs)
    root = backend.xp.sqrt(strengths(backend, batch))
    entries = 1.0 / (root[row] * root[batch.indices])
    return row, entries if batch.weight is None else entries * batch.weight


def _dense_gaps(backend: Backend, batch: SubgraphBatch, subgraphs: Indices, size: int) -> Floats:
    xp, count = backend.xp, subgraphs.shape[0]
    group = xp.full(batch.n_subgraphs, -1, dtype=xp.int32)
    group[subgraphs] = xp.arange(count, dtype=xp.int32)
    part = regroup(backend, batch, group[backend.segment_ids(batch.node_ptr, batch.n_local)], count)
    subgraph = backend.segment_ids(part.node_ptr, part.n_local)
    local = xp.arange(part.n_local, dtype=xp.int32) - part.node_ptr[subgraph]
    row, entries = _normalised_entries(backend, part)
    # Adding 1 to the diagonal puts every true eigenvalue at or above the padding's zeros.
    dense = xp.zeros(count * size * size, dtype=xp.float64)
    dense[(subgraph * size + local) * size + local] = 1.0
    dense[(subgraph * size + local)[row] * size + local[part.indices]] = entries
    gaps = 1.0 - 0.5 * backend.eigenvalues(xp.reshape(dense, (count, size, size)))[:, -2:]
    steady = (xp.abs(gaps[:, 1]) < 1e-9) & (gaps[:, 0] >= gaps[:, 1])
    require(xp.all(steady), "a walk's largest eigenvalue is 1")
    return gaps[:, 0]


def _one_subgraph(backend: Backend, batch: SubgraphBatch, subgraph: int) -> SubgraphBatch:
    first, last = int(batch.node_ptr[subgraph]), int(batch.node_ptr[subgraph + 1])
    stubs = slice(int(batch.indptr[first]), int(batch.indptr[last]))
    return SubgraphBatch(
        node_ptr=batch.node_ptr[subgraph : subgraph + 2] - first,
        indptr=batch.indptr[first : last + 1] - stubs.start,
        indices=batch.indices[stubs] - first,
        link=batch.link[stubs],
        weight=None if batch.weight is None else batch.weight[stubs],
        node=batch.node[first:last],
    )


def _sparse_gap(backend: Backend, subgraph: SubgraphBatch) -> float:
    if (gap := _lanczos_gap(backend, subgraph)) is not None:
        return gap
    host, on_host = NumpyBackend(), subgraph.moved(backend.download)
    if backend.name != host.name and (gap := _lanczos_gap(host, on_host)) is not None:
        return gap
    return _inverse_gap(host, on_host)


def _lanczos_gap(backend: Backend, subgraph: SubgraphBatch) -> float | None:
    """λ₂ by the backend's `eigsh`, or None if its answer does not stand a check."""
    xp, size = backend.xp, subgraph.n_local
    _, entries = _normalised_entries(backend, subgraph)
    # Shifting and scaling change no eigenvector, so the off-diagonal part is enough.
    matrix = backend.csr(entries, subgraph.indices, subgraph.indptr, (size, size))
    start = xp.astype(random_start(backend, subgraph, 1), xp.float64)
    vector = backend.second_eigenvector(matrix, start, _MAX_PRODUCTS)
    top = xp.sqrt(strengths(backend, subgraph))
    vector = vector - top * (xp.sum(top * vector) / xp.sum(top * top))
    length = math.sqrt(float(xp.sum(vector * vector)))
    if not 0.5 < length < 2:
        return None
    vector = vector / length
    image = matrix @ vector
    value = float(xp.sum(vector * image))
    residual = math.sqrt(float(xp.sum((image - value * vector) ** 2)))
    gap = (1 - value) / 2
    # A true eigenpair can still be the wrong one, which the bound is likely to expose.
    plausible = 0 < gap <= float(gap_bounds(backend, subgraph, 64)[0]) * (1 + 1e-6)
    return gap if plausible and residual <= 1e-5 * gap else None


def _inverse_gap(host: Backend, subgraph: SubgraphBatch) -> float:
    """λ₂ by shift and invert. Graphs that defeat Lanczos are thin, and so cheap to factor."""
    from scipy.sparse.linalg import LinearOperator, eigsh, splu

    size, mass = subgraph.n_local, strengths(host, subgraph)
    laplacian = sp.csc_array(sp.diags_array(mass) - adjacency(host, subgraph, np.float64))
    # Grounding one node makes the Laplacian regular and, up to a constant, keeps its inverse.
    solve = splu(laplacian[1:, 1:], permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0).solve
    root = np.sqrt(mass)

    def deflated(vector: Array) -> Array:
        return vector - root * (root @ vector) / mass.sum()

    def inverse(vector: Array) -> Array:
        return deflated(root * np.append(0.0, solve((root * deflated(vector.ravel()))[1:])))

    operator = LinearOperator((size, size), matvec=inverse, dtype=np.float64)
    start = random_start(host, subgraph, 1).astype(np.float64)
    return 0.5 / float(eigsh(operator, 1, which="LA", v0=start, tol=1e-10)[0][0])
