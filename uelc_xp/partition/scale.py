"""Settle on a scale: the fine partition, or a coarse one.

The plain score finds small communities well, but it also finds them in noise. The strict
score charges for naming each node's community, so it finds none in noise, but it lumps
small real ones together. So the plain score proposes and the strict one checks; and where
that finds against it, triangles have the last word, since noise makes none.
"""

from functools import partial

from ..backends.blocks import Blocks, Model, Sums
from .cut import NodeTree, best_cut, cut_at, fine_cut
from .improve import improve, merge_parts
from .model import Prior, Search, evidence
from .triangles import hides_groups

# The best bisection of a large random graph gains P*²/ln 2 = 0.84 of the cost of naming the
# sides, where P* = 0.7632 is Parisi's constant. Charging just more leaves it whole.
_NAMING_CHARGE = 0.85
# Shares of the strict score. With the first, the fine partition stands without a rival
# being worked out; with less than the second, it is taken for noise.
_BEYOND_DOUBT, _CREDIBLE = 0.98, 0.7
# The start for communities too large and sparse for the cut to see has about this many parts.
_BLIND_PARTS = 32


def fine_partition(search: Search, tree: NodeTree, fineness: float) -> Blocks:
    # Cutting too finely is mended by merges, so the cut is made at twice the fineness.
    return improve(search, fine_cut(search, tree, Prior(2 * fineness - 1)), Prior(fineness - 1))


def best_partition(search: Search, tree: NodeTree, fineness: float) -> Blocks:
    plain, strict = Prior(fineness - 1), Prior(fineness - 1, 2 * _NAMING_CHARGE * fineness)
    strict_score, plain_score = partial(evidence, search, strict), partial(evidence, search, plain)

    fine = fine_partition(search, tree, fineness)
    merged = merge_parts(search, fine.label, fine.count, strict)
    kept = strict_score(fine)
    if kept > 0 and kept >= _BEYOND_DOUBT * strict_score(merged):
        return fine

    rivals = [improve(search, merged, strict)]
    if kept <= max(_CREDIBLE * strict_score(rivals[0]), 0):
        rivals.append(improve(search, _coarse_start(search, tree, strict), strict))
        rivals.insert(0, components(search))
    coarse = max(rivals, key=strict_score)
    if plain_score(fine) <= plain_score(coarse):
        return coarse
    credible = kept > max(_CREDIBLE * strict_score(coarse), 0)
    return fine if credible or hides_groups(search, coarse) else coarse


def _coarse_start(search: Search, tree: NodeTree, prior: Prior) -> Blocks:
    backend = search.backend
    cuts = (best_cut(backend, tree, Model(search.total, mixing, *prior)) for mixing in (0.9, 0.3))
    best = max(cuts, key=partial(evidence, search, prior))
    if float(backend.xp.max(best.sums.volume)) < 0.9 * search.total:
        return best
    return cut_at(backend, tree, tree.sums.volume * _BLIND_PARTS <= 1.5 * search.total)


def components(search: Search) -> Blocks:
    backend, xp = search.backend, search.backend.xp
    root = backend.components(search.whole)
    before = backend.offsets(root == xp.arange(root.shape[0], dtype=xp.int32))
    label, count = before[root][backend.inverse(search.place)], int(before[-1])
    volume, nodes = (
        backend.segment_sum(column, label, count) for column in search.network.sums[1:]
    )
    return Blocks(label, Sums(volume, volume, nodes))
