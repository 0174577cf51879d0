"""One bisection of each subgraph, by a walk on its links (He, Liu, Zhang, Jin and Yang, 2012).

A walker starts on one link. After l steps, the links with α above the steady 1/m are one side.
The deviation from 1/m tends to the Fiedler vector, so this is spectral bisection, and favours
a cut of low conductance. A Chebyshev filter gets near that vector in fewer products.
"""

from typing import cast

from ..backends.arrays import Counts, Floats, Indices, Mask
from ..backends.base import Backend
from ..kernels.constants import TIE_TOLERANCE
from ..kernels.portable.subgraphs import threshold_links
from ..kernels.portable.walks import (
    advance_deviation,
    chebyshev_filter,
    diffuse,
    neighbour_sums,
    strengths,
)
from ..kernels.subgraphs import SubgraphBatch
from ..options import Operator
from .random_numbers import random_start
from .transition import explicit_matrix, link_order, link_weights

# The filter damps the modes of D⁻¹A below this eigenvalue, and tells apart those above it.
CUTOFF = 0.6
# Cutoffs and steps for slower modes. Each raises the slowest no more than float32 can hold.
_SHARP_FILTERS = (0.95, 80), (0.995, 250)


def link_sides(
    backend: Backend, batch: SubgraphBatch, sources: Indices, steps: Counts, operator: Operator
) -> Mask:
    """Per stub: whether α after `steps` steps from the source stub is above 1/m."""
    xp = backend.xp
    if operator == "explicit":
        number, deviation = _link_deviation(backend, batch, sources, steps)
        return (deviation > TIE_TOLERANCE)[number]
    # The first step, from the source link to the links at its ends, is in the start itself.
    values = diffuse(backend, batch, _start(backend, batch, sources), steps - 1)
    tolerance = xp.full(batch.n_subgraphs, TIE_TOLERANCE, dtype=xp.float64)
    return threshold_links(backend, batch, values, tolerance)


def node_sides(
    backend: Backend, batch: SubgraphBatch, sources: Indices, steps: Counts, operator: Operator
) -> Mask:
    """Per local node: whether ψ of equation 9 is above its limit of equation 10."""
    if operator == "factored":
        return diffuse(backend, batch, _start(backend, batch, sources), steps) > TIE_TOLERANCE
    number, deviation = _link_deviation(backend, batch, sources, steps)
    at_nodes = backend.segment_summer(batch.indptr, link_weights(backend, batch, number)[number])
    return cast(Mask, (at_nodes @ deviation[number]) / strengths(backend, batch) > TIE_TOLERANCE)


def _start(backend: Backend, batch: SubgraphBatch, sources: Indices) -> Floats:
    """x = D⁻¹Bα/2 for an α that is all on the source link."""
    xp = backend.xp
    ends = xp.concat(
        [xp.searchsorted(batch.indptr, sources, side="right") - 1, batch.indices[sources]]
    )
    start = xp.zeros(batch.n_local, dtype=xp.float64)
    start[ends] = 0.5 / strengths(backend, batch)[ends]
    return start


def _link_deviation(
    backend: Backend, batch: SubgraphBatch, sources: Indices, steps: Counts
) -> tuple[Indices, Floats]:
    """Each stub's link number, and each link's α/w - 1/Σw, scaled to length 1 a subgraph."""
    xp = backend.xp
    matrix = explicit_matrix(backend, batch)
    number, _, _ = link_order(backend, batch)
    start = xp.zeros(batch.n_stubs // 2, dtype=xp.float64)
    start[number[sources]] = 1.0
    # The walk is reversible, so α/w advances by Q itself as α does by its transpose.
    weights, starts = link_weights(backend, batch, number), batch.stub_ptr // 2
    return number, advance_deviation(backend, lambda x: matrix @ x, start, weights, starts, steps)


def approximate_fiedler_vector(
    backend: Backend, batch: SubgraphBatch, steps: Counts, seed: int
) -> Floats:
    """What is left of a random start on each subgraph once the fast modes are filtered out."""
    return chebyshev_filter(backend, batch, random_start(backend, batch, seed), steps, CUTOFF)


def slowest_mode(backend: Backend, batch: SubgraphBatch, seed: int) -> Floats:
    """The same for communities, with steps that grow with their size; zeros if one has no link."""
    xp = backend.xp
    linked = xp.astype(batch.link_counts > 0, xp.int32)
    steps = 3 + xp.astype(xp.log(batch.link_counts + 1.0) * 1.3, xp.int32)
    values = approximate_fiedler_vector(backend, batch, steps * linked, seed)
    # A dense or tiny community has its slowest mode below the first filter's cutoff.
    return chebyshev_filter(backend, batch, values, 8 * linked, 0.0)


def gaps_and_bottlenecks(
    backend: Backend, batch: SubgraphBatch, may_be_long: Mask
) -> tuple[Floats, Floats]:
    """For each subgraph, the spectral gap that a short walk sees, and its bisection's conductance.

    Sharper filters find the narrowest place of a subgraph that may be long and mixes slowly.
    """
    xp, mode = backend.xp, slowest_mode(backend, batch, 0)
    subgraph, bound = (
        backend.segment_ids(batch.node_ptr, batch.n_local),
        _rayleigh_quotients(backend, batch, mode),
    )
    gap = bound
    for cutoff, steps in _SHARP_FILTERS:
        if not backend.count_true(is_slow := may_be_long & (bound < 3 * (1 - cutoff))):
            break
        start = random_start(backend, batch, 0)
        sharp = chebyshev_filter(
            backend, batch, start, steps * xp.astype(is_slow, xp.int32), cutoff
        )
        lower = _rayleigh_quotients(backend, batch, sharp)
        mode, bound = xp.where((lower < bound)[subgraph], sharp, mode), xp.minimum(lower, bound)
    side, strength = xp.astype(mode > 0, xp.float64), strengths(backend, batch)
    cut, first, second = (
        backend.segment_sum(x, subgraph, batch.n_subgraphs)
        for x in (
            side * neighbour_sums(backend, batch, 1 - side),
            side * strength,
            (1 - side) * strength,
        )
    )
    return gap, cut / xp.maximum(xp.minimum(first, second), 1e-9)


def _rayleigh_quotients(backend: Backend, batch: SubgraphBatch, mode: Floats) -> Floats:
    """Their square roots are multiples of 1/256, so that the order of a sum does not matter."""
    xp, mode = backend.xp, backend.xp.astype(mode, backend.xp.float64)
    summer = backend.segment_summer(batch.node_ptr, mode)
    across, length = (
        summer @ x for x in (neighbour_sums(backend, batch, mode), strengths(backend, batch) * mode)
    )
    root = xp.sqrt(xp.maximum(1 - across / xp.maximum(length, 1e-300), 0.0))
    root = xp.minimum(xp.maximum(xp.round(root * 256), 1.0), 256.0) / 256
    return root * root
