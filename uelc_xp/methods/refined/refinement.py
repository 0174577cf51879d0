"""New communities: from the parts of one, or from the bridges between them."""

from ...backends.arrays import Floats, Indices, Mask
from ...backends.base import Backend
from ...kernels.dispatch import elementwise
from ...kernels.partitions import Statistics
from ...kernels.portable.communities import with_neighbours
from ...kernels.portable.covers import exact_sums, fixed
from ...kernels.portable.subgraphs import regroup
from .constants import CONSTANTS
from .core import induced
from .louvain import louvain_on, louvain_on_each
from .model import State, community_score, saturation
from .moves import Step, relabelled


def split(step: Step, awake: Mask, seed: int) -> Step:
    """Divide each community's links by modularity.

    A part leaves if that describes the community's links in less, taken as a graph of their own.
    All do if they save more together.
    """
    state, backend, xp = step.state, step.state.model.backend, step.state.model.backend.xp
    batch, persona = state.subgraphs()
    is_due = 2 * state.sums(1.0 * awake[state.node]) > state.size
    is_due &= state.size > CONSTANTS.smallest_community
    if (count := backend.count_true(is_due)) < state.count:
        group = xp.where(is_due, backend.offsets(is_due)[:-1], -1)[state.cover.community[persona]]
        batch, persona = (
            regroup(backend, batch, group, count),
            persona[backend.where_true(group >= 0)],
        )
    if not batch.n_stubs:
        return step
    community = state.cover.community[persona]
    label = louvain_on_each(backend, batch, seed).partition(1.0).label
    parts = louvain_on(backend, batch, seed).of_labels(label)
    (parent := xp.empty(parts.count, dtype=xp.int32))[parts.label] = community
    leaves = _pay_within(state, parts.stats, parent)[parts.label]
    label = xp.asarray(state.cover.community, copy=True)
    label[persona] = xp.where(leaves, state.count + parts.label, community)
    return relabelled(step, label)


def _pay_within(state: State, parts: Statistics, parent: Indices) -> Mask:
    backend, (inner, volume, size) = state.model.backend, parts
    stubs, nodes = state.fit.stats.inner[parent] + 1e-9, state.size[parent]
    is_simple, expected = state.model.is_simple[state.component[parent]], volume * volume / stubs

    def total(values: Floats) -> Floats:
        return exact_sums(backend, values, parent, state.count)[parent]

    def dense(stubs: Floats, pairs: Floats) -> Floats:
        return (
            stubs * saturation(backend, backend.xp.minimum(stubs / (pairs + 1), 0.99)) * is_simple
        )

    own = _nats(backend, inner, expected) + dense(inner, size * (size - 1))
    naming, whole = -_nats(backend, size, nodes), dense(stubs, nodes * (nodes - 1))
    cut = stubs - total(inner)
    across = _nats(backend, cut, stubs - total(expected)) + dense(
        cut, nodes * nodes - total(size * size)
    )
    together = (total(own) + across - whole) / 2 - total(naming)
    others, rest, left = stubs - volume, stubs - 2 * volume + inner, nodes - size
    own = own + _nats(backend, rest, others * others / stubs) + dense(rest, left * (left - 1))
    across = _nats(backend, volume - inner, volume * others / stubs) + dense(
        volume - inner, size * left
    )
    alone = (own - whole) / 2 + across - naming + _nats(backend, left, nodes)
    is_community = (size >= CONSTANTS.smallest_community) & (inner > expected)
    alone = backend.xp.where(is_community & (fixed(backend, alone) > 1), alone, 0.0)
    return (alone > 0) | (fixed(backend, together) > 1 + total(alone))


@elementwise
def _nats(backend: Backend, seen: Floats, expected: Floats) -> Floats:
    xp = backend.xp
    return seen * xp.log(xp.maximum(seen, 1e-9) / xp.maximum(expected, 1e-9))


def add_communities(step: Step, awake: Mask, seed: int, resolution: float) -> Step:
    """The bridges form a graph, whose communities are new, as in HICODE (He et al., 2018)."""
    state, model, backend = step.state, step.state.model, step.state.model.backend
    xp, own = backend.xp, backend.xp.arange(model.graph.n_local, dtype=backend.xp.int32)
    if not model.overlaps or not state.bridges.n_stubs:
        return step
    bridges = induced(backend, state.bridges, awake & (state.bridges.degrees > 0), own)
    if not bridges.n_stubs:
        return step
    louvain, component = louvain_on(backend, bridges, seed), model.component[bridges.node]
    found = louvain.of_labels(
        louvain.apart(component, len(model.volume)).partition(resolution).label
    )
    (part := xp.empty(found.count, dtype=xp.int32))[found.label] = component
    rate = 1 / model.sums(louvain.graph.stats.volume, component)[part]
    nodes = 1.0 * model.graph.node_counts[part]
    known = rate, nodes, nodes, model.is_simple[part]
    size, score = found.stats.nodes, community_score(backend, *found.stats, *known)
    pays = (score + CONSTANTS.slack * size > 0) & (size >= CONSTANTS.smallest_community)
    if not (born := backend.where_true(pays[found.label])).shape[0]:
        return step
    node, label = bridges.node[born], state.count + found.label[born]
    grown = model.state_of(xp.concat([state.node, node]), xp.concat([state.cover.community, label]))
    return Step(grown, step.waiting | with_neighbours(backend, model.graph, node))
