"""Weights are evidence of their own, and count for as much as they tell."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux
from tests.graphs import planted, unusual
from uelc_xp.methods.problem import Problem
from uelc_xp.methods.refined.weights import weight_classes
from uelc_xp.metrics import nmi, overlapping_nmi

from .fits import CPU

EACH_KIND = pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])


def noise(graph, sigma):
    return np.random.default_rng(0).lognormal(0, sigma, graph.n_links)


def main_labels(found):
    return getattr(found, "node_labels", found.labels)


@EACH_KIND
@pytest.mark.parametrize("sigma", [0.5, 2])
def test_random_weights_make_no_communities(find, sigma):
    for source in (nx.gnm_random_graph(1000, 10_000, 0), nx.complete_graph(80)):
        graph = unusual(source)
        assert find(graph, weight=noise(graph, sigma)).n_communities == 1


def test_random_weights_hide_none():
    graph = ux.as_graph(planted().edges)
    found = ux.link_communities(graph, weight=noise(graph, 2))
    assert np.array_equal(found.labels, ux.link_communities(graph).labels)


IGNORED = pytest.mark.xfail(strict=True, reason="weights that are lighter within are ignored")


@pytest.mark.parametrize("sign", [1, pytest.param(-1, marks=IGNORED)], ids=["heavy", "light"])
def test_weights_that_tell_add_to_the_links(sign):
    network = planted(1000, mixing=0.6, mean_degree=14, overlap=0)
    graph, own = ux.as_graph(network.edges), network.memberships.tocsr().indices
    within = own[graph.edges[:, 0]] == own[graph.edges[:, 1]]
    weight = noise(graph, 1) * np.exp(3 * sign * within)
    plain, weighted = (ux.link_communities(graph, weight=w) for w in (None, weight))
    assert overlapping_nmi(network, weighted) > overlapping_nmi(network, plain) + 0.05


@EACH_KIND
@pytest.mark.parametrize("sigma", [0, 0.8])
def test_weights_alone_can_make_communities(find, sigma):
    graph = unusual(nx.complete_graph(60))
    within = graph.edges[:, 0] // 20 == graph.edges[:, 1] // 20
    found = find(graph, weight=noise(graph, sigma) * np.where(within, 6, 1))
    assert nmi(main_labels(found), found.nodes // 20) == pytest.approx(1)


@pytest.mark.parametrize("tied", [False, True])
def test_scale_shift_and_the_last_digits_change_nothing(tied):
    network = planted(1000, mixing=0.6, mean_degree=14, overlap=0)
    graph, own = ux.as_graph(network.edges), network.memberships.tocsr().indices
    weight = noise(graph, 1) * np.exp(own[graph.edges[:, 0]] == own[graph.edges[:, 1]])
    weight = np.ceil(weight) if tied else weight
    expected = ux.link_communities(graph, weight=weight).labels
    assert not np.array_equal(expected, ux.link_communities(graph).labels)
    for same in (weight * 1e15, weight * 1e-15, weight + 1e9, weight * noise(graph, 1e-7)):
        assert np.array_equal(ux.link_communities(graph, weight=same).labels, expected)


@EACH_KIND
def test_only_the_order_of_the_weights_matters(find):
    graph = unusual(nx.complete_graph(60))
    weight = noise(graph, 1) * np.where(graph.edges[:, 0] % 3 == graph.edges[:, 1] % 3, 4, 1)
    first, second = (find(graph, weight=w) for w in (weight, np.log1p(weight)))
    assert first.n_communities == 3
    assert np.array_equal(first.labels, second.labels)


@given(st.lists(st.integers(1, 50), min_size=2, max_size=200).filter(lambda x: min(x) < max(x)))
def test_classes_of_weights_keep_their_order_and_their_ties(values):
    weights = np.array(values, float)
    noisy = weights * (1 + 1e-7 * np.random.default_rng(0).normal(size=len(weights)))

    def classes(given):
        pairs = np.zeros((len(given), 2), np.int32)
        return weight_classes(Problem(CPU, pairs, None, 1, given_weights=given))

    kind = classes(weights)
    assert (np.diff(kind[np.argsort(weights)]) >= 0).all()
    assert kind.max() > 0
    for same in (noisy, weights * 1e15, weights + 1e9):
        assert np.array_equal(classes(same), kind)
