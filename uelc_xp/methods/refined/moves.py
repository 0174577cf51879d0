"""Nodes move between communities, and weak communities go. Many changes are made at once."""

import math
from typing import NamedTuple

from ...backends.arrays import Floats, Indices, Mask
from ...backends.base import Backend
from ...kernels.constants import CLOSURE_UNIT, LEAST_SAVING
from ...kernels.covers import Rules, Ties
from ...kernels.portable.communities import with_neighbours
from ...kernels.portable.covers import fixed
from ...kernels.portable.memberships import choose_memberships
from ...kernels.scalars import Value, either, vectorized, wide
from .constants import CONSTANTS
from .model import State


class Step(NamedTuple):
    state: State
    waiting: Mask  # the nodes that may want other communities


def move_nodes(
    step: Step,
    turn: int | None = None,
    *,
    settle: bool = False,
    margin: float = 0.0,
    with_closure: bool = True,
) -> Step:
    """The waiting nodes choose, all at once. In each `turn` some others rest, and go on waiting.

    Overlaps need each other to pay, so until they `settle` they are cheap, and ties do not count.
    """
    (state, waiting), model = step, step.state.model
    backend, xp, graph = model.backend, model.backend.xp, model.graph
    resting = xp.zeros_like(waiting)
    if turn is not None:
        resting = waiting & (model.turn_to_rest == turn % CONSTANTS.one_rests_in)
    if not (nodes := xp.astype(backend.where_true(waiting ^ resting), xp.int32)).shape[0]:
        return step
    if settle:
        terms = state.terms(state.overlaps.price, state.overlaps.evenness)
        ties = state.ties.as_rows(backend, state.count)
    else:
        price = xp.full(state.count, math.log(2), dtype=xp.float64)
        terms = state.terms(price, xp.full_like(model.volume, CONSTANTS.evenness[0]))
        ties = _no_ties(backend, state.count)
    rules = Rules(model.overlaps, with_closure * CONSTANTS.closure * CLOSURE_UNIT, margin)
    known = state.personas, terms, ties, rules
    keys, movers = choose_memberships(backend, model.links, graph.weight, nodes, *known)
    if not keys.shape[0]:
        return Step(state, resting)
    stay = _keys_of_others(backend, len(state.node), state.node, state.cover.community, movers)
    moved = model.state_of_keys(xp.concat([stay, keys]), state.count)
    return Step(moved, resting | with_neighbours(backend, graph, movers))


@vectorized("int64")
def _keys_of_others(k: Value, node: Indices, community: Indices, movers: Mask) -> Value:
    return either(movers[node[k]], -1, wide(node[k]) << 31 | community[k])


def drop_communities(step: Step, only_tiny: bool = False) -> Step:
    """Those that cost more than they save. The nodes that are left without one share the *rest*."""
    state, model, backend = step.state, step.state.model, step.state.model.backend
    goes = state.size < CONSTANTS.smallest_community
    if not only_tiny:
        goes |= fixed(backend, state.worth) < 0
    if not backend.count_true(goes):
        return step
    lost = _lost_personas(backend, state.by_node, state.cover.community, goes)
    known = state.node, state.cover.community, goes, lost, state.counts, model.component
    keys = _keys_after_loss(backend, len(state.node), *known, state.count)
    dropped = model.state_of_keys(keys, state.count + model.graph.n_subgraphs)
    return Step(dropped, step.waiting | (lost > 0))


@vectorized(sums=1)
def _lost_personas(k: Value, community: Indices, goes: Mask) -> Value:
    return 1.0 * goes[community[k]]


@vectorized("int64")
def _keys_after_loss(
    k: Value, node: Indices, community: Indices, goes: Mask, lost: Floats, counts: Indices,
    part: Indices, count: int,
) -> Value:  # fmt: skip
    u = node[k]
    rest = either(lost[u] + 0.5 < counts[u], -1, wide(part[u]) + count)
    return wide(u) << 31 | either(goes[community[k]], rest, wide(community[k]))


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
    if not (changed := backend.where_true(label != state.cover.community)).shape[0]:
        return step
    (movers := backend.xp.zeros_like(step.waiting))[backend.take(state.node, changed)] = True
    waiting = step.waiting | with_neighbours(backend, state.model.graph, movers)
    return Step(state.relabelled(label), waiting)


def _no_ties(backend: Backend, count: int) -> Ties:
    starts = backend.xp.zeros(count + 1, dtype=backend.xp.int32)
    return Ties(starts, starts[:0], backend.xp.zeros(0, dtype=backend.xp.float64))
