"""The refined method, from top to bottom: the walk proposes, and a likelihood decides.

It searches over covers for the best score of `likelihood.py`. The start is a partition, found
much as Louvain does (Blondel, Guillaume, Lambiotte and Lefebvre, 2008) under a degree-corrected
planted-partition model. Then memberships move, and communities split, are born, merge and die.
"""

from dataclasses import replace

from ...backends.arrays import Weights
from ...kernels.partitions import Partition
from ...options import Items, Settings
from ..problem import Labels, Problem, Report, weights_by_link
from .births import with_births
from .deaths import survivors
from .dispersion import bridge_dispersion, degree_dispersion
from .labels import connected, placed_links, with_bridges
from .likelihood import Fit, changed, first_fit, score
from .memberships import emboldened, settled
from .merges import merged
from .partition.count import counted_partition
from .partition.likelihood import search_on, size_bonus
from .partition.scale import best_partition
from .splits import split
from .weights import with_weights_as_evidence

_ROUNDS = 12
# Another round follows one that raised the score by this share, or split this share for good.
_WORTHWHILE_GAIN, _MANY_SPLITS = 0.01, 0.05
# The search keeps an open mind on overlaps, which need each other to pay. The last sweeps do not.
_LAST_OPEN_SHARE = 0.02


def find_communities(problem: Problem, settings: Settings, items: Items, report: Report) -> Labels:
    backend, wanted = problem.backend, settings.n_communities
    report("partitioning", 0.0)
    search = search_on(backend, problem.batch, settings)
    if wanted is None:
        start = best_partition(search)
    else:
        start = counted_partition(search, wanted, problem.n_isolated if items is Items.NODES else 0)
    if items is Items.NODES:
        return Labels(start.label)

    del search
    graph = with_weights_as_evidence(backend, problem.batch, start.label)
    fit = settled(emboldened(first_fit(backend, graph, start.label, start.count)), settings.seed, 2)
    if wanted is None:
        fit = _reshaped(fit, weights_by_link(problem), settings, report)
    return _labels(problem, fit, start, settings)


def _reshaped(fit: Fit, weight: Weights | None, settings: Settings, report: Report) -> Fit:
    """Change the set of communities while that pays."""
    bonus, strictness = size_bonus(settings), 1 / settings.resolution

    def tidied(fit: Fit, seed: int) -> Fit:
        fit = merged(settled(fit, seed, 2), seed, bonus)
        return settled(survivors(fit, strictness), seed + 1, 1)

    for number in range(_ROUNDS):
        report("searching", 1 - 0.7 ** (number + 1))
        seed, before = (settings.seed * _ROUNDS + number) * 2 % 2**62, fit.count
        reached = score(fit)
        fit = split(fit, weight, seed, bonus, degree_dispersion(fit))
        reached = max(reached, score(fit))
        enough = reached + _WORTHWHILE_GAIN * max(reached, 0.05 * fit.graph.n_stubs)
        # Births stand or fall together, since noise too has a few that would pass alone.
        born = with_births(fit, weight, replace(settings, seed=seed))
        if born is not fit and score(born := tidied(born, seed)) > enough:
            fit = born
            continue
        fit = tidied(fit, seed)
        if score(fit) <= enough and fit.count - before <= _MANY_SPLITS * before:
            break
    fit = changed(fit, open_share=_LAST_OPEN_SHARE)
    for number in range(2):
        spread, fit = bridge_dispersion(fit), changed(fit, unsettled=fit.graph.degrees > 0)
        fit = survivors(settled(fit, settings.seed + number, 1, spread), strictness * spread)
    return settled(fit, settings.seed, 2, spread)


def _labels(problem: Problem, fit: Fit, start: Partition, settings: Settings) -> Labels:
    backend, xp, graph = problem.backend, problem.backend.xp, problem.batch
    label, count, wanted = fit.explained.label, fit.count, settings.n_communities
    if (
        wanted is not None
        and int(xp.sum(backend.segment_count(label + 1, wanted + 1)[1:] > 0)) < wanted
    ):
        # The overlaps swallowed a community, and the count comes first.
        here = start.label[backend.segment_ids(graph.indptr, graph.n_stubs)]
        label, count = xp.where(here == start.label[graph.indices], here, -1), wanted
    by_link, count = placed_links(backend, graph, label, count)
    if wanted is None:
        by_link, count = connected(backend, graph, by_link, count)
    return with_bridges(problem, by_link, count)
