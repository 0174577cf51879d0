"""Memberships: a node leaves all its communities, and joins the set that describes it best."""

from ....backends.arrays import Array, Counts, Floats, Indices, Keys, Mask
from ....backends.base import Backend
from ....kernels.covers import Choices, Masses, Prices
from ....kernels.dispatch import elementwise
from ....kernels.portable.communities import with_neighbours
from ....kernels.portable.covers import with_choices
from ....kernels.portable.memberships import choose_memberships
from ..model.likelihood import Likelihood, LinkFit
from ..model.state import State, bounded


def move_memberships(fit: LinkFit[Likelihood], prices: Prices, seed: int, groups: int = 2) -> State:
    """Let two of so many random `groups` of the unsettled nodes move, one after the other.

    Neighbours that all moved at once would trade places for ever.
    """
    state, graph, backend, xp = fit.state, fit.model.graph, fit.model.backend, fit.model.backend.xp
    group, rates = backend.hashed(graph.node, seed % 2**63), fit.rates
    typical = _typical_propensity(backend, state.totals.mass, state.size)
    for turn in range(2 if state.count else 0):
        waiting = _is_waiting(backend, group, groups - 1, turn, graph.degrees, state.unsettled)
        nodes = xp.astype(backend.where_true(waiting), xp.int32)
        if not nodes.shape[0]:
            continue
        masses = Masses(state.totals.facing, typical, state.component_totals.facing)
        rates = rates._replace(propensity=state.propensity, activity=state.activity)
        known = state.cover, rates, masses, prices
        choices = choose_memberships(backend, fit.model.network, nodes, *known)
        state = state.changed(unsettled=state.unsettled & ~waiting)
        if not choices.node.shape[0]:
            continue
        _check_choices(backend, choices, state.count)
        propensity = xp.asarray(state.propensity, copy=True)
        propensity[choices.node] = bounded(backend, choices.propensity)
        state = state.changed(
            cover=with_choices(backend, state.cover, choices),
            propensity=propensity,
            unsettled=state.unsettled | with_neighbours(backend, graph, choices.node),
        )
    return state


@elementwise
def _typical_propensity(backend: Backend, mass: Floats, size: Floats) -> Floats:
    return backend.xp.maximum(mass / backend.xp.maximum(size, 1.0), 1e-9)


@elementwise
def _is_waiting(
    _: Backend, draw: Keys, bits: int, turn: int, degrees: Counts, unsettled: Mask
) -> Array:
    return (draw & bits == turn) & (degrees > 0) & unsettled


def _check_choices(backend: Backend, choices: Choices, count: int) -> None:
    xp, listed = backend.xp, choices.community.shape[0]
    known = xp.all(_is_in_range(backend, choices.community, count))
    least, total = xp.min(choices.propensity), xp.sum(choices.counts)
    sound = _are_sound(backend, known, least, total, listed)
    backend.require_soon(sound, "nodes choose among the communities")


@elementwise
def _is_in_range(_: Backend, community: Indices, count: int) -> Mask:
    return (community >= 0) & (community < count)


@elementwise
def _are_sound(_: Backend, known: Mask, least: Floats, total: Counts, listed: int) -> Array:
    return known & (least > 0) & (total == listed)
