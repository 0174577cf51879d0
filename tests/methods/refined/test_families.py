"""A quick set of the generated families, from a seed that had no say in the design."""

import warnings

import numpy as np
import pytest

import uelc_xp as ux
from bench.families import draw, draw_hierarchy, draw_of_a_kind
from bench.families.graphs import FAMILIES
from bench.families.kinds import KINDS
from bench.families.nuisances import NUISANCES


@pytest.mark.slow
def test_each_family_with_each_nuisance():
    draws = [draw(100, number) for number in range(len(FAMILIES) * len(NUISANCES))]
    assert len({(one.family, one.nuisance) for one in draws}) == len(draws)
    with warnings.catch_warnings(action="ignore", category=ux.UelcWarning):
        scores = np.array(
            [one.score(ux.link_communities(one.graph()).communities()) for one in draws]
        )
    assert scores.mean() >= 0.95
    assert (scores < 0.8).sum() <= 1
    assert scores[[one.family == "nothing" for one in draws]].tolist() == [1] * len(NUISANCES)


@pytest.mark.slow
def test_each_kind():
    draws = [draw_of_a_kind(100, number) for number in range(len(KINDS))]
    scores = [one.score(ux.link_communities(one.graph()).communities()) for one in draws]
    assert np.mean(scores) >= 0.95


def test_each_level_of_a_hierarchy():
    for planted in (draw_hierarchy(100, number) for number in range(2)):
        levels = [level.communities() for level in ux.link_communities(planted[0].graph()).levels]
        assert min(max(map(one.score, levels)) for one in planted) >= 0.95
