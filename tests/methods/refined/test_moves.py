"""Each move mends what it is for, and the saving that it predicts is the one that it makes."""

import networkx as nx
import numpy as np
import pytest

from tests.graphs import as_sets, cliques, crowded, planted
from uelc_xp.methods.refined.model.regions import regions_of
from uelc_xp.methods.refined.model.trials import trial_of
from uelc_xp.methods.refined.moves import births, deaths, memberships, merges, splits
from uelc_xp.methods.refined.moves.batches import in_batches
from uelc_xp.metrics import overlapping_nmi

from .fits import CPU, blocks, fitted, groups_in, total


@pytest.fixture(params=["disjoint", "overlapping", "crowded"])
def network(request):
    if request.param == "crowded":
        return crowded(200)
    return planted(300, overlap=0.3 * (request.param == "overlapping"))


def savings_of(fit, states):
    return np.array([total(fit) - total(fit.of(state)) for state in states])


def halves_of(nodes):
    return [set(sorted(nodes)[start::2]) for start in (0, 1)]


def test_a_nodes_predicted_saving(network, monkeypatch):
    groups, seen = [nodes - set(range(8)) for nodes in network.communities()], []
    for node in range(8):
        groups[node].add(node)
    fit, choose = fitted(network.edges, groups), memberships.choose_memberships

    def only_for(node):
        def choices(backend, network, nodes, *rest):
            nodes = nodes[fit.model.graph.node[nodes] == node]
            found = choose(backend, network, nodes if len(nodes) else settled, *rest)
            seen.append(found.gain.sum())
            return found

        monkeypatch.setattr(memberships, "choose_memberships", choices)
        return memberships.move_memberships(fit, fit.prices(0.0), seed=0)

    settled = np.array([np.argmax(fit.model.graph.degrees * (fit.model.graph.node > 8))], np.int32)
    made = savings_of(fit, map(only_for, range(8)))
    assert made.sum() > 100
    # The prediction is EM's lower bound.
    assert (made - (predicted := np.reshape(seen, (8, 2)).sum(axis=1)) > -1.5).all()
    assert predicted == pytest.approx(made, rel=0.1, abs=0.5)


def test_a_deaths_predicted_saving(network):
    """The prediction is of first order, so it is the less exact the more a death changes."""
    fit = fitted(network.edges, [*network.communities(), set(range(0, 200, 17))])
    number = np.arange(fit.state.count)
    made = savings_of(fit, (fit.state.with_only(number != dead) for dead in number))
    assert (made > 0).tolist() == [False] * (len(number) - 1) + [True]
    assert deaths.death_savings(fit, 0.0) == pytest.approx(made, rel=0.3)
    assert deaths.death_savings(fit, 0.0)[-1] == pytest.approx(made[-1], rel=0.13)


def test_a_splits_predicted_saving(network):
    first, second, *rest = network.communities()
    fit = fitted(network.edges, [first | second, *rest])
    number = np.arange(fit.state.count, dtype=np.int32)
    regions = regions_of(fit, number, len(number))
    start = splits.walk_halves(regions, splits.walked_graph(regions), seed=0)
    halves = splits.fit_halves(trial := trial_of(regions), start, seed=0)
    made = savings_of(fit, (trial.adopt(halves, number == split) for split in number))
    assert made[0] > 50
    assert trial.savings(halves)[0] == pytest.approx(made[0], rel=0.04)
    assert (np.maximum(trial.savings(halves), made)[1:] < 0).all()


def test_a_merges_predicted_saving(network):
    first, *rest = network.communities()
    fit = fitted(network.edges, [*halves_of(first), *rest])
    pair = np.arange(fit.state.count, dtype=np.int32) // 2
    trial = trial_of(regions := regions_of(fit, np.where(pair < 4, pair, -1), 4))
    unions = trial.refit(merges.united(regions.state))
    made = savings_of(fit, (trial.adopt(unions, np.arange(4) == merged) for merged in range(4)))
    assert (made > 0).tolist() == [True, False, False, False]
    assert trial.savings(unions) == pytest.approx(made, rel=0.04)


def test_a_batch_is_followed_by_its_better_half():
    savings = np.array([3.0, -1.0, 9.0, 1.0, 0.0, 5.0])
    batches = [np.flatnonzero(mask).tolist() for mask in in_batches(CPU, savings, lambda x: x)]
    assert batches == [[0, 2, 3, 5], [2, 5]]
    assert list(in_batches(CPU, -abs(savings), lambda x: x)) == []


GRAPH, TRUTH = blocks(6, 30, 0.6, 0.03)


@pytest.mark.parametrize(
    ("move", "start"),
    [
        (deaths.propose_deaths, [*TRUTH, set(range(0, 180, 11))]),
        (splits.propose_splits, [TRUTH[0] | TRUTH[1], TRUTH[2] | TRUTH[3], *TRUTH[4:]]),
        (merges.propose_pair_merges, [*halves_of(TRUTH[0]), *halves_of(TRUTH[1]), *TRUTH[2:]]),
        (merges.propose_group_merges, [*(range(k, 30, 5) for k in range(5)), *TRUTH[1:]]),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_move_proposes_the_truth(move, start):
    fit = fitted(GRAPH, start)
    proposal = fit.of(next(move(fit, 0)))
    assert total(proposal) < total(fit)
    assert overlapping_nmi(TRUTH, groups_in(proposal)) > 0.9


@pytest.mark.parametrize("move", [births.propose_small_births, births.propose_large_births])
def test_missing_communities_are_born(move):
    born = groups_in((fit := fitted(GRAPH, TRUTH[4:])).of(next(move(fit, 0))))
    for nodes in TRUTH:
        assert max(len(nodes & new) / len(nodes | new) for new in born) > 0.6


def test_the_halves_of_a_split_may_share_nodes():
    groups = [range(9), range(6, 15)]
    fit = fitted(cliques(groups), [range(15)])
    assert as_sets(groups_in(fit.of(next(splits.propose_splits(fit, 0))))) == as_sets(groups)


def test_a_pair_that_is_divided_wrongly_is_divided_anew():
    first, second = (halves_of(nodes) for nodes in TRUTH[:2])
    fit = fitted(GRAPH, [first[0] | second[0], first[1] | second[1], *TRUTH[2:]])
    found = [as_sets(groups_in(fit.of(state))) for state in merges.propose_pair_merges(fit, 0)]
    assert as_sets(TRUTH) in found


def test_nodes_without_a_community_become_one():
    graph = nx.stochastic_block_model([20, 200], [[0.9, 0.005], [0.005, 0.1]], seed=0)
    fit = fitted(graph, [range(20)])
    born = fit.of(next(births.propose_births_of_the_rest(fit, 0)))
    assert as_sets(groups_in(born)) == as_sets(graph.graph["partition"])


def test_only_hopeful_halves_are_fitted(monkeypatch):
    fitted_regions = []
    monkeypatch.setattr(splits, "trial_of", lambda r: fitted_regions.append(r) or trial_of(r))
    next(splits.propose_splits(fitted(GRAPH, [TRUTH[0] | TRUTH[1], *TRUTH[2:]]), 0))
    assert [regions.graph.node_counts.tolist() for regions in fitted_regions] == [[60]]


def test_a_hopeless_community_is_tried_again_only_when_it_has_changed(monkeypatch):
    hopeless, sizes, walk = splits.Hopeless(), [], splits.walk_halves

    def watched(regions, *given):
        sizes.append(sorted(regions.graph.node_counts.tolist()))
        return walk(regions, *given)

    monkeypatch.setattr(splits, "walk_halves", watched)
    for last in (TRUTH[5], TRUTH[5] - {179}):
        fit = fitted(GRAPH, [TRUTH[0] | TRUTH[1], *TRUTH[2:5], last])
        next(splits.propose_splits(fit, 0, hopeless))
    assert sizes == [[30, 30, 30, 30, 60], [29, 60]]
