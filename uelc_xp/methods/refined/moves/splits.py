"""Split: the walk of He et al. (2012) bisects each community's links.

A node starts in each half that has a fair part of its links, so the halves may share nodes.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ....backends.arrays import Floats
from ....kernels.portable.covers import fixed
from ....kernels.portable.subgraphs import threshold_links
from ....kernels.portable.walks import strengths
from ....walks.bisection import slowest_mode
from ..constants import CONSTANTS
from ..model.model import Fit
from ..model.state import State
from ..model.trials import Trial, trial_of
from .batches import in_batches
from .memberships import move_memberships


def propose_splits(fit: Fit, seed: int) -> Iterator[State]:
    backend, xp = fit.model.backend, fit.model.backend.xp
    large = (fit.state.size > CONSTANTS.smallest_community) & fit.awake_communities
    if not (count := backend.count_true(large)):
        return
    region = xp.where(large, backend.offsets(large)[:-1], -1)
    yield from propose_bisections(trial_of(fit, region, count), seed)


def propose_bisections(trial: Trial, seed: int) -> Iterator[State]:
    backend, xp = trial.whole.model.backend, trial.whole.model.backend.xp
    halves = bisect_regions(trial, seed)
    viable = xp.minimum(halves.size[0::2], halves.size[1::2]) >= CONSTANTS.smallest_community
    savings = xp.where(viable, trial.savings(halves), 0.0)
    yield from in_batches(backend, savings, partial(trial.adopt, halves))


def bisect_regions(trial: Trial, seed: int) -> State:
    """Region r as the communities 2r and 2r + 1, after each node has chosen between them."""
    state, backend = trial.before.state, trial.before.model.backend
    xp = backend.xp
    share, region = _shares_of_second_half(trial, seed), state.components.community
    fair = 1 / (1 + min(trial.node_prices.most, 2))
    first, second = backend.where_true(share < 1 - fair), backend.where_true(share >= fair)
    # In a region that is its whole component, the background is just one more community of it.
    pairs = state.component_totals.pair_mass
    own = fixed(backend, pairs / (pairs + trial.before.model.noise_pairs))
    taken = state.background * own * own * (1 - CONSTANTS.few)
    expected = state.sum_of_communities(state.expected) + taken * pairs
    state = state.changed(background=state.background - taken)
    parent = xp.arange(2 * expected.shape[0]) // 2
    half = xp.concat([2 * region[first], 2 * region[second] + 1])
    halves = state.with_memberships(xp.concat([first, second]), half, expected[parent])
    mass = halves.totals.mass
    links = expected[parent] * mass / (mass[0::2] + mass[1::2])[parent]
    halves = trial.refit(halves.with_expected(links))
    return trial.refit(move_memberships(trial.fit(halves), trial.prices(halves), seed))


def _shares_of_second_half(trial: Trial, seed: int) -> Floats:
    """For each node, of its links."""
    backend, xp = trial.before.model.backend, trial.before.model.backend.xp
    batch = replace(trial.before.model.graph, weight=_walk_weights(trial))
    level = xp.zeros(batch.n_subgraphs, dtype=xp.float32)
    side = threshold_links(backend, batch, slowest_mode(backend, batch, seed), level)
    second = xp.astype(side, xp.float32) if batch.weight is None else batch.weight * side
    total = xp.maximum(strengths(backend, batch), 1e-9)
    return strengths(backend, replace(batch, weight=second)) / total


def _walk_weights(trial: Trial) -> Floats | None:
    """The walk shuns links that other communities explain, or whose weights speak against any."""
    model, lift, (stubs, share) = trial.before.model, trial.before.rates.lift, trial.contested
    backend, xp, batch = model.backend, model.backend.xp, model.graph
    if model.weights is None and not stubs.shape[0]:
        return None
    weight = xp.ones(batch.n_stubs, dtype=xp.float32)
    if model.weights is not None:
        table = backend.segment_ids(batch.stub_ptr, batch.n_stubs) * model.weights.score.shape[0]
        chance = xp.astype(xp.ceil(64 * lift / (1 + lift)) / 32, xp.float32)
        weight = chance[table + model.network.weight_class]
    weight[stubs] = weight[stubs] * xp.astype(xp.ceil(32 * share) / 32, xp.float32)
    return weight
