"""Choose between a fine partition and a coarse one, by their description length.

The plain score, the log-likelihood ratio, finds small communities well, but it also finds them
in noise. The strict score takes off 0.85 · Σ ln(2m / v) over the nodes, a penalty for naming
their communities in the spirit of Peixoto (2013). It finds none in noise, but lumps small real
ones together. So the plain score proposes and the strict one checks; and where that finds
against it, triangles have the last word, since noise makes none.
"""

from functools import partial

from ....kernels.partitions import Partition
from ....kernels.portable.subgraphs import regroup
from ....kernels.portable.tallies import aggregate, plurality
from ....options import Items
from ....walks.tree import TreeBuilder, grow, in_canonical_order, split_components
from ..deep_tree import deep_rule
from ..triangles import triangles
from .likelihood import NAMING_SHARE, Prior, Search, log_likelihood_ratio
from .louvain import first_cycle, later_cycles, louvain_cycles, merge_parts, move_nodes
from .moves import compacted

# Shares of the strict score. With the first, the fine partition stands without a rival
# being worked out; with less than the second, it is taken for noise.
_BEYOND_DOUBT, _CREDIBLE = 0.98, 0.5
# The start for communities too large and sparse for single nodes to find has about this many parts.
_BLIND_PARTS = 32


def rough_partition(search: Search, bonus: float = 0.0) -> Partition:
    graph, xp = search.graph, search.backend.xp
    alone = Partition(xp.arange(graph.n_supernodes, dtype=xp.int32), graph.stats)
    return first_cycle(search, alone, Prior(bonus))


def fine_partition(search: Search, bonus: float = 0.0) -> Partition:
    return later_cycles(search, rough_partition(search, bonus), Prior(bonus))


def best_partition(search: Search, rough: Partition) -> Partition:
    plain, strict = Prior(), Prior(penalty=2 * NAMING_SHARE)
    strict_score, plain_score = (
        partial(log_likelihood_ratio, search, strict),
        partial(log_likelihood_ratio, search, plain),
    )

    fine = later_cycles(search, rough, plain)
    merged = merge_parts(search, fine.label, fine.count, strict)
    kept = strict_score(fine)
    if kept > 0 and kept >= _BEYOND_DOUBT * strict_score(merged):
        return fine

    rivals = [louvain_cycles(search, merged, strict)]
    if kept <= max(_CREDIBLE * strict_score(rivals[0]), 0):
        starts = (coarse_start(search, parts) for parts in (2, _BLIND_PARTS))
        # Under the penalty, the larger part of a rough start would swallow the others.
        moved = (move_nodes(search, start, plain, 0, start.label >= 0) for start in starts)
        rivals += [louvain_cycles(search, start, strict) for start in moved]
    coarse = max(rivals, key=strict_score)
    if plain_score(fine) <= plain_score(coarse):
        return coarse
    if kept > max(_CREDIBLE * strict_score(coarse), 0):
        return fine
    inside = regroup(search.backend, search.whole, coarse.label, coarse.count)
    return fine if triangles(search.backend, inside, search.seed).beyond_chance else coarse


def coarse_start(search: Search, parts: int = _BLIND_PARTS) -> Partition:
    """Grow the top of the walk's tree, and put each node in the leaf with most of its links."""
    backend, whole, graph = search.backend, search.whole, search.graph
    builder = TreeBuilder(backend, whole.n_stubs // 2, Items.LINKS)
    rule = deep_rule(whole, search.settings, 3 * whole.n_local // (2 * parts))
    grow(builder, split_components(builder, builder.plant(whole)), rule)
    tree = in_canonical_order(backend, builder.finish())
    size = tree.parent.shape[0]
    leaf = plurality(backend, graph.rows, graph.weight, backend.take(tree.leaf, whole.link), size)
    return compacted(backend, Partition(leaf, aggregate(backend, graph, leaf, size).stats))
