"""Sums over groups of nodes, in which only some pairs may be able to link."""

from typing import NamedTuple

from ....backends.arrays import Floats, Indices
from ....backends.base import Backend
from ....kernels.constants import FIXED_POINT
from ....kernels.covers import Cover
from ....kernels.dispatch import elementwise
from ....kernels.portable.covers import community_sums, community_totals


class Groups(NamedTuple):
    size: Floats
    mass: Floats  # Σ w
    pairs: Floats  # those that can link
    pair_mass: Floats  # Σ w w over them
    facing: Floats  # a table as in `Masses`


def sum_groups(
    backend: Backend, cover: Cover, count: int, w: Floats, side: Indices | None
) -> Groups:
    """In a two-mode group, only pairs across the sides can link."""
    xp, (size, mass, squares) = backend.xp, community_totals(backend, cover, w, count)
    pairs, pair_mass = _pairs(backend, size), _pair_mass(backend, mass, squares)
    facing = xp.reshape(mass, (1, count))
    if side is not None:
        first, own, sided = (
            community_sums(backend, cover, x, count)
            for x in (1.0 * (side > 0), w * (side > 0), 1.0 * (side != 0))
        )
        pairs = xp.where(sided > 0, first * (size - first), pairs)
        pair_mass = xp.where(sided > 0, xp.maximum(own * (mass - own), 1 / FIXED_POINT), pair_mass)
        facing = xp.stack([mass, mass - own, own])
    return Groups(size, mass, pairs, pair_mass, facing)


@elementwise
def _pairs(_: Backend, size: Floats) -> Floats:
    return size * (size - 1) / 2


@elementwise
def _pair_mass(backend: Backend, mass: Floats, squares: Floats) -> Floats:
    return backend.xp.maximum((mass * mass - squares) / 2, 1 / FIXED_POINT)
