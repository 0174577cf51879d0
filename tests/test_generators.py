import numpy as np
import pytest

from uelc_xp.generators import ball_karrer_newman, crowded_cover, planted_overlap


def shares_a_community(network):
    rows = network.memberships.tocsr().astype(int)
    return rows[network.edges[:, 0]].multiply(rows[network.edges[:, 1]]).sum(axis=1) > 0


def test_ball_karrer_newman_has_the_papers_degrees():
    network = ball_karrer_newman(6000, 2000, 2000, mean_degree=10)
    degrees = np.bincount(network.edges.ravel(), minlength=10_000)
    for group in np.split(degrees, [6000, 8000]):
        assert (group.mean(), group.var()) == pytest.approx((10, 10), rel=0.1)
    assert shares_a_community(network).all()
    # A node in both has five links in the first, where 6000 of 7000 shares are of the first alone.
    ends = np.sort(network.edges, axis=1)
    assert ((ends[:, 0] < 6000) & (ends[:, 1] >= 8000)).sum() / 2000 == pytest.approx(
        5 * 6 / 7, rel=0.05
    )


def test_planted_overlap_follows_its_options():
    network = planted_overlap(20_000, mean_degree=12, mixing=0.4, overlap=0.25, sizes=(20, 50))
    assert len(network.edges) == 120_000
    assert 1 - shares_a_community(network).mean() == pytest.approx(0.4, abs=0.01)
    assert (network.memberships.sum(axis=1) == 2).mean() == pytest.approx(0.25, abs=0.01)
    assert np.percentile(network.memberships.sum(axis=0), [1, 99]) == pytest.approx([20, 50], abs=1)


def test_crowded_cover_follows_its_options():
    network = crowded_cover(5000, memberships=4, sizes=(20, 50), inner_degree=6, mixing=0.2)
    counts = network.memberships.sum(axis=1)
    assert (counts.min(), counts.mean()) == pytest.approx((1, 4), abs=0.05)
    assert len(network.edges) == pytest.approx(5000 * 4 * 6 / 2 / 0.8, rel=0.03)
    assert 1 - shares_a_community(network).mean() == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: planted_overlap(500, seed=seed),
        lambda seed: crowded_cover(500, seed=seed),
        lambda seed: ball_karrer_newman(50, 50, 5, mean_degree=4, seed=seed),
    ],
)
def test_the_seed_fixes_the_graph(make):
    assert np.array_equal(make(1).edges, make(1).edges)
    assert not np.array_equal(make(1).edges, make(2).edges)


def test_bad_options():
    with pytest.raises(ValueError, match="mixing must be"):
        planted_overlap(100, mixing=1.5)
    with pytest.raises(ValueError, match="at least two nodes"):
        ball_karrer_newman(5, 0, 1, mean_degree=3)
