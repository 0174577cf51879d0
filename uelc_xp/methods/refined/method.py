"""The refined method, from top to bottom.

It maximises the likelihood in `likelihood.py`, that of a degree-corrected planted-partition
model. The search is Louvain's (Blondel, Guillaume, Lambiotte and Lefebvre, 2008), started from
a tree that the walk of He et al. (2012) grows. Nodes then take further memberships, and each
link goes to a community of both its ends.
"""

from collections.abc import Callable

from ...backends.base import Backend
from ...options import Items, Settings
from ...walks.tree import SortedTree, SplitRule
from ..problem import Labels, Problem
from .cliques import MOST_LINKS, cliques_or
from .count import counted_partition
from .cover import label_links, overlap, single_memberships
from .cut import prepare
from .deep_tree import deep_rule
from .scale import best_partition


def find_communities(
    problem: Problem, settings: Settings, items: Items, grow: Callable[[SplitRule], SortedTree]
) -> tuple[SortedTree, Labels]:
    """`grow` applies a rule until the tree is whole: here, on a cluster, or in GPU batches."""
    tree = grow(deep_rule(problem.batch, settings))
    return tree, refine(problem, tree, settings, items)


def refine(problem: Problem, tree: SortedTree, settings: Settings, items: Items) -> Labels:
    search, node_tree = prepare(problem.backend, problem.batch, tree, settings.seed)
    wanted = settings.n_communities

    if wanted is None:
        # The score is so sensitive that this spreads its useful range over about 0.1 to 10.
        partition = best_partition(search, node_tree, settings.resolution ** (1 / 3))
    else:
        singletons = problem.n_isolated if items is Items.NODES else 0
        partition = counted_partition(search, node_tree, wanted, singletons)
    if items is Items.NODES:
        return Labels(partition.label[search.place])

    labels = label_links(search, problem.pairs, *overlap(search, partition))
    if wanted is not None and not _all_used(problem.backend, labels, wanted):
        # The overlaps swallowed a community, and the count comes first.
        cover = single_memberships(search, partition)
        labels = label_links(search, problem.pairs, cover, partition.stats.volume)
    if wanted is None and settings.resolution >= 1 and problem.n_links <= MOST_LINKS:
        labels = Labels(*cliques_or(problem, *labels))
    return labels


def _all_used(backend: Backend, labels: Labels, count: int) -> bool:
    return bool(backend.xp.all(backend.segment_count(labels.label, count) > 0))
