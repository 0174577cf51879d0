"""Merges, which are decided on the graph of the communities."""

from ...backends.arrays import Floats, Indices
from ...kernels.constants import CLOSURE_UNIT, LEAST_SAVING, MOST_OFFERED
from ...kernels.portable.covers import exact_sums
from ...kernels.portable.tallies import row_best, tally
from ...kernels.scalars import Value, either, log, smaller, vectorized
from .constants import CONSTANTS
from .lengths import community_score
from .model import State
from .moves import Step, relabelled


def merge_communities(step: Step) -> Step:
    """Two merge if each would save most with the other. A smaller one follows its choice of them.

    Those that are left then choose among each other.
    """
    state, backend, xp = step.state, step.state.model.backend, step.state.model.backend.xp
    near, far, saving = _savings(state)
    if not (good := backend.where_true(saving > LEAST_SAVING)).shape[0]:
        return step
    near, far, saving = backend.take_each((near, far, saving), good)
    near, far, saving = (xp.concat(x) for x in ([near, far], [far, near], [saving, saving]))
    own = xp.arange(state.count, dtype=xp.int32)
    most, choice = row_best(backend, near, saving, far, state.count)
    label, are_done = _merged(backend, len(own), own, xp.where(most > 0, choice, own), state.size)
    saving = xp.where(are_done[near] | are_done[far], 0.0, saving)
    most, choice = row_best(backend, near, saving, far, state.count)
    choice = xp.where(most > 0, choice, own)
    label = xp.where(choice[choice] == own, xp.minimum(choice, label), label)
    return relabelled(step, backend.take(label, state.cover.community))


@vectorized("int32", "bool")
def _merged(k: Value, own: Indices, choice: Indices, size: Floats) -> Value:
    c, chosen = own[k], choice[k]
    its_choice = choice[chosen]
    goes = (choice[its_choice] == chosen) & (its_choice != chosen)
    goes = goes & ((its_choice == c) | (size[chosen] >= size[k]))
    return either(goes, smaller(chosen, its_choice), c), goes


def _savings(state: State) -> tuple[Indices, Indices, Floats]:
    """The pairs that share nodes or are tied, and the nats that each would save as one."""
    model, backend, xp = state.model, state.model.backend, state.model.backend.xp
    ties, count, fit = state.ties, state.count, state.fit
    first, second, reunion = _siblings(state)
    ends = xp.concat([first, ties.near]), xp.concat([second, ties.far])
    near, far, _, place = tally(backend, *ends, None, count, count)
    size, of_siblings, of_ties = len(near), place[: len(first)], place[len(first) :]
    bridges, saved = (
        xp.zeros(size, dtype=xp.float64),
        exact_sums(backend, reunion, of_siblings, size),
    )
    bridges[of_ties] = ties.weight
    saved[of_ties] -= ties.saving
    pairs = near, far, backend.segment_count(of_siblings, size), bridges, saved
    known = state.component, *fit.stats, fit.mixing / model.volume, fit.n_personas
    return near, far, _as_one(backend, size, *pairs, *known, fit.n_communities, model.is_simple)


@vectorized("float64")
def _as_one(
    k: Value, near: Indices, far: Indices, shared: Indices, bridges: Floats, saved: Floats,
    part: Indices, inner: Floats, volume: Floats, size: Floats,
    rate: Floats, personas: Floats, among: Floats, is_simple: Floats,
) -> Value:  # fmt: skip
    a, b, p = near[k], far[k], part[near[k]]
    r, n, c, s = rate[p], personas[p], among[p], is_simple[p]
    stubs, nodes = inner[a] + inner[b] + 2 * bridges[k], size[a] + size[b] - shared[k]
    return (
        community_score(stubs, volume[a] + volume[b], nodes, r, n, c, s)
        - community_score(inner[a], volume[a], size[a], r, n, c, s)
        - community_score(inner[b], volume[b], size[b], r, n, c, s)
        + saved[k]
    )


def _siblings(state: State) -> tuple[Indices, Indices, Floats]:
    """For each two personas of one node: their communities, and what it would save as one."""
    backend, xp, (indptr, community) = state.model.backend, state.model.backend.xp, state.cover
    following = xp.arange(1, len(community) + 1, dtype=xp.int32)
    later = backend.take(indptr[1:] * (state.counts <= MOST_OFFERED), state.node) - following
    first, second = backend.expand(following, xp.maximum(later, 0))
    known = community, state.node, state.counts, state.fit.share, *state.links[1:3]
    prices = CONSTANTS.closure * CLOSURE_UNIT, CONSTANTS.evenness[0]
    found: tuple[Indices, Indices, Floats] = _reunions(
        backend, len(first), first, second, *known, *prices
    )
    return found


@vectorized("int32", "int32", "float64")
def _reunions(
    k: Value, first: Indices, second: Indices, community: Indices, node: Indices, counts: Indices,
    share: Floats, links: Floats, closure: Floats, per_closure: float, evenness: float,
) -> Value:  # fmt: skip
    a, b = first[k], second[k]
    both, price = share[a] + share[b], log(2 / (evenness * counts[node[a]]))
    saved = links[a] * log(both / share[a]) + links[b] * log(both / share[b])
    return community[a], community[b], saved + price + per_closure * smaller(closure[a], closure[b])
