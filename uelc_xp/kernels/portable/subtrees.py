"""Where the deep tree ends, and a short cut to there."""

from collections.abc import Iterator

from ...backends.arrays import Counts, Mask
from ...backends.base import Backend
from ..dispatch import Twinned
from ..subgraphs import BisectionPlan, SubgraphBatch, Subtrees


@Twinned
def effective_nodes(backend: Backend, batch: SubgraphBatch, link_share: Counts) -> Counts:
    """For each subgraph, its nodes' links in it times their `link_share`, summed exactly."""
    xp = backend.xp
    worth = xp.astype(batch.degrees, xp.int64) * link_share[batch.node]
    sums = xp.cumulative_sum(worth, include_initial=True)[batch.node_ptr]
    return sums[1:] - sums[:-1]


@Twinned
def depth_first_subtrees(
    backend: Backend, batch: SubgraphBatch, wanted: Mask, link_share: Counts, plan: BisectionPlan
) -> Iterator[Subtrees] | None:
    """The wanted subgraphs' whole subtrees, or None to go on level by level, as arrays must."""
    return None
