"""Choose between a fine partition and a coarse one, by their description length.

The plain score, the log-likelihood ratio, finds small communities well, but it also finds them
in noise. The strict score takes off 0.85 · Σ ln(2m / v) over the nodes, a penalty for naming
their communities in the spirit of Peixoto (2013). It finds none in noise, but lumps small real
ones together. So the plain score proposes and the strict one checks; and where that finds
against it, triangles have the last word, since noise makes none.
"""

from functools import partial

from ...kernels.partitions import Model, Partition
from .cut import NodeTree, best_cut, cut_at, fine_cut
from .likelihood import Prior, Search, log_likelihood_ratio
from .louvain import louvain_cycles, merge_parts
from .triangles import hides_groups

# The best bisection of a large random graph gains P*²/ln 2 = 0.84 of the cost of naming the
# sides, where P* = 0.7632 is Parisi's constant. A penalty just above that leaves it whole.
_DESCRIPTION_LENGTH_SHARE = 0.85
# Shares of the strict score. With the first, the fine partition stands without a rival
# being worked out; with less than the second, it is taken for noise.
_BEYOND_DOUBT, _CREDIBLE = 0.98, 0.7
# The start for communities too large and sparse for the cut to see has about this many parts.
_BLIND_PARTS = 32


def fine_partition(search: Search, tree: NodeTree, resolution: float) -> Partition:
    # Cutting too finely is mended by merges, so the cut is made at twice the fineness.
    return louvain_cycles(
        search, fine_cut(search, tree, Prior(2 * resolution - 1)), Prior(resolution - 1)
    )


def best_partition(search: Search, tree: NodeTree, resolution: float) -> Partition:
    plain, strict = (
        Prior(resolution - 1),
        Prior(resolution - 1, 2 * _DESCRIPTION_LENGTH_SHARE * resolution),
    )
    strict_score, plain_score = (
        partial(log_likelihood_ratio, search, strict),
        partial(log_likelihood_ratio, search, plain),
    )

    fine = fine_partition(search, tree, resolution)
    merged = merge_parts(search, fine.label, fine.count, strict)
    kept = strict_score(fine)
    if kept > 0 and kept >= _BEYOND_DOUBT * strict_score(merged):
        return fine

    rivals = [louvain_cycles(search, merged, strict)]
    if kept <= max(_CREDIBLE * strict_score(rivals[0]), 0):
        rivals.append(louvain_cycles(search, _coarse_start(search, tree, strict), strict))
    coarse = max(rivals, key=strict_score)
    if plain_score(fine) <= plain_score(coarse):
        return coarse
    credible = kept > max(_CREDIBLE * strict_score(coarse), 0)
    return fine if credible or hides_groups(search, coarse) else coarse


def _coarse_start(search: Search, tree: NodeTree, prior: Prior) -> Partition:
    backend = search.backend
    cuts = (best_cut(backend, tree, Model(search.total, mixing, *prior)) for mixing in (0.9, 0.3))
    best = max(cuts, key=partial(log_likelihood_ratio, search, prior))
    if float(backend.xp.max(best.stats.volume)) < 0.9 * search.total:
        return best
    return cut_at(backend, tree, tree.stats.volume * _BLIND_PARTS <= 1.5 * search.total)
