"""Merge: two close communities become their union, or a whole group of them does.

The scraps of a large, sparse community each lose by merging in pairs, and gain only all together.
"""

from collections.abc import Iterator
from functools import partial

from ....backends.arrays import Indices
from ....kernels.portable.communities import closest_partners
from ....kernels.portable.covers import exact_sums, fixed
from ....kernels.portable.moves import community_scores
from ....kernels.portable.tallies import aggregate, label_statistics, plurality, row_best
from ..constants import CONSTANTS
from ..louvain import louvain_on
from ..model.model import Fit
from ..model.regions import Regions, regions_of
from ..model.state import State
from ..model.trials import trial_of
from .batches import in_batches
from .splits import propose_bisections


def propose_pair_merges(fit: Fit, seed: int, or_divide: bool = True) -> Iterator[State]:
    """Close pairs, as in a greedy matching. One that does not merge is divided anew."""
    state, backend, xp = fit.state, fit.model.backend, fit.model.backend.xp
    if state.count < 2:
        return
    group, size, pairs = xp.arange(state.count, dtype=xp.int32), state.size, state.totals.pairs
    rate = state.rate + state.background[state.component]
    density = -xp.expm1(-rate * state.totals.pair_mass / pairs)
    # A little noise, so that a pair that was refused does not stand in the way for ever.
    noise = 1.0 - xp.astype(backend.hashed(group, seed) >> 43, xp.float64) / 2**23
    scale = xp.round(xp.sqrt((2 * pairs + size) * density) * 2**20 + 1) / 2**20 * noise
    partner, closeness = closest_partners(
        backend, fit.model.graph, state.cover, state.members, scale
    )
    first = group[backend.where_true((closeness > CONSTANTS.closeness) & fit.awake_communities)]
    second, closeness = partner[first], closeness[first]
    ends, offers = xp.concat([first, second]), xp.concat([first, first])
    best = row_best(backend, ends, xp.concat([closeness, closeness]), offers, state.count)[1]
    kept = backend.where_true((best[first] == first) & (best[second] == first))
    group[second[kept]] = first[kept]
    if (regions := _regions_of_groups(fit, group)) is not None:
        yield from _propose_unions(regions, 0.0)
        yield from propose_bisections(regions, seed) if or_divide else ()


def propose_group_merges(fit: Fit, seed: int) -> Iterator[State]:
    """Modularity groups the communities. Groups whose counts of links leave no hope are skipped."""
    state, graph, backend, xp = fit.state, fit.model.graph, fit.model.backend, fit.model.backend.xp
    if state.count < 2:
        return
    main = plurality(backend, graph.rows, None, fit.explained.label, state.count)
    # Each node without a community stands alone, so that together they join nothing up.
    loose = backend.offsets(main < 0)
    label: Indices = xp.where(main < 0, state.count + loose[:-1], main)
    used = backend.offsets(backend.segment_count(label, state.count + int(loose[-1])) > 0)
    label, count, louvain = used[label], int(used[-1]), louvain_on(backend, graph, seed)
    parts = aggregate(backend, louvain.graph, label, count)
    if graph.n_subgraphs == 1:
        found = louvain.merge_supernodes(parts, resolution=1.0)
    else:
        each = louvain.apart(state.components.community, graph.n_subgraphs)
        found = each.merge_supernodes(aggregate(backend, each.graph, label, count), resolution=1.0)
    unions, nodes = label_statistics(backend, parts, found.label, found.count), parts.stats.nodes
    score = louvain.score(parts.stats, resolution=0.0)
    # Closure may excuse much of what the counts lose, so the saving on names counts twice.
    naming = nodes * xp.log(unions.nodes[found.label] / nodes)
    apart = community_scores(backend, parts.stats, score) / 2 - 2 * naming
    apart = exact_sums(backend, apart, found.label, found.count)
    hopeful = fixed(backend, community_scores(backend, unions, score) / 2) > apart
    own, has_part = (
        xp.arange(state.count, dtype=xp.int32),
        used[1 : state.count + 1] > used[: state.count],
    )
    group = found.label[xp.minimum(used[: state.count], count - 1)]
    group = xp.where(has_part & hopeful[group] & fit.awake_communities, group, count + own)
    if (regions := _regions_of_groups(fit, group)) is not None:
        yield from _propose_unions(regions, CONSTANTS.slack)


def _regions_of_groups(fit: Fit, group: Indices) -> Regions | None:
    """With a region for each `group` that has several communities."""
    backend, xp = fit.model.backend, fit.model.backend.xp
    several = backend.segment_count(group, int(xp.max(group)) + 1) > 1
    if not (count := backend.count_true(several)):
        return None
    return regions_of(fit, xp.where(several, backend.offsets(several)[:-1], -1)[group], count)


def _propose_unions(regions: Regions, slack: float) -> Iterator[State]:
    backend, trial = regions.state.backend, trial_of(regions)
    savings = trial.savings(unions := trial.refit(united(regions.state)))
    hopeful = savings + slack * unions.size > 0
    if backend.count_true(hopeful & (savings <= 0)):
        yield trial.adopt(unions, hopeful)
    yield from in_batches(backend, savings, partial(trial.adopt, unions))


def united(state: State) -> State:
    """With each component as one community."""
    unions = state.changed(cover=state.components, rate=state.closure)
    return unions.with_expected(state.sum_of_communities(state.expected))
