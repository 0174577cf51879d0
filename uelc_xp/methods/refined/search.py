"""The search. As in Leiden (Traag, Waltman and van Eck, 2019): move, aggregate, refine, repeat."""

from dataclasses import replace
from itertools import count

from ...backends.arrays import Floats, Mask
from ...kernels.constants import LEAST_SAVING
from ..problem import Report
from .aggregation import merge_communities
from .constants import CONSTANTS
from .model import Model, State
from .moves import Step, drop_communities, move_nodes, shorter
from .refinement import add_communities, split
from .starts import bisected, without_overlaps


def search(step: Step, awake: Mask, seed: int, report: Report) -> State:
    """Each component keeps its shortest description. Only what is `awake` is refined."""
    model, best = step.state.model, _rounds(step, awake, seed, report)
    step = Step(_with_further_starts(best, awake, seed, report), awake | step.waiting)
    best = step.state.bare()
    step = move_nodes(step, seed, settle=True)
    merged = merge_communities(step)
    step = drop_communities(merged._replace(state=shorter(step.state, merged.state)))
    while True:
        last, step = step.state.bare(), move_nodes(step, settle=True)
        if not _saves_much(last, step.state):
            break
    best = shorter(step.state, best)
    saves_nothing = model.backend.count_true(_saved(best) <= LEAST_SAVING)
    return shorter(model.whole(), best) if saves_nothing else best


def _rounds(step: Step, awake: Mask, seed: int, report: Report) -> State:
    # A copy, so that the caller does not hold on to what is worked out for the start.
    step = step._replace(state=replace(step.state))
    best, last, idle, is_fluid, turns = step.state.bare(), None, 0, False, count(seed)
    for turn in count():
        report("searching", turn / (turn + 2))
        salt = (seed * 2**10 + 4 * turn) % 2**50
        # Nodes that are shared together bind each other by triangles, so none would go first.
        step = move_nodes(step, next(turns), with_closure=False)
        step = merge_communities(step)
        # In a fluid state, nodes take longer to find the new communities.
        for _ in range(CONSTANTS.one_rests_in if is_fluid else 2):
            step = move_nodes(step, next(turns))
        step = drop_communities(step)
        idle = 0 if last is None or _saves_much(last, step.state) else idle + 1
        best = shorter(best, step.state)
        # Where much may still be missing, both large and small new communities get a turn.
        is_faint = _have_many_links(best.model, _is_faint(best))
        is_fluid = is_faint or len(best.node) > 2 * best.model.graph.n_local
        if idle > is_fluid:
            break
        best = last = best.bare()
        step = split(step, awake, salt)
        best = shorter(best, step.state).bare()  # cheap overlaps can blur two parts again
        step = add_communities(step, awake, salt, resolution=is_faint * (1 - turn % 2))
    return best


def _with_further_starts(best: State, awake: Mask, seed: int, report: Report) -> State:
    """Small groups are a poor start for large, faint communities, and may only share nodes."""
    model = best.model
    is_crowded = best.fit.n_personas > CONSTANTS.crowded * model.graph.node_counts
    if _have_many_links(model, _is_faint(best) | is_crowded):
        rival = without_overlaps(best, seed)
        is_near = _is_faint(best) & (4 * _saved(rival) > _saved(best))
        if _have_many_links(model, is_near) or (
            2 * rival.count < best.count and _saves_much(best, rival)
        ):
            best = shorter(best, _rounds(Step(rival, awake), awake, seed + 1, report))
    is_undivided = (_is_faint(best) & (best.fit.n_communities <= 2)) | (
        _saved(best) <= LEAST_SAVING
    )
    if _have_many_links(model, is_undivided):
        best = shorter(best, _rounds(Step(bisected(model, seed), awake), awake, seed + 2, report))
    return best


def _saved(state: State) -> Floats:
    return state.model.whole_lengths - state.lengths


def _is_faint(state: State) -> Mask:
    return state.model.plain_length - state.lengths < CONSTANTS.faint * state.model.volume / 2


def _saves_much(before: State, after: State) -> bool:
    """A few small components among very many are not worth another pass over all links."""
    graph, xp = after.model.graph, after.model.backend.xp
    least = CONSTANTS.tolerance * xp.abs(_saved(after)) + 1
    least += CONSTANTS.least_progress * after.model.volume / 2
    gains = before.lengths - after.lengths > least
    share = 2 * graph.link_counts / graph.n_stubs + 1 / graph.n_subgraphs
    return bool(xp.sum(share * gains) > CONSTANTS.least_importance)


def _have_many_links(model: Model, components: Mask) -> bool:
    links = int(model.backend.xp.sum(model.graph.link_counts * components))
    return 2 * links > CONSTANTS.least_importance * model.graph.n_stubs
