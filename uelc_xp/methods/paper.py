"""UELC as published by He, Liu, Zhang, Jin and Yang, J. Stat. Mech. (2012) P10015.

Bisect by a walk on the links, and keep a split if both halves are denser than the whole. For
m links on n nodes, equation 8 takes the link density of Ahn, Bagrow and Lehmann (2010):

    D = (m - (n - 1)) / (n (n - 1) / 2 - (n - 1))

So each split greedily raises the least D of a community. The leaves are the communities.
"""

from collections.abc import Callable
from dataclasses import dataclass

from ..backends.arrays import Array, Counts, Floats, Mask
from ..backends.base import Backend
from ..kernels.portable.subgraphs import divide, regroup
from ..kernels.portable.walks import neighbour_sums, strengths
from ..kernels.subgraphs import SubgraphBatch
from ..options import Items, Operator, Steps
from ..walks.bisection import link_sides, node_sides
from ..walks.random_numbers import random_sources
from ..walks.spectral import spectral_steps
from ..walks.tree import Frontier, TreeBuilder, keep_subgraphs, split_components


def density(backend: Backend, batch: SubgraphBatch) -> Floats:
    """Equation 8's density of each subgraph: 0 for a tree and 1 for a clique."""
    xp = backend.xp
    nodes = xp.astype(batch.node_counts, xp.float64)
    spare = (nodes - 1) * (nodes - 2) / 2
    return xp.where(nodes > 2, (batch.link_counts - (nodes - 1)) / xp.maximum(spare, 1.0), 0.0)


def walk_lengths(backend: Backend, batch: SubgraphBatch, steps: Steps) -> Counts:
    if steps == "spectral":
        return spectral_steps(backend, batch)
    return backend.xp.full(batch.n_subgraphs, steps, dtype=backend.xp.int32)


@dataclass(frozen=True)
class PaperRule:
    items: Items
    seed: int
    steps: Steps
    operator: Operator

    def __call__(self, builder: TreeBuilder, frontier: Frontier) -> Frontier:
        backend, xp = builder.backend, builder.backend.xp
        # Both halves of a tree have density 0 at most, and neither half of a clique is denser.
        whole = density(backend, frontier.batch)
        hopeful = (whole > 0) & (whole < 1)
        builder.close(frontier, ~hopeful)
        frontier = keep_subgraphs(backend, frontier, hopeful)
        batch, count = frontier.batch, frontier.batch.n_subgraphs
        if not count:
            return frontier

        halves = self.halves(backend, batch)
        parts = density(backend, halves)
        denser = xp.minimum(parts[:count], parts[count:]) > density(backend, batch)
        builder.close(frontier, ~denser)
        ids = builder.add(halves, xp.concat([frontier.ids] * 2), xp.concat([denser] * 2))
        return split_components(builder, Frontier(halves, ids))

    def moved(self, move: Callable[[Array], Array]) -> "PaperRule":
        return self

    def halves(self, backend: Backend, batch: SubgraphBatch) -> SubgraphBatch:
        """Subgraph p of k becomes subgraphs p (not above the steady state) and k + p (above it)."""
        xp = backend.xp
        sources = random_sources(backend, batch, self.seed)
        steps = walk_lengths(backend, batch, self.steps)
        if self.items is Items.LINKS:
            side = link_sides(backend, batch, sources, steps, self.operator)
            return divide(backend, batch, side, steps > 0)
        side = _majority(backend, batch, node_sides(backend, batch, sources, steps, self.operator))
        group = backend.segment_ids(batch.node_ptr, batch.n_local)
        group = group + xp.astype(side, xp.int32) * batch.n_subgraphs
        return regroup(backend, batch, group, 2 * batch.n_subgraphs)


def _majority(backend: Backend, batch: SubgraphBatch, side: Mask) -> Mask:
    """Move, all at once, each node that has most of its neighbours on the other side."""
    xp = backend.xp
    lead = neighbour_sums(backend, batch, 2.0 * xp.astype(side, xp.float64) - 1.0)
    return xp.where(xp.abs(lead) <= 1e-9 * strengths(backend, batch), side, lead > 0)
