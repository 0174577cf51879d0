"""The search over covers: memberships move, and communities split, are born, merge and die."""

import math
from dataclasses import replace

from ...backends.arrays import Weights
from ...backends.base import Backend
from ...kernels.partitions import Partition, Statistics
from ...kernels.subgraphs import SubgraphBatch
from ...options import Settings
from ..problem import Report
from .births import births
from .deaths import survivors
from .dispersion import TOLERANCE, bridge_dispersion, inner_dispersion
from .estimation import first_fit, refitted
from .fit import Fit
from .likelihood import score
from .memberships import settled, strictly_swept, with_overlaps_in_doubt
from .merges import unions
from .splits import SpreadSplits, own_links, split

_MOST_ROUNDS = 12
# A round's gain is measured against the score, or against this much a stub if that is more.
_LEAST_SCORE = 0.05


def best_cover(
    backend: Backend,
    graph: SubgraphBatch,
    start: Partition,
    weight: Weights | None,
    settings: Settings,
    report: Report,
    spread: SpreadSplits | None,
) -> Fit:
    """`weight` is per link, for the walk and for births. `n_communities` keeps the start's."""
    xp, seed = backend.xp, settings.seed
    fit = settled(first_fit(backend, graph, start), seed)
    if settings.n_communities is not None:
        return _with_sure_overlaps(fit, seed, _doubt(fit))
    fit = _reshaped(fit, weight, settings, report, spread)
    if fit.count > 1 and score(fit) < 0:
        # The nodes' partition led to less than no communities would. The links' may do better.
        _, volume, nodes = (xp.reshape(xp.sum(column), (1,)) for column in start.stats)
        one = Partition(xp.zeros_like(start.label), Statistics(volume, volume, nodes))
        rival = _reshaped(first_fit(backend, graph, one), weight, settings, report, spread)
        fit = rival if rival.count > 1 else fit
    return _pruned(fit, seed)


def _reshaped(
    fit: Fit,
    weight: Weights | None,
    settings: Settings,
    report: Report,
    spread: SpreadSplits | None,
) -> Fit:
    """Change the set of communities while that pays."""

    def thinned(fit: Fit, seed: int) -> Fit:
        return survivors(fit, 1.0, unions(fit, seed))

    change = math.inf
    for number in range(_MOST_ROUNDS):
        report("searching", 1 - 0.7 ** (number + 1))
        seed = (settings.seed * _MOST_ROUNDS + number) * 2 % 2**62
        count, reached = fit.count, score(fit)
        dispersion = inner_dispersion(fit, inside := own_links(fit), seed)
        tolerance = TOLERANCE * dispersion
        margin = tolerance * max(reached, _LEAST_SCORE * fit.graph.n_stubs)
        halved = split(fit, inside, weight, seed, dispersion, spread)
        del inside
        # Births stand or fall together, since noise too has a few that would pass alone.
        for born in births(halved, weight, replace(settings, seed=seed), 2 * tolerance):
            born = settled(thinned(settled(born, seed + 1, least=2), seed), seed)
            if score(born) > max(reached, score(halved)) + margin:
                fit = born
                break
        else:
            if (halved := thinned(halved, seed)) is fit:
                break
            fit = settled(halved, seed)
            before, change = change, abs(fit.count - count)
            if change <= dispersion * tolerance * count and score(fit) <= reached + margin:
                break
            # A split is judged within its community, and may lower the score. Such must die out.
            if 2 * change > before and score(fit) <= reached:
                break
    return fit


def _pruned(fit: Fit, seed: int) -> Fit:
    """Without the overlaps and the communities that bunches of bridges would explain as well."""
    doubt = _doubt(fit)
    fit = _with_sure_overlaps(fit, seed, doubt)
    return strictly_swept(survivors(fit, doubt), seed + 1, doubt)


def _with_sure_overlaps(fit: Fit, seed: int, doubt: float) -> Fit:
    return refitted(strictly_swept(with_overlaps_in_doubt(fit), seed, doubt))


def _doubt(fit: Fit) -> float:
    """The largest bunches have become overlaps, so the bridges that are left understate them."""
    return bridge_dispersion(fit) ** 3
