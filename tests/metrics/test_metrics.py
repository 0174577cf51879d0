import math
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import normalized_mutual_info_score

import uelc_xp as ux
from tests import reference
from tests.shapes import small_graphs
from uelc_xp import metrics

COVERS = st.lists(st.sets(st.integers(0, 14), min_size=1, max_size=9), min_size=1, max_size=4)


@given(pairs=st.lists(st.tuples(st.integers(0, 4), st.sampled_from("abc")), min_size=1))
def test_nmi_equals_scikit_learns(pairs):
    a, b = zip(*pairs, strict=True)
    assert metrics.nmi(a, b) == pytest.approx(normalized_mutual_info_score(a, b), abs=1e-12)


@given(a=COVERS, b=COVERS)
def test_overlapping_nmi_is_mcdaids_definition(a, b):
    n = len(set().union(*a, *b))

    def h(*counts):
        return -sum(count * math.log2(count / n) for count in counts if count)

    def entropy(x):
        return h(len(x), n - len(x))

    def given_best(x, others):
        usable = (
            y
            for y in others
            if x & y and h(len(x & y), n - len(x | y)) >= h(len(x - y), len(y - x))
        )
        joint = (h(len(x & y), n - len(x | y), len(x - y), len(y - x)) - entropy(y) for y in usable)
        return min([entropy(x), *joint])

    mutual = (
        sum(entropy(x) - given_best(x, other) for own, other in ((a, b), (b, a)) for x in own) / 2
    )
    larger = max(sum(map(entropy, a)), sum(map(entropy, b)))
    assert metrics.overlapping_nmi(a, b) == pytest.approx(
        mutual / larger if larger else 1, abs=1e-9
    )


@given(a=COVERS, b=COVERS)
def test_average_f1_by_loops(a, b):
    def one_way(own, other):
        return np.mean([max(2 * len(x & y) / (len(x) + len(y)) for y in other) for x in own])

    assert metrics.average_f1(a, b) == pytest.approx((one_way(a, b) + one_way(b, a)) / 2)


def test_fvcc_and_jaccard_of_a_worked_case():
    truth = [{1, 2, 3, 4, 5}, {4, 5, 6, 7, 8}]
    for found in permutations([{1, 2, 3, 4}, {3, 4, 5, 6, 7}]):
        # 3 has a community too many, 5 one too few, and 8 none.
        assert metrics.fvcc(truth, found) == 5 / 8
        assert metrics.overlap_jaccard(truth, found) == 1 / 3
    assert metrics.fvcc(truth, [set(range(1, 6))]) == 3 / 8


@given(graph=small_graphs(), data=st.data())
def test_partition_density_by_loops(graph, data):
    labels = np.array(
        data.draw(st.lists(st.integers(0, 2), min_size=graph.n_links, max_size=graph.n_links))
    )
    parts = [graph.edges[labels == label].tolist() for label in set(labels)]
    expected = sum(len(links) * reference.link_density(links) for links in parts) / graph.n_links
    assert metrics.partition_density(graph, labels) == pytest.approx(float(expected))


def test_community_statistics_of_a_worked_case():
    found = metrics.community_statistics([{1, 2, 3}, {2, 3, 4, 5}, {3, 6}, {7}])
    assert {name: sorted(values.tolist()) for name, values in found.items()} == {
        "community_size": [1, 2, 3, 4],
        "community_degree": [0, 2, 2, 2],
        "overlap_size": [1, 1, 2],
        "membership_number": [1, 1, 1, 1, 1, 2, 3],
    }


def test_results_count_as_covers_and_labels_do_not():
    found = ux.link_communities(ux.example("karate"))
    assert metrics.overlapping_nmi(found, found.communities()) == pytest.approx(1)
    assert metrics.partition_density(found) == metrics.partition_density(found.graph, found.labels)
    with pytest.raises(TypeError, match="for labels, use dict"):
        metrics.average_f1(found.labels, found)
    with pytest.raises(ValueError, match="overlapping_nmi"):
        metrics.nmi(found.communities(), found.communities())
