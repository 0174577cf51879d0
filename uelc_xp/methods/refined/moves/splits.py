"""Split: the walk of He et al. (2012) bisects each community's links.

A node starts in each half that has a fair part of its links, so the halves may share nodes.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ....backends.arrays import Floats, Indices, Mask
from ....backends.base import Backend
from ....kernels.dispatch import elementwise
from ....kernels.portable.covers import community_sums, fixed
from ....kernels.portable.subgraphs import threshold_links
from ....kernels.portable.walks import neighbour_sums, strengths
from ....kernels.subgraphs import SubgraphBatch
from ....slices import KEPT, SUM, over_rows
from ....walks.bisection import slowest_mode
from ..constants import CONSTANTS
from ..model.model import Fit
from ..model.regions import Regions, regions_of
from ..model.state import State
from ..model.trials import Trial, trial_of
from .batches import in_batches
from .memberships import move_memberships


class Halves(NamedTuple):
    """Whether each node of some regions is in either."""

    first: Mask
    second: Mask


class Hopeless:
    """The communities whose split was not worth fitting, each known by a sum over its members."""

    sums: Floats | None = None  # in rising order


def propose_splits(fit: Fit, seed: int, hopeless: Hopeless | None = None) -> Iterator[State]:
    """A community that was `hopeless` is not tried again until its members change."""
    backend, xp, state = fit.model.backend, fit.model.backend.xp, fit.state
    draws = xp.astype(backend.hashed(fit.model.graph.node, 0) >> 35, xp.float64) / 2**20
    sums, hopeless = (
        community_sums(backend, state.cover, draws, state.count),
        hopeless or Hopeless(),
    )
    due = (state.size > CONSTANTS.smallest_community) & fit.awake_communities
    if (known := hopeless.sums) is not None:
        due = due & (known[xp.minimum(xp.searchsorted(known, sums), known.shape[0] - 1)] != sums)
    if not (tried := backend.where_true(due)).shape[0]:
        return
    regions = regions_of(fit, xp.where(due, backend.offsets(due)[:-1], -1), tried.shape[0])
    halves, hopeful = _walked_halves(regions, seed)
    sums[tried] = xp.where(hopeful, -1.0, sums[tried])
    hopeless.sums = sums[xp.argsort(sums)]
    yield from _propose_halves(regions, halves, hopeful, seed)


def propose_bisections(regions: Regions, seed: int) -> Iterator[State]:
    yield from _propose_halves(regions, *_walked_halves(regions, seed), seed)


def _walked_halves(regions: Regions, seed: int) -> tuple[Halves, Mask]:
    halves = walk_halves(regions, walked := walked_graph(regions), seed)
    return halves, _are_hopeful(regions, walked, halves)


def _propose_halves(regions: Regions, start: Halves, hopeful: Mask, seed: int) -> Iterator[State]:
    backend, xp = regions.state.backend, regions.state.backend.xp
    if (kept := regions.only(hopeful)) is None:
        return
    nodes = backend.where_true(hopeful[regions.network.component])
    halves = fit_halves(trial := trial_of(kept), Halves(*(half[nodes] for half in start)), seed)
    viable = xp.minimum(halves.size[0::2], halves.size[1::2]) >= CONSTANTS.smallest_community
    savings = xp.where(viable, trial.savings(halves), 0.0)
    yield from in_batches(backend, savings, partial(trial.adopt, halves))


def walked_graph(regions: Regions) -> SubgraphBatch:
    """The walk shuns links that other communities explain, or whose weights speak against any."""
    fit, batch, network = regions.whole, regions.graph, regions.network
    backend, xp, count = fit.model.backend, fit.model.backend.xp, network.class_score.shape[0]
    if not count and not regions.contested[0].shape[0]:
        return batch
    chance = xp.astype(xp.ceil(64 * fit.rates.lift / (1 + fit.rates.lift)) / 32, xp.float32)
    classes = (network.weight_class, regions.component * count, chance) if count else None
    return replace(batch, weight=_walk_weights(backend, batch, regions.contested, classes))


@over_rows(KEPT)
def _walk_weights(
    backend: Backend,
    batch: SubgraphBatch,
    contested: tuple[Indices, Floats],
    classes: tuple[Indices, Indices, Floats] | None,
) -> Floats:
    """`classes` has that of each stub, where each region's table starts, and the tables."""
    xp, (stubs, share) = backend.xp, contested
    weight: Floats = xp.ones(batch.n_stubs, dtype=xp.float32)
    if classes is not None:
        kind, table, chance = classes
        weight = chance[table[backend.segment_ids(batch.stub_ptr, batch.n_stubs)] + kind]
    weight[stubs] = weight[stubs] * xp.astype(xp.ceil(32 * share) / 32, xp.float32)
    return weight


@over_rows(SUM)
def _strengths_beyond_zero(backend: Backend, batch: SubgraphBatch, mode: Floats) -> Floats:
    """Each node's weight in the links at whose ends the `mode` sums to more than 0."""
    xp = backend.xp
    side = threshold_links(backend, batch, mode, xp.zeros(batch.n_subgraphs, dtype=xp.float32))
    weight = xp.astype(side, xp.float32) if batch.weight is None else batch.weight * side
    return strengths(backend, replace(batch, weight=weight))


def walk_halves(regions: Regions, batch: SubgraphBatch, seed: int) -> Halves:
    backend, xp = regions.state.backend, regions.state.backend.xp
    second = _strengths_beyond_zero(backend, batch, slowest_mode(backend, batch, seed))
    share = second / xp.maximum(strengths(backend, batch), 1e-9)
    fair = 1 / (1 + min(regions.whole.model.most_memberships, 2))
    return Halves(share < 1 - fair, share >= fair)


def _are_hopeful(regions: Regions, batch: SubgraphBatch, halves: Halves) -> Mask:
    """For each region: do the links that its halves lack pay for half the naming of their members?

    In a dense region each missing link tells more.
    """
    backend, xp, state = regions.state.backend, regions.state.backend.xp, regions.state
    first, second = (xp.astype(half, xp.float64) for half in (~halves.second, ~halves.first))
    strength, size = strengths(backend, batch), state.component_totals.size
    of_nodes: list[Floats] = [first * neighbour_sums(backend, batch, second), strength / 2]
    of_nodes += [first * strength, second * strength, (1 + first - second) / 2]
    density = batch.link_counts / (state.component_totals.pairs + 1)
    return _pay_for_names(backend, size, density, *map(state.sum_of_nodes, of_nodes))


@elementwise
def _pay_for_names(
    backend: Backend, size: Floats, density: Floats,
    cut: Floats, links: Floats, one: Floats, other: Floats, nodes: Floats,
) -> Mask:  # fmt: skip
    """`one` and `other` are the halves' volumes, and `nodes` the size of the first."""
    xp = backend.xp
    expected = one * other / xp.maximum(2 * links, 1e-9)
    cut = xp.minimum(cut, expected)

    def nats(count: Floats, usual: Floats) -> Floats:
        return count * xp.log((count + 1e-9) / (usual + 1e-9))

    gain = nats(cut, expected) + nats(links - cut, links - expected)
    naming = -nats(nodes, size) - nats(size - nodes, size)
    return fixed(backend, 2 * gain - naming * (1 - density)) > 0


def fit_halves(trial: Trial, start: Halves, seed: int) -> State:
    """Region r as the communities 2r and 2r + 1, after each node has chosen between them."""
    state, backend = trial.before.state, trial.before.model.backend
    xp, region = backend.xp, state.components.community
    first, second = map(backend.where_true, start)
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
