"""The refined method's tree: the paper's recursive bisection, without its stop rule.

A link (u, v) goes by the sign of x_u + x_v, where x is an approximate Fiedler vector of its
subgraph. Splitting goes on until a subgraph is tiny.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..backends.arrays import Array, Counts, Mask
from ..backends.base import Backend
from ..kernels.portable.subgraphs import divide, threshold_links
from ..kernels.subgraphs import SubgraphBatch
from ..options import Items, Settings
from ..walks.bisection import approximate_fiedler_vector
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
    seed: int
    n_links: int  # of the whole graph
    link_share: Counts  # int32, per node: the part of the node that each of its links is
    plain_walk: PaperRule | None  # in place of the accelerated one, if steps were asked for
    items: Items = Items.LINKS

    def __call__(self, builder: TreeBuilder, frontier: Frontier) -> Frontier:
        backend, xp = builder.backend, builder.backend.xp
        chosen = self._effective_nodes(backend, frontier.batch) > LEAF_NODES * _WHOLE_NODE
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

    def _effective_nodes(self, backend: Backend, batch: SubgraphBatch) -> Counts:
        worth = backend.xp.astype(batch.degrees, backend.xp.int64) * self.link_share[batch.node]
        sums = backend.xp.cumulative_sum(worth, include_initial=True)[batch.node_ptr]
        return sums[1:] - sums[:-1]

    def _halves(self, backend: Backend, batch: SubgraphBatch, chosen: Mask) -> SubgraphBatch:
        xp = backend.xp
        steps = xp.full(batch.n_subgraphs, STEPS[0], dtype=xp.int32)
        for place, more in enumerate(STEPS[1:], 1):
            steps = xp.where(batch.link_counts > self.n_links >> len(STEPS) - place, more, steps)
        values = approximate_fiedler_vector(backend, batch, steps * chosen, self.seed)
        side = threshold_links(
            backend, batch, values, xp.zeros(batch.n_subgraphs, dtype=xp.float32)
        )
        return divide(backend, batch, side, chosen)

    def moved(self, move: Callable[[Array], Array]) -> "DeepRule":
        return replace(self, link_share=move(self.link_share))


def deep_rule(whole: SubgraphBatch, settings: Settings) -> DeepRule:
    plain = None
    if settings.steps is not None:
        plain = PaperRule(Items.LINKS, settings.seed, settings.steps, settings.operator)
    return DeepRule(settings.seed, whole.n_stubs // 2, _WHOLE_NODE // whole.degrees, plain)
