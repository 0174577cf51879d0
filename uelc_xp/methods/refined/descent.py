"""Refit and move memberships until that no longer pays. Each move of the search ends so."""

from itertools import count
from typing import NamedTuple

from ...backends.arrays import Counts, Floats, Mask
from ...backends.base import Backend
from ...kernels.constants import LEAST_SAVING
from ...kernels.dispatch import elementwise
from .constants import CONSTANTS
from .model.model import Fit, Model
from .moves.memberships import move_memberships


class Mark(NamedTuple):
    """Enough of a fit to tell later how much has changed."""

    lengths: Floats
    communities: int


def mark_of(fit: Fit) -> Mark:
    return Mark(fit.lengths, fit.state.count)


def shorter(fit: Fit, other: Fit) -> Fit:
    """The better of the two in each component; `fit` itself if it is the better in all."""
    if other is fit:
        return fit
    backend, saved = fit.model.backend, fit.lengths - other.lengths
    on_host = backend.download(saved)
    if on_host.max() <= LEAST_SAVING:
        return fit
    if on_host.min() >= 0:
        return other
    return fit.of(fit.state.mixed_with(other.state, saved > LEAST_SAVING))


def optimise_parameters(fit: Fit) -> Fit:
    """Refit until that saves next to nothing."""
    while saves_much(fit, fit := shorter(fit, fit.of(fit.refit())), CONSTANTS.much):
        pass
    return fit


def optimise_memberships(
    fit: Fit, seed: int, openness: float = CONSTANTS.openness, haste: float = 1.0
) -> Fit:
    """Refit and move memberships for as long as that saves much."""
    for salt in count(seed * 2**10):
        moved = move_memberships(fit.of(fit.refit()), fit.prices(openness), salt).without_tiny()
        new = shorter(fit, proposal := fit.of(moved))
        if new is fit and saves_much(proposal, fit, haste):  # too many moved at once
            new = shorter(fit, fit.of(proposal.refit()))
            if new is fit:
                halved = move_memberships(fit, fit.prices(0.0), salt, groups=4)
                new = shorter(fit, fit.of(halved.without_tiny()))
        if not saves_much(fit, fit := new, haste):
            break
    return fit


def settle_memberships(fit: Fit, seed: int, openness: float) -> Fit:
    """Every node chooses again, until that saves next to nothing."""
    while True:
        before, seed = fit.unsettled(), seed + 1
        fit = optimise_memberships(before, seed, openness, CONSTANTS.much)
        if not saves_much(before, fit, CONSTANTS.much):
            return fit


def is_large(before: Mark, after: Fit, haste: float = 1.0) -> bool:
    """Whether a change is worth following up. Scraps that keep joining up always are."""
    fewer = before.communities - after.state.count
    return fewer > CONSTANTS.much * before.communities or saves_much(before, after, haste)


def saves_much(before: Fit | Mark, after: Fit, haste: float = 1.0) -> bool:
    """In components that `matter`. Where links come in bunches, it takes more."""
    if after.lengths is before.lengths:
        return False
    model, tolerance = after.model, CONSTANTS.tolerance * haste
    given = before.lengths, after.lengths, tolerance, after.dispersion, model.graph.link_counts
    return matter(model, _is_much_shorter(model.backend, *given))


@elementwise
def _is_much_shorter(
    _: Backend, before: Floats, after: Floats, tolerance: float, dispersion: Floats, links: Counts
) -> Mask:
    return before - after > (tolerance + dispersion) * links + 1


def matter(model: Model, components: Mask) -> bool:
    """A few small components among very many are not worth another pass over all links."""
    return float(model.backend.xp.sum(model.importance * components)) > CONSTANTS.much / 2
