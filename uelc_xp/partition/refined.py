"""The refined method, from the tree of splits to labels."""

from ..backends import Array
from ..options import Settings
from . import cliques
from .count import counted_partition
from .cover import label_links, overlap, single_memberships
from .cut import prepare
from .problem import Problem
from .scale import best_partition


def refine(
    problem: Problem,
    parent: Array,
    depth: Array,
    leaf: Array,
    settings: Settings,
    by_node: bool,
    n_nodes: int,
) -> tuple[Array, Array | None]:
    """A label for each node; or for each link, with the links that are bridges.

    `n_nodes` includes the isolated ones, which count towards the node communities asked for.
    """
    backend, wanted = problem.backend, settings.n_communities
    search, tree = prepare(backend, problem.level, parent, depth, leaf, settings.seed)
    if wanted is None:
        # The score is so sensitive that this spreads its useful range over about 0.1 to 10.
        blocks = best_partition(search, tree, settings.resolution ** (1 / 3))
    else:
        isolated = n_nodes - problem.level.n_slots if by_node else 0
        blocks = counted_partition(search, tree, wanted, isolated)
    if by_node:
        return blocks.label[search.place], None

    label, bridges = label_links(search, problem.pairs, *overlap(search, blocks))
    if wanted is not None and not bool(backend.xp.all(backend.segment_count(label, wanted) > 0)):
        # The overlaps swallowed a community, and the count comes first.
        label, bridges = label_links(
            search, problem.pairs, single_memberships(search, blocks), blocks.sums.volume
        )
    if wanted is None and settings.resolution >= 1 and problem.n_links <= cliques.MOST_LINKS:
        return cliques.cliques_or(problem, label, bridges)
    return label, bridges
