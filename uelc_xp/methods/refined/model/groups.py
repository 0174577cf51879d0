"""Sums over groups of nodes, in which only some pairs may be able to link."""

from dataclasses import dataclass

from ....backends.arrays import Floats, Indices, Mask
from ....backends.base import Backend
from ....kernels.constants import FIXED_POINT
from ....kernels.covers import Cover
from ....kernels.dispatch import elementwise
from ....kernels.portable.covers import community_sums, community_totals
from ....lazy import lazy


@dataclass(frozen=True)
class Groups:
    backend: Backend
    size: Floats
    mass: Floats  # Σ w
    pair_mass: Floats  # Σ w w over the pairs that can link
    facing: Floats  # a table as in `Masses`
    sides: tuple[Mask, Floats] | None = None  # whether each has two modes, and its size in one

    @lazy
    def pairs(self) -> Floats:
        """Those that can link."""
        pairs = _pairs(self.backend, self.size)
        if self.sides is None:
            return pairs
        is_sided, first = self.sides
        return self.backend.xp.where(is_sided, first * (self.size - first), pairs)


def sum_groups(
    backend: Backend, cover: Cover, count: int, w: Floats, side: Indices | None
) -> Groups:
    """In a two-mode group, only pairs across the sides can link."""
    xp, (size, mass, squares) = backend.xp, community_totals(backend, cover, w, count)
    pair_mass = _pair_mass(backend, mass, squares)
    if side is None:
        return Groups(backend, size, mass, pair_mass, xp.reshape(mass, (1, count)))
    first, own, sided = (
        community_sums(backend, cover, x, count)
        for x in (1.0 * (side > 0), w * (side > 0), 1.0 * (side != 0))
    )
    pair_mass = xp.where(sided > 0, xp.maximum(own * (mass - own), 1 / FIXED_POINT), pair_mass)
    facing = xp.stack([mass, mass - own, own])
    return Groups(backend, size, mass, pair_mass, facing, (sided > 0, first))


@elementwise
def _pairs(_: Backend, size: Floats) -> Floats:
    return size * (size - 1) / 2


@elementwise
def _pair_mass(backend: Backend, mass: Floats, squares: Floats) -> Floats:
    return backend.xp.maximum((mass * mass - squares) / 2, 1 / FIXED_POINT)
