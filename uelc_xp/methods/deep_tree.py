"""The refined method's tree: the paper's recursive bisection, without its stop rule.

A link (u, v) goes by the sign of x_u + x_v, where x is an approximate Fiedler vector of its
subgraph. Splitting goes on until a subgraph is tiny.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from ..backends.arrays import Array, Counts, Mask
from ..backends.base import Backend
from ..kernels.portable.subgraphs import divide, threshold_links
from ..kernels.portable.subtrees import depth_first_subtrees, effective_nodes
from ..kernels.subgraphs import BisectionPlan, SubgraphBatch, Subtrees
from ..options import Items, Settings
from ..walks.bisection import CUTOFF, approximate_fiedler_vector
from ..walks.tree import Frontier, TreeBuilder, keep_subgraphs, split_components
from .paper import PaperRule

# A subgraph is a leaf once it holds no more than this many nodes, each counted by the share
# of its links that are in the subgraph.
LEAF_NODES = 4
# Moves soon mend a small split, but not a large one. So a subgraph with over half of the links
# gets the last number of steps, one with over a quarter the number before, and so on.
STEPS = (3, 7, 11, 15, 19, 23)
_WHOLE_NODE = 2**30


@dataclass(frozen=True)
class DeepRule:
    plan: BisectionPlan
    link_share: Counts  # int32, per node: the part of the node that each of its links is
    plain_walk: PaperRule | None  # in place of the accelerated one, if steps were asked for
    items: Items = Items.LINKS

    def __call__(self, builder: TreeBuilder, frontier: Frontier) -> Frontier:
        backend, xp = builder.backend, builder.backend.xp
        chosen = effective_nodes(backend, frontier.batch, self.link_share) > self.plan.leaf_size
        chosen = chosen & (frontier.ids >= 0)
        if self.plain_walk is None:
            halves = self._halves(backend, frontier.batch, chosen)
        elif (large := keep_subgraphs(backend, frontier, chosen).batch).n_subgraphs:
            halves = self.plain_walk.halves(backend, large)
        else:
            halves = large

        picked = backend.where_true(chosen)
        count, links = picked.shape[0], halves.link_counts
        split = xp.minimum(links[:count], links[count:]) > 0
        chosen[picked] = split
        builder.close(frontier, ~chosen)
        parents = xp.concat([frontier.ids[picked]] * 2)
        frontier = Frontier(halves, builder.add(halves, parents, xp.concat([split] * 2)))
        # A single walker never leaves its component.
        return frontier if self.plain_walk is None else split_components(builder, frontier)

    def _halves(self, backend: Backend, batch: SubgraphBatch, chosen: Mask) -> SubgraphBatch:
        xp = backend.xp
        links, steps = (
            batch.link_counts,
            xp.full(batch.n_subgraphs, self.plan.steps[0], dtype=xp.int32),
        )
        for bound, more in zip(self.plan.bounds, self.plan.steps[1:], strict=True):
            steps = xp.where(links > bound, more, steps)
        values = approximate_fiedler_vector(backend, batch, steps * chosen, self.plan.seed)
        side = threshold_links(
            backend, batch, values, xp.zeros(batch.n_subgraphs, dtype=xp.float32)
        )
        return divide(backend, batch, side, chosen)

    def subtrees(self, backend: Backend, frontier: Frontier) -> Iterator[Subtrees] | None:
        if self.plain_walk is not None:
            return None
        return depth_first_subtrees(
            backend, frontier.batch, frontier.ids >= 0, self.link_share, self.plan
        )

    def moved(self, move: Callable[[Array], Array]) -> "DeepRule":
        return replace(self, link_share=move(self.link_share))


def deep_rule(whole: SubgraphBatch, settings: Settings, leaf_nodes: int = LEAF_NODES) -> DeepRule:
    plain = None
    if settings.steps is not None:
        plain = PaperRule(Items.LINKS, settings.seed, settings.steps, settings.operator)
    bounds = tuple(whole.n_stubs // 2 >> halvings for halvings in range(len(STEPS) - 1, 0, -1))
    plan = BisectionPlan(
        settings.seed, max(leaf_nodes, LEAF_NODES) * _WHOLE_NODE, bounds, STEPS, CUTOFF
    )
    return DeepRule(plan, _WHOLE_NODE // whole.degrees, plain)
