"""Memberships: a node leaves all its communities, and joins the set that describes it best."""

from ....guards import require
from ....kernels.covers import Masses, Prices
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
    group, rates = backend.hashed(graph.node, seed % 2**63) & (groups - 1), fit.rates
    typical = xp.maximum(state.totals.mass / xp.maximum(state.size, 1.0), 1e-9)
    for turn in range(2 if state.count else 0):
        waiting = (group == turn) & (graph.degrees > 0)
        nodes = xp.astype(backend.where_true(waiting & state.unsettled), xp.int32)
        if not nodes.shape[0]:
            continue
        masses = Masses(state.totals.facing, typical, state.component_totals.facing)
        rates = rates._replace(propensity=state.propensity, activity=state.activity)
        known = state.cover, rates, masses, prices
        choices = choose_memberships(backend, fit.model.network, nodes, *known)
        state = state.changed(unsettled=state.unsettled & ~waiting)
        if not choices.node.shape[0]:
            continue
        valid = xp.all((choices.community >= 0) & (choices.community < state.count))
        valid = valid & (xp.sum(choices.counts) == choices.community.shape[0])
        require(valid & xp.all(choices.propensity > 0), "nodes choose among the communities")
        propensity = xp.asarray(state.propensity, copy=True)
        propensity[choices.node] = bounded(backend, choices.propensity)
        state = state.changed(
            cover=with_choices(backend, state.cover, choices),
            propensity=propensity,
            unsettled=state.unsettled | with_neighbours(backend, graph, choices.node),
        )
    return state
