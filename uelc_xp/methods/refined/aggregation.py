"""Merges, which are decided on the graph of the communities."""

import math

from ...backends.arrays import Floats, Indices
from ...kernels.constants import CLOSURE_UNIT, LEAST_SAVING, MOST_OFFERED
from ...kernels.partitions import Statistics, take_statistics
from ...kernels.portable.covers import exact_sums
from ...kernels.portable.ranges import look_up
from ...kernels.portable.tallies import row_best, tally
from .constants import CONSTANTS
from .model import State
from .moves import Step, relabelled


def merge_pairs(step: Step) -> Step:
    """Two communities merge if that saves, and neither would save more with another."""
    state, backend, xp = step.state, step.state.model.backend, step.state.model.backend.xp
    ties, count, stats = state.ties, state.count, state.fit.stats
    first, second, reunion = _siblings(state)
    community, listed = state.cover.community, first.shape[0]
    ends = xp.concat([community[first], ties.near]), xp.concat([community[second], ties.far])
    if not ends[0].shape[0]:
        return step
    near, far, _, place = tally(backend, *ends, None, count, count)
    shared = backend.segment_count(place[:listed], near.shape[0])
    keys = xp.concat([backend.pair_keys(ties.near, ties.far), xp.full(1, 2**62, dtype=xp.int64)])
    tie, is_tied = look_up(backend, keys, near, far)
    bridges, lost = (xp.concat([x, xp.zeros(1)])[tie] * is_tied for x in (ties.weight, ties.saving))
    a, b = take_statistics(backend, stats, near), take_statistics(backend, stats, far)
    union = Statistics(
        a.inner + b.inner + 2 * bridges, a.volume + b.volume, a.nodes + b.nodes - shared
    )
    alone = state.score(stats, state.component)
    saving = state.score(union, state.component[near]) - alone[near] - alone[far] - lost
    saving = saving + exact_sums(backend, reunion, place[:listed], near.shape[0])
    good = backend.where_true(saving > LEAST_SAVING)
    near, far, saving = near[good], far[good], saving[good]
    both_ways = xp.concat([near, far]), xp.concat([saving, saving]), xp.concat([far, near])
    partner, own = row_best(backend, *both_ways, count)[1], xp.arange(count, dtype=xp.int32)
    partner = xp.where(partner < count, partner, own)
    label = xp.where(partner[partner] == own, xp.minimum(partner, own), own)
    return relabelled(step, label[community])


def _siblings(state: State) -> tuple[Indices, Indices, Floats]:
    """Each two personas of one node, and the nats that it would save if they were one."""
    backend, xp, counts = (
        state.model.backend,
        state.model.backend.xp,
        state.cover.counts[state.node],
    )
    first, second = backend.expand(
        state.cover.indptr[state.node], counts * (counts <= MOST_OFFERED)
    )
    first, second = (x[backend.where_true(first < second)] for x in (first, second))
    share, links = state.fit.share, state.links.weight
    both = share[first] + share[second]
    saved = links[first] * xp.log(both / share[first]) + links[second] * xp.log(
        both / share[second]
    )
    saved += (
        CONSTANTS.closure
        * CLOSURE_UNIT
        * xp.minimum(state.links.closure[first], state.links.closure[second])
    )
    return first, second, saved + math.log(2 / CONSTANTS.evenness[0]) - xp.log(1.0 * counts[first])
