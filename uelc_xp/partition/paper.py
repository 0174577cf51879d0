"""The paper's rule: bisect by a walk, and keep the split if both halves are denser."""

from collections.abc import Callable
from dataclasses import dataclass

from ..backends import Array, Backend, Level
from ..options import Steps
from ..walks.chance import random_sources
from ..walks.sides import link_sides, node_sides
from ..walks.spectral import spectral_steps
from .growth import Frontier, Growth, keep_pieces, split_components


def density(backend: Backend, level: Level) -> Array:
    """Equation 8's density of each piece: 0 for a tree and 1 for a clique."""
    xp = backend.xp
    nodes = xp.astype(level.piece_nodes, xp.float64)
    spare = (nodes - 1) * (nodes - 2) / 2
    return xp.where(nodes > 2, (level.piece_links - (nodes - 1)) / xp.maximum(spare, 1.0), 0.0)


def piece_steps(backend: Backend, level: Level, steps: Steps) -> Array:
    if steps == "spectral":
        return spectral_steps(backend, level)
    return backend.xp.full(level.n_pieces, steps, dtype=backend.xp.int32)


@dataclass(frozen=True)
class PaperRule:
    by_node: bool
    seed: int
    steps: Steps
    explicit: bool

    def __call__(self, growth: Growth, frontier: Frontier) -> Frontier:
        backend, xp = growth.backend, growth.backend.xp
        # Both halves of a tree have density 0 at most, and neither half of a clique is denser.
        whole = density(backend, frontier.level)
        hopeful = (whole > 0) & (whole < 1)
        growth.close(frontier, ~hopeful)
        frontier = keep_pieces(backend, frontier, hopeful)
        level, count = frontier.level, frontier.level.n_pieces
        if not count:
            return frontier

        halves = self.halves(backend, level)
        parts = density(backend, halves)
        denser = xp.minimum(parts[:count], parts[count:]) > density(backend, level)
        growth.close(frontier, ~denser)
        ids = growth.add(halves, xp.concat([frontier.ids] * 2), xp.concat([denser] * 2))
        return split_components(growth, Frontier(halves, ids))

    def subtrees(self, backend: Backend, frontier: Frontier) -> None:
        return None

    def moved(self, move: Callable[[Array], Array]) -> "PaperRule":
        return self

    def halves(self, backend: Backend, level: Level) -> Level:
        """Piece p of k becomes pieces p (not above the steady state) and k + p (above it)."""
        xp = backend.xp
        sources = random_sources(backend, level, self.seed)
        steps = piece_steps(backend, level, self.steps)
        if not self.by_node:
            side = link_sides(backend, level, sources, steps, self.explicit)
            return backend.divide(level, side, steps > 0)
        side = _majority(backend, level, node_sides(backend, level, sources, steps, self.explicit))
        group = backend.owners(level.piece_ptr, level.n_slots)
        group = group + xp.astype(side, xp.int32) * level.n_pieces
        return backend.regroup(level, group, 2 * level.n_pieces)


def _majority(backend: Backend, level: Level, side: Array) -> Array:
    """Move, all at once, each node that has most of its neighbours on the other side."""
    xp = backend.xp
    lead = backend.neighbour_sums(level, 2.0 * xp.astype(side, xp.float64) - 1.0)
    return xp.where(xp.abs(lead) <= 1e-9 * backend.strengths(level), side, lead > 0)
