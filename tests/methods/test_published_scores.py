"""Small versions of the paper's experiments."""

import pytest

import uelc_xp as ux
from bench.paper.rivals import expectation_maximisation, lfr
from tests.graphs import quietly
from uelc_xp.metrics import fvcc, nmi, overlap_jaccard


@pytest.mark.parametrize(("degree", "least"), [(5, 0.93), (10, 0.99)])
def test_two_planted_link_communities(degree, least):
    network = ux.generators.ball_karrer_newman(950, 950, 100, mean_degree=degree)
    found = ux.bipartition(network.edges)
    assert fvcc(network, found) > least
    assert overlap_jaccard(network, found) > least - 0.3


def test_the_rival_is_a_fair_one():
    network = ux.generators.ball_karrer_newman(950, 950, 100, mean_degree=5)
    assert fvcc(network, expectation_maximisation(ux.as_graph(network.edges), 2).cover()) > 0.93


@pytest.mark.parametrize("mixing", [0.1, 0.3, 0.5])
def test_disjoint_lfr(mixing):
    edges, truth = lfr(1000, 20, mixing, seed=0)
    assert nmi(truth, ux.node_communities(edges).labels) >= 0.98


def test_the_papers_node_method_on_lfr():
    edges, truth = lfr(1000, 20, 0.1, seed=0)
    with quietly():
        assert nmi(truth, ux.node_communities(edges, method="paper").labels) > 0.9
