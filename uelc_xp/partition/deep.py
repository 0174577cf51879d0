"""The refined method's rule: go on bisecting by the walk until a piece is tiny."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from ..backends import Array, Backend, Level
from ..backends.level import Bisection, Subtrees
from ..options import Settings
from ..walks.chance import random_start
from .growth import Frontier, Growth, keep_pieces, split_components
from .paper import PaperRule

# A piece is a leaf once it holds no more than this many nodes, each counted by the share
# of its links that are in the piece.
LEAF_NODES = 4
# The walk damps the modes of D⁻¹A below this eigenvalue, and tells apart those above it.
EDGE = 0.6
# Moves soon mend a small split, but not a large one. So a piece with over half of the links
# gets the last number of steps, one with over a quarter the number before, and so on.
STEPS = (3, 7, 11, 15, 19, 23)
_WHOLE_NODE = 2**30


@dataclass(frozen=True)
class DeepRule:
    plan: Bisection
    link_worth: Array  # int32, per node: the part of the node that each of its links is
    plain_walk: PaperRule | None  # in place of the accelerated one, if steps were asked for
    by_node: bool = False

    def __call__(self, growth: Growth, frontier: Frontier) -> Frontier:
        backend, xp = growth.backend, growth.backend.xp
        chosen = backend.effective_nodes(frontier.level, self.link_worth) > self.plan.leaf_worth
        chosen = chosen & (frontier.ids >= 0)
        if self.plain_walk is None:
            halves = self._halves(backend, frontier.level, chosen)
        elif (large := keep_pieces(backend, frontier, chosen).level).n_pieces:
            halves = self.plain_walk.halves(backend, large)
        else:
            halves = large

        picked = backend.where_true(chosen)
        count, links = picked.shape[0], halves.piece_links
        split = xp.minimum(links[:count], links[count:]) > 0
        chosen[picked] = split
        growth.close(frontier, ~chosen)
        parents = xp.concat([frontier.ids[picked]] * 2)
        frontier = Frontier(halves, growth.add(halves, parents, xp.concat([split] * 2)))
        # A single walker never leaves its component.
        return frontier if self.plain_walk is None else split_components(growth, frontier)

    def _halves(self, backend: Backend, level: Level, chosen: Array) -> Level:
        xp = backend.xp
        links, steps = (
            level.piece_links,
            xp.full(level.n_pieces, self.plan.steps[0], dtype=xp.int32),
        )
        for bound, more in zip(self.plan.bounds, self.plan.steps[1:], strict=True):
            steps = xp.where(links > bound, more, steps)
        values = slow_mode(backend, level, steps * chosen, self.plan.seed)
        side = backend.link_sides(level, values, xp.zeros(level.n_pieces, dtype=xp.float32))
        return backend.divide(level, side, chosen)

    def subtrees(self, backend: Backend, frontier: Frontier) -> Iterator[Subtrees] | None:
        if self.plain_walk is not None:
            return None
        return backend.subtrees(frontier.level, frontier.ids >= 0, self.link_worth, self.plan)

    def moved(self, move: Callable[[Array], Array]) -> "DeepRule":
        return replace(self, link_worth=move(self.link_worth))


def deep_rule(whole: Level, settings: Settings) -> DeepRule:
    plain = None
    if settings.steps is not None:
        plain = PaperRule(False, settings.seed, settings.steps, settings.operator == "explicit")
    bounds = tuple(whole.n_stubs // 2 >> halvings for halvings in range(len(STEPS) - 1, 0, -1))
    plan = Bisection(settings.seed, LEAF_NODES * _WHOLE_NODE, bounds, STEPS, EDGE)
    return DeepRule(plan, _WHOLE_NODE // whole.degrees, plain)


def slow_mode(backend: Backend, level: Level, steps: Array, seed: int) -> Array:
    """What is left of a random start on each piece after an accelerated walk."""
    return backend.smooth(level, random_start(backend, level, seed), steps, EDGE)
