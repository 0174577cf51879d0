"""The arithmetic of a node's choice, written once for arrays, for Numba and for ``cupyx.jit``."""

from collections.abc import Callable
from typing import Any, NamedTuple

from .constants import FIXED_POINT, LEAST_EXCESS

Formula = Callable[..., Any]


class Formulas(NamedTuple):
    on_grid: Formula
    pull: Formula
    naming: Formula
    made: Formula
    evidence: Formula
    alone: Formula
    price: Formula


def formulas(
    compiled: Callable[[Formula], Formula],
    exp: Formula, log: Formula, log1p: Formula, rint: Formula, larger: Formula, smaller: Formula,
) -> Formulas:  # fmt: skip
    """In a language with these functions."""

    def rounded(value: Any) -> Any:
        return rint(value * FIXED_POINT) * (1 / FIXED_POINT)

    on_grid = compiled(rounded)

    def pull(links: Any, lifts: Any, volume: Any, background: Any) -> Any:
        """How much likelier the community is than the background to draw these far ends."""
        return exp(lifts / larger(links, 1e-9)) * background / larger(volume, 1e-3)

    def naming(links: Any, size: Any, personas: Any, density: Any, is_simple: Any) -> Any:
        """The cost of naming the community, less what is saved since no member is drawn twice."""
        strangers, miss = larger(size - links, 0.0), log1p(-density)
        inside = links + strangers * log((strangers + 0.1) / (size + 0.1))
        saved = inside + links * miss - size * (miss + density)
        return log(personas / (size + 1)) - is_simple * saved

    def made(links: Any, expected: Any) -> Any:
        return on_grid(larger(links - expected, LEAST_EXCESS * links))

    def evidence(links: Any, expected: Any, cost: Any) -> Any:
        """That so many links are no Poisson count of stray ones."""
        seen = larger(links, 1e-9)
        usual = smaller(expected, (1 - LEAST_EXCESS) * seen)
        return on_grid(seen * log(seen / usual) - seen + usual - cost)

    def alone(links: Any, strength: Any, cohesion: Any, drawn: Any, cost: Any) -> Any:
        """The log-likelihood of a node's links if this were its only community."""
        inside = links * log1p(drawn * cohesion / (1 - cohesion))
        return on_grid(strength * log1p(-cohesion) + inside - cost)

    def price(own: Any, total: Any, lives: Any, usual: Any, evenness: Any) -> Any:
        """Of a further persona that has made `own` of the node's `total` links."""
        shortfall = larger(total / (lives * larger(own, 1e-9)), 1.0)
        return on_grid(usual - log(lives) + evenness * log(shortfall))

    others: list[Formula] = [pull, naming, made, evidence, alone, price]
    return Formulas(on_grid, *map(compiled, others))
