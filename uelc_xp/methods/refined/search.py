"""The search: moves propose, and a proposal stands in each component that it describes in less.

Moves take turns until none of them is worth another try.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, cycle
from typing import TypeAlias

from ..problem import Report
from .constants import CONSTANTS
from .descent import (
    Mark,
    is_large,
    mark_of,
    matter,
    optimise_memberships,
    optimise_parameters,
    saves_much,
    settle_memberships,
    shorter,
)
from .model.model import Fit
from .model.parts import within
from .model.state import State
from .moves import births, deaths, merges, splits

# From a fit and a seed: proposals, of which each is a fallback for those before it.
Move: TypeAlias = Callable[[Fit, int], Iterator[State]]
# What becomes of a proposal that is not sure to save.
FollowUp: TypeAlias = Callable[[Fit, int], Fit]


def search(fit: Fit, seed: int, report: Report) -> Fit:
    """The shortest description that the moves lead to. It is never longer than the start."""
    model, fit = fit.model, optimise_memberships(fit, seed)
    if model.most_memberships > 1:
        layered = births.may_hide_a_layer(fit) & (fit.dispersion > CONSTANTS.tolerance)
        fit = shorter(fit, within(fit, layered, lambda f: _with_all_layers(f, seed + 1, report)))
    for turned in _turns(fit, seed, report):
        fit = turned  # and the earlier one's memory is freed
    if model.awake is None:
        before, fit = fit, shorter(fit, _without_communities(fit))
        if saves_much(before, fit):
            emptied = fit.lengths < before.lengths
            fit = shorter(fit, within(fit, emptied, lambda f: _take_turns(f, seed + 2, report)))
    return _finish(fit, seed + 3)


def _take_turns(fit: Fit, seed: int, report: Report) -> Fit:
    return deque(_turns(fit, seed, report), maxlen=1).pop()


def _turns(fit: Fit, seed: int, report: Report, haste: float = 1.0) -> Iterator[Fit]:
    """The fit after each move. One that did little rests, until the others have saved a lot."""
    hopeless = splits.Hopeless()
    moves: list[tuple[Move, FollowUp]] = [
        (deaths.propose_deaths, optimise_memberships),
        (partial(splits.propose_splits, hopeless=hopeless), optimise_memberships),
        (merges.propose_pair_merges, optimise_memberships),
        (births.propose_small_births, _grown),
        (births.propose_large_births, _grown),
        (merges.propose_group_merges, optimise_memberships),
        (partial(splits.propose_splits, hopeless=hopeless), optimise_memberships),  # of what is new
    ]
    if fit.model.has_dispersion:  # else layers are missing, and these come too early
        moves += [(births.propose_rebirth, _grown), (births.propose_births_of_the_rest, _grown)]
    resting: dict[Move, Mark] = {}
    for turn, (move, follow_up) in enumerate(cycle(moves)):
        if move in resting:
            continue
        report("searching", turn / (turn + 2 * len(moves)))
        before, salt = fit, (seed * 2**10 + turn) % 2**50
        for proposal in move(before, salt):
            fit = shorter(fit, _followed(before, before.of(proposal), follow_up, salt))
            if fit.model.backend.count_true(before.lengths - fit.lengths > 1):
                break
        yield fit
        if is_large(mark_of(before), fit, haste):
            resting = {
                m: at for m, at in resting.items() if not is_large(at, fit, 1 / CONSTANTS.much)
            }
        else:
            resting[move] = mark_of(fit)
        if len(resting) == len(moves):
            return


def _followed(fit: Fit, proposal: Fit, follow_up: FollowUp, seed: int) -> Fit:
    """A small, sure saving needs no follow-up, and nor does a component that has not changed."""
    many_born = follow_up is _grown and proposal.state.count > (1 + CONSTANTS.few) * fit.state.count
    is_sure = not many_born and not fit.model.backend.count_true(proposal.lengths > fit.lengths)
    if is_sure and not is_large(mark_of(fit), proposal):
        return proposal
    return within(proposal, proposal.lengths != fit.lengths, lambda part: follow_up(part, seed))


def _grown(born: Fit, seed: int) -> Fit:
    """After the newborn have grown, and the weak and the doubled ones have gone."""
    born = optimise_memberships(born.of(born.refit()), seed, haste=1 / CONSTANTS.much)
    if born.state.count:
        state = born.state.with_only(deaths.death_savings(born, CONSTANTS.openness) <= 0)
        born = optimise_memberships(born.of(state), seed + 1)
    merged = next(merges.propose_pair_merges(born, seed, or_divide=False), None)
    return born if merged is None else optimise_memberships(born.of(merged), seed + 2)


def _with_all_layers(fit: Fit, seed: int, report: Report) -> Fit:
    """One long proposal without dispersion, for which a crowded cover's missing layers pass.

    It ends once each component has lost its dispersion, or has fallen far behind.
    """
    model, layer = fit.model, births.may_hide_a_layer(fit)
    worst = fit.lengths + CONSTANTS.much * model.graph.link_counts
    free = optimise_memberships(fit.under(replace(model, has_dispersion=False)), seed)
    for turned in chain([free], _turns(free, seed, report, haste=1 / CONSTANTS.much)):
        fit = turned.under(model)
        if not matter(
            model, layer & (fit.dispersion > CONSTANTS.tolerance) & (fit.lengths < worst)
        ):
            break
    return fit


def _without_communities(rival: Fit) -> Fit:
    """A refit cannot make up a nat a link, so a state that is further behind gets none."""
    fit = rival.of(rival.model.empty())
    near = fit.lengths - rival.lengths < fit.model.graph.link_counts
    return within(fit, near, optimise_parameters)


def _finish(fit: Fit, seed: int) -> Fit:
    """Every node chooses once more, at the true prices, and the communities that fall short die."""
    fit = settle_memberships(fit, seed, 0.0)
    while True:
        proposal = next(map(fit.of, deaths.propose_deaths(fit, seed)), fit)
        if not saves_much(fit, fit := shorter(fit, proposal), haste=0.0):
            return fit
