"""Go on from an earlier cover, and search only what a change of the graph has touched."""

import numpy as np

from ...backends.arrays import Mask
from ...kernels.covers import Cover
from ...kernels.portable.covers import exact_sums
from ..problem import Change
from .constants import CONSTANTS
from .ladder import Ladder
from .model import Model, State


def state_of_cover(model: Model, cover: Cover) -> State:
    """From the host."""
    return state_on_core(model, Cover(*(model.backend.upload(x.astype(np.int32)) for x in cover)))


def state_on_core(model: Model, cover: Cover) -> State:
    """From a cover of the whole graph. A community that spans components becomes one in each.

    The nodes that have none share one. Without overlaps a node keeps its first.
    """
    backend, xp, node = model.backend, model.backend.xp, model.graph.node
    counts = cover.counts[node] if model.overlaps else xp.minimum(cover.counts[node], 1)
    holder, listed = backend.expand(cover.indptr[node], counts)
    loose = xp.astype(backend.where_true(counts == 0), xp.int32)
    holder, label = xp.concat([holder, loose]), xp.concat([cover.community[listed] + 1, 0 * loose])
    keys = backend.pair_keys(label, model.component[holder])
    return model.state_of(
        holder, xp.astype(backend.places_in(backend.distinct(keys), keys), xp.int32)
    )


def after_change(state: State, change: Change, seed: int) -> tuple[Mask, Mask]:
    """The nodes that choose again, and those whose communities are refined again.

    A community is, once enough of its links have changed. With less it has a chance, so that many
    small changes do not add up unseen.
    """
    backend, xp, graph = state.model.backend, state.model.backend.xp, state.model.graph
    changed = backend.upload(change.links.astype(np.float64))[graph.node]
    links, touched = (state.sums(x[state.node]) for x in (1.0 * graph.degrees, changed))
    draw = backend.hashed(xp.astype(links * 2**20 + touched, xp.int64), seed) >> 43
    is_awake = (
        xp.astype(draw, xp.float64) < (touched / (CONSTANTS.changed_share * links)) ** 2 * 2**20
    )
    awake = (
        exact_sums(backend, 1.0 * is_awake[state.cover.community], state.node, graph.n_local) > 0
    )
    awake |= 2 * changed > graph.degrees
    return awake | (changed > 0), awake


def continued_default(ladder: Ladder, change: Change) -> State:
    """The earlier result's level, so that a near tie between two levels changes nothing.

    New nodes follow their likeliest communities. Where much has changed, the level is chosen anew.
    """
    if change.main is None:
        return ladder.likeliest
    model = ladder.likeliest.model
    backend, xp, node = model.backend, model.backend.xp, model.graph.node
    earlier, changed = (
        backend.upload(x)[node] for x in (change.main.astype(np.int32) + 1, 1.0 * change.links)
    )
    count = int(xp.max(earlier)) + 1
    links, touched = (
        backend.segment_sum(x, earlier, count) for x in (1.0 * model.graph.degrees, changed)
    )
    is_stale = (touched > 2 * CONSTANTS.changed_share * links)[earlier] & (earlier > 0)
    label = earlier - 1
    if backend.count_true(is_stale):
        label = xp.where(is_stale, count + ladder.default.main, label)
    keys = backend.pair_keys(label + 1, model.component)
    apart = xp.astype(backend.places_in(backend.distinct(keys), keys), xp.int32)
    return ladder.state_at(xp.where(label >= 0, apart, -1))
