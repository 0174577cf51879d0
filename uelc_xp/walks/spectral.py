"""λ₂ of I - Q, from the node matrix ½(I + D^-½ A D^-½) that has Q's non-zero eigenvalues."""

import math

import numpy as np
import scipy.sparse as sp

from ..backends import Array, Backend, Level
from ..backends.numpy_backend import NumpyBackend
from ..guards import require
from .chance import random_start

MAX_SPECTRAL_STEPS = 10_000
# Pieces of up to 128 nodes are solved densely, in batches of one padded size.
_DENSE_SIZES = (4, 8, 16, 32, 64, 128)
_BATCH_ENTRIES = 2**23
_MAX_PRODUCTS = 4000
_FILTERINGS = 3


def spectral_steps(backend: Backend, level: Level) -> Array:
    """⌈1/λ₂⌉ for each piece, up to `MAX_SPECTRAL_STEPS`. Pieces must be connected."""
    xp = backend.xp
    gaps = xp.maximum(spectral_gaps(backend, level), 1 / MAX_SPECTRAL_STEPS)
    # A star's 1/λ₂ is exactly 2, which rounding must not turn into 3.
    return xp.astype(xp.ceil(1.0 / gaps - 1e-6), xp.int32)


def spectral_gaps(backend: Backend, level: Level) -> Array:
    """λ₂ of each piece. Pieces must be connected."""
    xp = backend.xp
    gaps, sizes = xp.ones(level.n_pieces, dtype=xp.float64), level.piece_nodes
    for smaller, size in zip((2, *_DENSE_SIZES), _DENSE_SIZES, strict=False):
        pieces = backend.where_true((sizes > smaller) & (sizes <= size))
        batch = _BATCH_ENTRIES // size**2
        for first in range(0, pieces.shape[0], batch):
            chosen = pieces[first : first + batch]
            gaps[chosen] = _dense_gaps(backend, level, chosen, size)
    for piece in backend.download(backend.where_true(sizes > _DENSE_SIZES[-1])).tolist():
        gaps[piece] = _sparse_gap(backend, _one_piece(backend, level, piece))
    return gaps


def gap_bounds(backend: Backend, level: Level, products: int) -> Array:
    """An upper bound on each piece's λ₂, at the cost of a few products."""
    return _rayleigh(backend, level, _slow_vector(backend, level, products))


def too_few_steps(backend: Backend, level: Level, steps: int) -> int | None:
    """A lower bound on 1/λ₂, if it shows that most links need over twice `steps` to mix."""
    xp = backend.xp
    bounds = gap_bounds(backend, level, 3 * math.isqrt(steps))
    slow = bounds * (2 * steps) < 1
    if 4 * int(xp.sum(level.piece_links * slow)) <= level.n_stubs:
        return None
    return int(1 / max(float(xp.min(bounds)), 1e-15))


def _slow_vector(backend: Backend, level: Level, products: int) -> Array:
    """Filtered several times over: once leaves enough of the fast modes to spoil the bound."""
    xp, values = backend.xp, random_start(backend, level, 0)
    steps = xp.astype(level.piece_links > 0, xp.int32) * (products // _FILTERINGS + 1)
    for _ in range(_FILTERINGS):
        values = backend.smooth(level, values, steps, 1.0)
    return xp.astype(values, xp.float64)


def _rayleigh(backend: Backend, level: Level, x: Array) -> Array:
    """½ xᵀ(D - A)x / xᵀDx on each piece, for x with mean zero: never below λ₂."""
    xp = backend.xp
    mass = backend.strengths(level)
    weighted_sum = backend.run_summer(level.piece_ptr, mass)
    length = weighted_sum @ (x * x)
    lost = x * (x - backend.neighbour_sums(level, x) / xp.maximum(mass, 1e-300))
    return xp.where(length > 1e-12, 0.5 * (weighted_sum @ lost) / xp.maximum(length, 1e-12), 1.0)


def _normalised_entries(backend: Backend, level: Level) -> tuple[Array, Array]:
    """Each stub's row, and its entry of D^-½ A D^-½."""
    row = backend.owners(level.indptr, level.n_stubs)
    root = backend.xp.sqrt(backend.strengths(level))
    entries = 1.0 / (root[row] * root[level.indices])
    return row, entries if level.weight is None else entries * level.weight


def _dense_gaps(backend: Backend, level: Level, pieces: Array, size: int) -> Array:
    xp, count = backend.xp, pieces.shape[0]
    group = xp.full(level.n_pieces, -1, dtype=xp.int32)
    group[pieces] = xp.arange(count, dtype=xp.int32)
    part = backend.regroup(level, group[backend.owners(level.piece_ptr, level.n_slots)], count)
    piece = backend.owners(part.piece_ptr, part.n_slots)
    local = xp.arange(part.n_slots, dtype=xp.int32) - part.piece_ptr[piece]
    row, entries = _normalised_entries(backend, part)
    # Adding 1 to the diagonal puts every true eigenvalue at or above the padding's zeros.
    dense = xp.zeros(count * size * size, dtype=xp.float64)
    dense[(piece * size + local) * size + local] = 1.0
    dense[(piece * size + local)[row] * size + local[part.indices]] = entries
    gaps = 1.0 - 0.5 * xp.linalg.eigvalsh(xp.reshape(dense, (count, size, size)))[:, -2:]
    steady = (xp.abs(gaps[:, 1]) < 1e-9) & (gaps[:, 0] >= gaps[:, 1])
    require(xp.all(steady), "a walk's largest eigenvalue is 1")
    return gaps[:, 0]


def _one_piece(backend: Backend, level: Level, piece: int) -> Level:
    first, last = int(level.piece_ptr[piece]), int(level.piece_ptr[piece + 1])
    stubs = slice(int(level.indptr[first]), int(level.indptr[last]))
    return Level(
        piece_ptr=level.piece_ptr[piece : piece + 2] - first,
        indptr=level.indptr[first : last + 1] - stubs.start,
        indices=level.indices[stubs] - first,
        link=level.link[stubs],
        weight=None if level.weight is None else level.weight[stubs],
        node=level.node[first:last],
    )


def _sparse_gap(backend: Backend, piece: Level) -> float:
    if (gap := _lanczos_gap(backend, piece)) is not None:
        return gap
    host, on_host = NumpyBackend(), piece.moved(backend.download)
    if backend.name != host.name and (gap := _lanczos_gap(host, on_host)) is not None:
        return gap
    return _inverse_gap(host, on_host)


def _lanczos_gap(backend: Backend, piece: Level) -> float | None:
    """λ₂ by the backend's `eigsh`, or None if its answer does not stand a check."""
    xp, size = backend.xp, piece.n_slots
    _, entries = _normalised_entries(backend, piece)
    # Shifting and scaling change no eigenvector, so the off-diagonal part is enough.
    matrix = backend.csr(entries, piece.indices, piece.indptr, (size, size))
    start = xp.astype(random_start(backend, piece, 1), xp.float64)
    vector = backend.second_eigenvector(matrix, start, _MAX_PRODUCTS)
    top = xp.sqrt(backend.strengths(piece))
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
    plausible = 0 < gap <= float(gap_bounds(backend, piece, 64)[0]) * (1 + 1e-6)
    return gap if plausible and residual <= 1e-5 * gap else None


def _inverse_gap(host: Backend, piece: Level) -> float:
    """λ₂ by shift and invert. Graphs that defeat Lanczos are thin, and so cheap to factor."""
    from scipy.sparse.linalg import LinearOperator, eigsh, splu

    size, mass = piece.n_slots, host.strengths(piece)
    laplacian = sp.csc_array(sp.diags_array(mass) - host.adjacency(piece, np.float64))
    # Grounding one node makes the Laplacian regular and, up to a constant, keeps its inverse.
    solve = splu(laplacian[1:, 1:], permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0).solve
    root = np.sqrt(mass)

    def deflated(vector: Array) -> Array:
        return vector - root * (root @ vector) / mass.sum()

    def inverse(vector: Array) -> Array:
        return deflated(root * np.append(0.0, solve((root * deflated(vector.ravel()))[1:])))

    operator = LinearOperator((size, size), matvec=inverse, dtype=np.float64)
    start = random_start(host, piece, 1).astype(np.float64)
    return 0.5 / float(eigsh(operator, 1, which="LA", v0=start, tol=1e-10)[0][0])
