"""The search: moves propose, and a proposal stands in each component that it describes in less.

Moves take turns until none of them has made a large change since it was last tried.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from typing import TypeAlias

from ...kernels.constants import LEAST_SAVING
from ..problem import Report
from .constants import CONSTANTS
from .model.model import Fit
from .model.state import State
from .moves import births, deaths, merges, splits
from .moves.memberships import move_memberships

# From a fit and a seed: proposals, of which each is a fallback for those before it.
Move: TypeAlias = Callable[[Fit, int], Iterator[State]]


def search(start: Fit, seed: int, report: Report) -> Fit:
    """The shortest description that the moves lead to. It is never longer than the start."""
    model, fit = start.model, optimise_memberships(start, seed)
    if model.most_memberships > 1 and model.backend.count_true(births.may_hide_a_layer(fit)):
        fit = shorter(fit, _with_all_layers(fit, seed + 1, report))
    fit = _take_turns(fit, seed, report)
    if model.awake is None and _saves_much(fit, fit := shorter(fit, _without_communities(fit))):
        fit = _take_turns(fit, seed + 2, report)
    return _finish(fit, seed + 3)


def shorter(fit: Fit, other: Fit) -> Fit:
    """The better of the two in each component; `fit` itself if it is the better in all."""
    backend, saved = fit.model.backend, fit.lengths - other.lengths
    if not backend.count_true(saved > LEAST_SAVING):
        return fit
    if not backend.count_true(saved < 0):
        return other
    return fit.of(fit.state.mixed_with(other.state, saved > LEAST_SAVING))


def optimise_parameters(fit: Fit) -> Fit:
    """Refit until that saves next to nothing."""
    while _saves_much(fit, fit := shorter(fit, fit.of(fit.refit())), CONSTANTS.much):
        pass
    return fit


def optimise_memberships(
    fit: Fit, seed: int, openness: float = CONSTANTS.openness, haste: float = 1.0
) -> Fit:
    """Refit and move memberships for as long as that saves much."""
    for salt in count(seed * 2**10):
        moved = move_memberships(fit.of(fit.refit()), fit.prices(openness), salt).without_tiny()
        new = shorter(fit, proposal := fit.of(moved))
        if new is fit and _saves_much(proposal, fit, haste):  # too many moved at once
            new = shorter(fit, fit.of(proposal.refit()))
            if new is fit:
                halved = move_memberships(fit, fit.prices(0.0), salt, groups=4)
                new = shorter(fit, fit.of(halved.without_tiny()))
        if not _saves_much(fit, fit := new, haste):
            break
    return fit


def _take_turns(fit: Fit, seed: int, report: Report, haste: float = 1.0) -> Fit:
    moves: list[tuple[Move, Callable[[Fit, Fit, int], Fit]]] = [
        (deaths.propose_deaths, _followed),
        (splits.propose_splits, _followed),
        (merges.propose_pair_merges, _followed),
        (births.propose_small_births, _grown),
        (births.propose_large_births, _grown),
        (merges.propose_group_merges, _followed),
    ]
    if fit.model.has_dispersion:  # else layers are missing, and these come too early
        moves += [(births.propose_rebirth, _grown), (births.propose_births_of_the_rest, _grown)]
    turn = idle = 0
    while idle < len(moves):
        report("searching", turn / (turn + 2 * len(moves)))
        before, (move, finish), salt = fit, moves[turn % len(moves)], (seed * 2**10 + turn) % 2**50
        for proposal in move(before, salt):
            fit = shorter(fit, finish(before, before.of(proposal), salt))
            if fit.model.backend.count_true(before.lengths - fit.lengths > 1):
                break
        turn, idle = turn + 1, 0 if _is_large(before, fit, haste) else idle + 1
    return fit


def _followed(fit: Fit, proposal: Fit, seed: int) -> Fit:
    """After the nodes around the change have followed it, unless it is a small, sure saving."""
    is_sure = not fit.model.backend.count_true(proposal.lengths > fit.lengths)
    if is_sure and not _is_large(fit, proposal, 1.0):
        return proposal
    return optimise_memberships(proposal, seed)


def _grown(fit: Fit, born: Fit, seed: int) -> Fit:
    """After the newborn have grown, and the weak and the doubled ones have gone."""
    born = optimise_memberships(fit.of(born.refit()), seed, haste=1 / CONSTANTS.much)
    if born.state.count:
        state = born.state.with_only(deaths.death_savings(born, CONSTANTS.openness) <= 0)
        born = optimise_memberships(fit.of(state), seed + 1)
    merged = next(merges.propose_pair_merges(born, seed, or_divide=False), None)
    return born if merged is None else optimise_memberships(fit.of(merged), seed + 2)


def _with_all_layers(fit: Fit, seed: int, report: Report) -> Fit:
    """One long proposal without dispersion, for which a crowded cover's missing layers pass."""
    free = optimise_memberships(fit.under(replace(fit.model, has_dispersion=False)), seed)
    return _take_turns(free, seed, report, haste=1 / CONSTANTS.much).under(fit.model)


def _without_communities(rival: Fit) -> Fit:
    """A refit cannot make up a nat a link, so a state that is further behind gets none."""
    fit = rival.of(rival.model.empty())
    near = fit.lengths - rival.lengths < fit.model.graph.link_counts
    return optimise_parameters(fit) if fit.model.backend.count_true(near) else fit


def settle_memberships(fit: Fit, seed: int, openness: float) -> Fit:
    """Every node chooses again, until that saves next to nothing."""
    while True:
        before, seed = fit.unsettled(), seed + 1
        fit = optimise_memberships(before, seed, openness, CONSTANTS.much)
        if not _saves_much(before, fit, CONSTANTS.much):
            return fit


def _finish(fit: Fit, seed: int) -> Fit:
    """Every node chooses once more, at the true prices, and the communities that fall short die."""
    fit = settle_memberships(fit, seed, 0.0)
    while True:
        proposal = next(map(fit.of, deaths.propose_deaths(fit, seed)), fit)
        if not _saves_much(fit, fit := shorter(fit, proposal), haste=0.0):
            return fit


def _is_large(before: Fit, after: Fit, haste: float) -> bool:
    """Whether a change is worth following up. Scraps that keep joining up always are."""
    fewer = before.state.count - after.state.count
    return fewer > CONSTANTS.much * before.state.count or _saves_much(before, after, haste)


def _saves_much(before: Fit, after: Fit, haste: float = 1.0) -> bool:
    """In some component. Where links come in bunches, it takes more."""
    if after is before:
        return False
    each = CONSTANTS.tolerance * haste + after.dispersion
    least = each * before.model.graph.link_counts + 1
    return bool(before.model.backend.count_true(before.lengths - after.lengths > least))
