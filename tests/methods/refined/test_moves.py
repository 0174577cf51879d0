"""Each step mends its own kind of fault, and leaves the truth alone."""

import numpy as np
import pytest

from tests.graphs import cliques
from uelc_xp.methods.refined import aggregation, moves, refinement

from .fits import blocks, groups_in, step_of

GRAPH, TRUTH = blocks(6, 30, 0.6, 0.03)
STEPS = {
    "move": lambda step: moves.move_nodes(step, settle=True),
    "split": lambda step: refinement.split(step, step.waiting, 0),
    "pairs": aggregation.merge_communities,
    "drop": moves.drop_communities,
}


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("move", [TRUTH[0] - {3} | {40}, TRUTH[1] - {40}, TRUTH[2] | {3, 100}, *TRUTH[3:]]),
        ("split", [TRUTH[0] | TRUTH[1] | TRUTH[2], *TRUTH[3:]]),
        ("pairs", [range(15), range(15, 30), *TRUTH[1:]]),
        ("pairs", [range(20), range(10, 30), *TRUTH[1:]]),
        ("drop", [*TRUTH, range(0, 180, 31)]),
    ],
)
def test_a_step_mends_its_fault(name, start):
    before = step_of(GRAPH, start)
    after = STEPS[name](before).state
    assert groups_in(after) == TRUTH
    assert after.lengths < before.state.lengths


@pytest.mark.parametrize("name", STEPS)
def test_a_step_leaves_the_truth_alone(name):
    assert groups_in(STEPS[name](step_of(GRAPH, TRUTH)).state) == TRUTH


@pytest.mark.parametrize("resolution", [0, 1])
def test_the_bridges_give_the_communities_that_are_missing(resolution):
    board = np.arange(100).reshape(10, 10)
    rows, columns = (list(map(set, lines.tolist())) for lines in (board, board.T))
    step = step_of(cliques(rows + columns), rows)
    after = refinement.add_communities(step, step.waiting, 0, resolution).state
    assert groups_in(after) == sorted(rows + columns, key=sorted)


def test_every_waiting_node_has_its_turn():
    step = step_of(GRAPH, [{node for node in range(180) if node % 30 > 23}, *TRUTH])
    once = moves.move_nodes(step, 0, settle=True)
    assert groups_in(once.state) != TRUTH
    assert groups_in(moves.move_nodes(once, 1, settle=True).state) == TRUTH


def test_one_merge_joins_more_than_a_pair():
    step = step_of(GRAPH, [range(10), range(10, 20), range(20, 30), *TRUTH[1:]])
    assert groups_in(aggregation.merge_communities(step).state) == TRUTH


def test_only_what_is_awake_is_split():
    step = step_of(GRAPH, [TRUTH[0] | TRUTH[1], TRUTH[2] | TRUTH[3], *TRUTH[4:]])
    after = refinement.split(step, step.state.model.graph.node < 60, 0).state
    assert groups_in(after) == [*TRUTH[:2], TRUTH[2] | TRUTH[3], *TRUTH[4:]]


def test_each_component_keeps_the_better_of_two_states():
    groups = [set(range(start, start + 8)) for start in (0, 7, 15, 22)]
    first = step_of(cliques(groups), [*groups[:2], range(15, 30)]).state
    second = step_of(cliques(groups), [range(15), *groups[2:]]).state
    best = moves.shorter(first, second)
    assert groups_in(best) == groups
    assert best.lengths == pytest.approx(np.minimum(first.lengths, second.lengths))
