"""The model against its equations in plain loops, and each move against a search without it."""

import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux
from bench.ablation import STEPS, without
from tests.graphs import cliques, clustered_graphs, crowded, planted
from uelc_xp.backends.numpy_backend import NumpyBackend
from uelc_xp.kernels.covers import Cover, Rates
from uelc_xp.kernels.portable.links import expected_links
from uelc_xp.methods.problem import upload
from uelc_xp.methods.refined.estimation import with_fitted_rates
from uelc_xp.methods.refined.fit import Fit, with_links
from uelc_xp.methods.refined.likelihood import membership_costs, score
from uelc_xp.metrics import overlapping_nmi

CPU = NumpyBackend()


@st.composite
def fits(draw):
    graph = upload(CPU, draw(clustered_graphs().filter(lambda graph: graph.n_links > 2))).batch
    count, rng = graph.n_local, np.random.default_rng(draw(st.integers(0, 99)))
    own = [sorted(draw(st.sets(st.integers(0, 2), min_size=1))) for _ in range(count - 2)]
    own += [[0, 1, 2]] * 2
    cover = Cover(CPU.offsets(np.array(list(map(len, own)))), np.concatenate(own, dtype=np.int32))
    mixing = draw(st.floats(0.05, 0.9))
    background = graph.degrees * math.sqrt(mixing / graph.n_stubs)
    rates = Rates(rng.integers(1, 9, 3) / 16, rng.integers(4, 12, count) / 8, background)
    return Fit(CPU, graph, cover, rates, 1.0, np.ones(24), np.ones(count, bool), mixing)


def pairs_of(fit):
    """Each pair's ends, whether it is linked, its background rate, and each community's."""
    (starts, community), (rate, propensity, background) = fit.cover, fit.rates
    own = [set(part.tolist()) for part in np.split(community, starts[1:-1])]
    near = np.split(fit.graph.indices, fit.graph.indptr[1:-1])
    for u, v in combinations(range(len(own)), 2):
        rates = {c: rate[c] * propensity[u] * propensity[v] for c in own[u] & own[v]}
        yield u, v, v in near[u], background[u] * background[v], rates


def log_likelihood(fit):
    total = 0
    for _, _, linked, background, rates in pairs_of(fit):
        rate = background + sum(rates.values())
        total += math.log(1 - math.exp(-rate)) if linked else -rate
    return total


@given(fit=fits())
def test_the_score_is_the_log_likelihood_less_the_covers_cost(fit):
    degrees, stubs = fit.graph.degrees, fit.graph.n_stubs
    chance = [degrees[u] * degrees[v] / stubs for u, v, linked, *_ in pairs_of(fit) if linked]
    random_graph = sum(map(math.log, chance)) - stubs / 2
    # The score also counts the background's rate between a node and itself.
    itself = sum(fit.rates.background**2) / 2
    total = len(fit.cover.community)
    naming = sum(size * math.log(total / size) for size in np.bincount(fit.cover.community))
    cost = naming + membership_costs(fit)[1][fit.cover.counts - 1].sum()
    assert score(fit) == pytest.approx(log_likelihood(fit) - itself - random_graph - cost, abs=1e-3)


@given(fit=fits())
def test_the_e_step_shares_each_link_by_its_rates(fit):
    of_community, of_node = np.zeros(3), np.zeros(fit.graph.n_local)
    for u, v, linked, background, rates in pairs_of(fit):
        for community, rate in rates.items() if linked else ():
            share = rate / (1 - math.exp(-background - sum(rates.values())))
            of_community[community] += 2 * share
            of_node[[u, v]] += share
    found = expected_links(CPU, fit.graph, fit.cover, fit.rates)
    assert found.of_community == pytest.approx(of_community, abs=1e-3)
    assert found.of_node == pytest.approx(of_node, abs=1e-3)


@given(fit=fits())
def test_fitting_mends_rates_that_are_far_too_low(fit):
    fit = with_links(fit, fit.links / 1000)
    assert log_likelihood(with_fitted_rates(fit)) >= log_likelihood(fit) - 1e-3


def quality(network):
    return overlapping_nmi(network, ux.link_communities(network.edges))


def bow_ties():
    return -abs(ux.link_communities(cliques(["abx", "cdx", "efy", "ghy"])).n_communities - 4)


CASES = {
    "moves of memberships": lambda: quality(planted(overlap=0.5)),
    "births": lambda: quality(crowded(memberships=4, sizes=(15, 30))),
    "splits": bow_ties,
    "merges": lambda: quality(crowded(800, memberships=4, sizes=(30, 80))),
    "deaths": lambda: quality(crowded(1000, memberships=3, sizes=(20, 50), mixing=0.3)),
}


@pytest.mark.parametrize("step", CASES)
def test_a_case_that_needs_the_step(step):
    with without(STEPS[step]):
        lacking = CASES[step]()
    assert CASES[step]() > lacking + 0.02
