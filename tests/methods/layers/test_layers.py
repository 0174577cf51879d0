"""The search in layers, on draws that had no say in its design."""

import math

import numpy as np
import pytest

import uelc_xp as ux
from bench.families.layers import LAYERED, links_of
from bench.layers import flattened, ours
from uelc_xp.methods.layers.evidence import States
from uelc_xp.methods.layers.identity import likest_pairs


@pytest.mark.parametrize("family", LAYERED)
def test_each_family_is_solved_with_one_numbering(family):
    network = LAYERED[family](np.random.default_rng(100))
    covers, labels = ours(network)
    assert min(network.score(covers), network.numbering(labels)) > 0.9


def test_merged_layers_that_disagree_are_not_solved():
    network = LAYERED["layers that disagree"](np.random.default_rng(100))
    assert network.score(flattened(network)[0]) < 0.7


def test_layers_of_noise_are_one_community():
    rng = np.random.default_rng(0)
    layers = [links_of(rng, np.zeros(300, int), 6, 0) for _ in range(4)]
    assert ux.link_communities(layers).n_communities == 1


def test_a_community_has_its_number_again_after_other_layers():
    rng, label = np.random.default_rng(0), np.arange(120) // 30
    labels = [label, *(rng.permutation(label) for _ in range(6)), label]
    found = ux.link_communities([links_of(rng, own, 12, 0.05) for own in labels])
    assert found.n_communities == 7 * 4
    assert (found.layer(0).node_labels == found.layer(7).node_labels).all()


def test_complete_layers_differ_by_their_weights():
    rng, labels = np.random.default_rng(0), [np.arange(60) // 20, np.arange(60) % 3]
    layers = [np.triu(0.5 * (x[:, None] == x) + rng.random((60, 60)) / 2, 1) for x in labels]
    found = ux.link_communities([own + own.T for own in layers], weight=True)
    assert [ux.metrics.nmi(x, found.layer(k).node_labels) for k, x in enumerate(labels)] == [1, 1]


def test_the_gains_are_those_of_the_formula():
    rng = np.random.default_rng(0)
    rows = np.unique(
        np.column_stack([np.sort(rng.integers(12, size=(90, 2))), np.arange(90) % 2]), axis=0
    )
    rows = rows[rows[:, 0] < rows[:, 1]]
    states, expected = States.of(rows[:, :2], rows[:, 2]), 0
    for layer in (0, 1):
        links = rows[rows[:, 2] == layer, :2].tolist()
        degree = {u: sum(u in link for link in links) for u in range(12)}
        across = by_chance = 2 * len(links)
        for c in range(3):
            inner = 2 * sum(u % 3 == v % 3 == c for u, v in links)
            own = range(c, 12, 3)
            usual = sum(degree[u] * degree[v] for u in own for v in own if u != v) / 2 / len(links)
            expected += inner * math.log(inner / usual + 1e-99) - 1 - math.log(1 + inner / 2)
            across, by_chance = across - inner, by_chance - usual
        expected += across * math.log((across + 1) / (by_chance + 1))
    assert states.gains(states.node % 3).sum() == pytest.approx(expected / 2)


def test_hashing_finds_the_pairs_that_all_comparisons_do():
    rng = np.random.default_rng(0)
    sets = [rng.choice(500, 40, replace=False) for _ in range(30)]
    sets += [np.append(own[k:], 500 + np.arange(k)) for k, own in enumerate(sets)]
    pairs, label = np.concatenate(sets).reshape(-1, 2), np.repeat(np.arange(60), 20)
    expected = [[k, 30 + k] for k in range(30) if (40 - k) / (40 + k) > 0.6]
    assert np.sort(likest_pairs(pairs, label, np.arange(60))).tolist() == expected
