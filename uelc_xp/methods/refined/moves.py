"""Nodes move between communities, and weak communities go. Many changes are made at once."""

from typing import NamedTuple

from ...backends.arrays import Indices, Mask
from ...backends.base import Backend
from ...kernels.constants import CLOSURE_UNIT, LEAST_SAVING
from ...kernels.covers import Rules, Ties
from ...kernels.portable.communities import with_neighbours
from ...kernels.portable.covers import fixed
from ...kernels.portable.memberships import choose_memberships
from .constants import CONSTANTS
from .model import State


class Step(NamedTuple):
    state: State
    waiting: Mask  # the nodes that may want other communities


def move_nodes(step: Step, seed: int, settle: bool = False, margin: float = 0.0) -> Step:
    """A random half of the waiting nodes choose at a time, or neighbours would trade places.

    Overlaps need each other to pay, so until they `settle` they are cheap, and ties do not count.
    """
    (state, waiting), model = step, step.state.model
    backend, xp, graph = model.backend, model.backend.xp, model.graph
    rules = Rules(model.overlaps, CONSTANTS.closure * CLOSURE_UNIT, margin)
    heads = backend.hashed(graph.node, seed * 64 % 2**63) & 1
    for half in (0, 1):
        nodes = xp.astype(backend.where_true(is_due := waiting & (heads == half)), xp.int32)
        if not nodes.shape[0]:
            continue
        if settle:
            terms = state.terms(state.overlap_rate, state.evenness)
            ties = state.ties.as_rows(backend, state.count)
        else:
            terms = state.terms(0 * state.size + 1 / 2, 0 * model.volume + CONSTANTS.evenness[0])
            ties = _no_ties(backend, state.count)
        known = state.personas, terms, ties, rules
        node, community = choose_memberships(backend, model.links, graph.weight, nodes, *known)
        waiting = waiting & ~is_due
        if node.shape[0]:
            is_known = xp.all((community >= 0) & (community < state.count))
            backend.require_soon(is_known, "nodes choose among the communities")
            movers = _marks(backend, node, graph.n_local)
            kept = backend.where_true(~backend.take(movers, state.node))
            old = state.node[kept], state.cover.community[kept]
            state = model.state_of(xp.concat([old[0], node]), xp.concat([old[1], community]))
            waiting |= with_neighbours(backend, graph, node)
    return Step(state, waiting)


def drop_communities(step: Step, only_tiny: bool = False) -> Step:
    """Those that cost more than they save. The nodes that are left without one share the *rest*."""
    state, backend, xp = step.state, step.state.model.backend, step.state.model.backend.xp
    goes = state.size < CONSTANTS.smallest_community
    if not only_tiny:
        made = state.fit.cohesion * state.fit.stats.volume / 2
        counts = state.cover.counts[state.node]
        rate = state.overlap_rate * state.evenness[state.component]
        price = -xp.log(rate[state.main[state.node]] * counts)
        overlaps = state.sums(price * (counts > 1)) + state.persona_costs
        goes |= fixed(backend, state.gains - made - state.costs - overlaps) < 0
    lost = backend.take(goes, state.cover.community)
    if not backend.count_true(lost):
        return step
    has_other = backend.segment_sum(1.0 * ~lost, state.node, state.model.graph.n_local) > 0
    label = xp.where(lost, state.count + state.model.component[state.node], state.cover.community)
    kept = backend.where_true(~(lost & has_other[state.node]))
    waiting = step.waiting | _marks(backend, state.node[backend.where_true(lost)], len(has_other))
    return Step(state.model.state_of(state.node[kept], label[kept]), waiting)


def shorter(state: State, other: State) -> State:
    """The better of the two in each component; `state` itself if it is as good in all."""
    if other is state:
        return state
    backend, xp, saved = state.model.backend, state.model.backend.xp, state.lengths - other.lengths
    if (on_host := backend.download(saved)).max() <= LEAST_SAVING:
        return state
    if on_host.min() >= 0:
        return other
    is_theirs = (saved > LEAST_SAVING)[state.model.component]
    ours, theirs = (
        backend.where_true(~is_theirs[state.node]),
        backend.where_true(is_theirs[other.node]),
    )
    label = xp.concat([state.cover.community[ours], state.count + other.cover.community[theirs]])
    return state.model.state_of(xp.concat([state.node[ours], other.node[theirs]]), label)


def relabelled(step: Step, label: Indices) -> Step:
    state, backend = step.state, step.state.model.backend
    if not (changed := state.node[backend.where_true(label != state.cover.community)]).shape[0]:
        return step
    waiting = step.waiting | with_neighbours(backend, state.model.graph, changed)
    return Step(state.relabelled(label), waiting)


def _marks(backend: Backend, nodes: Indices, count: int) -> Mask:
    marks: Mask = backend.xp.zeros(count, dtype=backend.xp.bool)
    marks[nodes] = True
    return marks


def _no_ties(backend: Backend, count: int) -> Ties:
    starts = backend.xp.zeros(count + 1, dtype=backend.xp.int32)
    return Ties(starts, starts[:0], backend.xp.zeros(0, dtype=backend.xp.float64))
