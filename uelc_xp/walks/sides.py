"""One walk for each piece, and the links or nodes where it ends above its steady state."""

from ..backends import Array, Backend, Level
from ..backends.constants import TIE_TOLERANCE
from .transition import explicit_matrix, link_order, link_weights


def link_sides(
    backend: Backend, level: Level, sources: Array, steps: Array, explicit: bool
) -> Array:
    """Per stub: whether α after `steps` steps from the source stub is above 1/m."""
    xp = backend.xp
    if explicit:
        number, deviation = _link_deviation(backend, level, sources, steps)
        return (deviation > TIE_TOLERANCE)[number]
    # The first step, from the source link to the links at its ends, is in the start itself.
    values = backend.diffuse(level, _start(backend, level, sources), steps - 1)
    tolerance = xp.full(level.n_pieces, TIE_TOLERANCE, dtype=xp.float64)
    return backend.link_sides(level, values, tolerance)


def node_sides(
    backend: Backend, level: Level, sources: Array, steps: Array, explicit: bool
) -> Array:
    """Per slot: whether ψ of equation 9 is above its limit of equation 10."""
    if not explicit:
        return backend.diffuse(level, _start(backend, level, sources), steps) > TIE_TOLERANCE
    number, deviation = _link_deviation(backend, level, sources, steps)
    at_nodes = backend.run_summer(level.indptr, link_weights(backend, level, number)[number])
    return (at_nodes @ deviation[number]) / backend.strengths(level) > TIE_TOLERANCE


def _start(backend: Backend, level: Level, sources: Array) -> Array:
    """x = D⁻¹Bα/2 for an α that is all on the source link."""
    xp = backend.xp
    ends = xp.concat(
        [xp.searchsorted(level.indptr, sources, side="right") - 1, level.indices[sources]]
    )
    start = xp.zeros(level.n_slots, dtype=xp.float64)
    start[ends] = 0.5 / backend.strengths(level)[ends]
    return start


def _link_deviation(
    backend: Backend, level: Level, sources: Array, steps: Array
) -> tuple[Array, Array]:
    """Each stub's link number, and each link's α/w - 1/Σw, scaled to length 1 a piece."""
    xp = backend.xp
    matrix = explicit_matrix(backend, level)
    number, _, _ = link_order(backend, level)
    start = xp.zeros(level.n_stubs // 2, dtype=xp.float64)
    start[number[sources]] = 1.0
    # The walk is reversible, so α/w advances by Q itself as α does by its transpose.
    weights, starts = link_weights(backend, level, number), level.stub_ptr // 2
    return number, backend.advance_deviation(lambda x: matrix @ x, start, weights, starts, steps)
