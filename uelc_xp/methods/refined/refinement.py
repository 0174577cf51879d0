"""New communities: from the parts of one, or from the bridges between them."""

from ...backends.arrays import Floats, Indices, Mask
from ...kernels.partitions import Statistics
from ...kernels.portable.communities import with_neighbours
from ...kernels.portable.subgraphs import regroup
from ...kernels.scalars import By, Value, either, on_grid, vectorized, vectorized_part
from .constants import CONSTANTS
from .core import induced
from .lengths import community_score, saturation, surprise
from .louvain import louvain_on, louvain_on_each, per_label
from .model import State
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
    parts = louvain_on_each(backend, batch, seed).partition(1.0)
    parent = per_label(backend, community, parts)
    leaves = _pay_within(state, parts.stats, parent)[parts.label]
    label = xp.asarray(state.cover.community, copy=True)
    label[persona] = xp.where(leaves, state.count + parts.label, community)
    return relabelled(step, label)


def _pay_within(state: State, parts: Statistics, parent: Indices) -> Mask:
    backend, by = state.model.backend, By(parent, state.count)
    whole = state.fit.stats.inner + 1e-9, state.size, state.model.is_simple[state.component]
    alone, *sums = _of_parts(backend, by, parent, *parts, *whole, CONSTANTS.smallest_community)
    leaves: Mask = _leave(backend, len(parent), parent, alone, *sums, *whole)
    return leaves


@vectorized_part
def _nats(seen: Value, expected: Value, pairs: Value, is_simple: Value) -> Value:
    return surprise(seen, expected) + seen * saturation(seen, pairs + 1) * is_simple


@vectorized("float64", sums=4)
def _of_parts(
    k: Value, parent: Indices, inner: Floats, volume: Floats, size: Floats,
    all_stubs: Floats, all_nodes: Floats, is_simple: Floats, smallest: int,
) -> Value:  # fmt: skip
    """What a part saves if it leaves alone, or 0; and by parent, what `_leave` needs."""
    stubs, nodes, simple = all_stubs[parent[k]], all_nodes[parent[k]], is_simple[parent[k]]
    within, mass, n = inner[k], volume[k], size[k]
    expected, others, left = mass * mass / stubs, stubs - mass, nodes - n
    own = _nats(within, expected, n * (n - 1), simple) / 2 + surprise(n, nodes)
    rest = _nats(others - mass + within, others * others / stubs, left * (left - 1), simple)
    across = _nats(mass - within, mass * others / stubs, n * left, simple)
    whole = _nats(stubs, stubs, nodes * (nodes - 1), simple)
    alone = on_grid(own + (rest - whole) / 2 + across + surprise(left, nodes))
    alone = either((n >= smallest) & (within > expected) & (alone > 1), alone, 0.0)
    return alone, own - alone, within, expected, n * n


@vectorized("bool")
def _leave(
    k: Value, parent: Indices, alone: Floats, own: Floats, inner: Floats, expected: Floats,
    squares: Floats, all_stubs: Floats, all_nodes: Floats, is_simple: Floats,
) -> Value:  # fmt: skip
    c = parent[k]
    stubs, nodes, simple = all_stubs[c], all_nodes[c], is_simple[c]
    across = _nats(stubs - inner[c], stubs - expected[c], nodes * nodes - squares[c], simple)
    together = own[c] + (across - _nats(stubs, stubs, nodes * (nodes - 1), simple)) / 2
    return (alone[k] > 0) | (on_grid(together) > 1)


def add_communities(step: Step, awake: Mask, seed: int, resolution: float) -> Step:
    """The bridges form a graph, whose communities are new, as in HICODE (He et al., 2018)."""
    state, model, backend = step.state, step.state.model, step.state.model.backend
    xp, own = backend.xp, backend.xp.arange(model.graph.n_local, dtype=backend.xp.int32)
    if not model.overlaps or not (bridges := state.bridges()).n_stubs:
        return step
    bridges = induced(backend, bridges, awake & (bridges.degrees > 0), own)
    if not bridges.n_stubs:
        return step
    component = model.component[bridges.node]
    louvain = louvain_on(backend, bridges, seed).apart(component, len(model.volume))
    part = per_label(backend, component, found := louvain.partition(resolution))
    known = louvain.totals, model.graph.node_counts, model.is_simple, CONSTANTS.smallest_community
    pays = _pay_as_new(backend, found.count, part, *found.stats, *known, CONSTANTS.slack)
    if not (born := backend.where_true(pays[found.label])).shape[0]:
        return step
    node, label = bridges.node[born], state.count + found.label[born]
    grown = model.state_of(xp.concat([state.node, node]), xp.concat([state.cover.community, label]))
    (movers := xp.zeros_like(awake))[node] = True
    return Step(grown, step.waiting | with_neighbours(backend, model.graph, movers))


@vectorized("bool")
def _pay_as_new(
    k: Value, part: Indices, inner: Floats, volume: Floats, size: Floats,
    totals: Floats, nodes: Indices, is_simple: Floats, smallest: int, slack: float,
) -> Value:  # fmt: skip
    p, among = part[k], 1.0 * nodes[part[k]]
    score = community_score(inner[k], volume[k], size[k], 1 / totals[p], among, among, is_simple[p])
    return (score + slack * size[k] > 0) & (size[k] >= smallest)
