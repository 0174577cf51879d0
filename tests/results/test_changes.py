"""A network that changes: `init` after a result, `assign` and `match`."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import uelc_xp as ux
from bench.changes import changed, moved
from tests.graphs import as_sets, assert_valid, cliques, planted, unusual
from tests.shapes import clustered_graphs
from uelc_xp.cli import main
from uelc_xp.methods.refined import refinement

GROUPS = np.arange(200).reshape(20, 10).tolist()
RING = [*cliques(GROUPS), *((k, (k + 11) % 200) for k in range(0, 200, 10))]
FOUND = ux.link_communities(RING)


def test_communities_keep_their_numbers():
    links = [*RING, *((200, node) for node in GROUPS[7]), *cliques([range(300, 315)]), (300, 0)]
    *old, new = ux.link_communities(links, init=FOUND).communities()
    assert [nodes - {200} for nodes in old] == FOUND.communities()
    assert new == set(range(300, 315))


def test_a_death_moves_only_the_highest_number():
    before = FOUND.communities()
    links = [link for link in RING if before[3].isdisjoint(link)]
    assert ux.link_communities(links, init=FOUND).communities() == [
        *before[:3],
        before[19],
        *before[4:19],
    ]


def test_untouched_communities_are_not_tried_again(monkeypatch):
    regions, louvain = [], refinement.louvain_on_each
    monkeypatch.setattr(
        refinement, "louvain_on_each", lambda *x: regions.append(x[1].n_subgraphs) or louvain(*x)
    )
    merged = ux.link_communities([*RING, *cliques([GROUPS[0] + GROUPS[1]])], init=FOUND)
    assert set(range(20)) in merged.communities()
    assert 0 < max(regions) <= 2


def test_a_community_that_falls_apart_splits():
    before = ux.link_communities([*RING, *cliques([GROUPS[0] + GROUPS[1]])])
    assert as_sets(ux.link_communities(RING, init=before).communities()) == as_sets(GROUPS)


@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
@settings(max_examples=10)
@given(graph=clustered_graphs())
def test_any_small_change(find, graph):
    found = find(unusual([*graph.edges.tolist(), (0, 50)]), init=find(graph))
    assert_valid(found, largest_first=False)  # they keep their numbers


def test_a_coarse_default_stays_put(data):
    edges = np.loadtxt(data / "real/lastfm-asia.edges.gz", int)
    before, (edges, touched) = ux.link_communities(edges), changed(edges, np.random.default_rng(9))
    assert moved(before, ux.link_communities(edges, init=before), touched) < 0.02


def test_new_nodes_go_to_their_planted_communities():
    edges, truth = planted(2000).edges, planted(2000).communities()
    is_held = (edges % 20 == 0).any(axis=1)
    found = ux.link_communities(edges[~is_held])
    placed, labels = found.assign(edges[is_held]), found.labels.copy()
    twins = [max(truth, key=lambda t, c=c: len(t & c)) for c in found.communities()]
    assert set(placed) == set(range(0, 2000, 20))
    assert np.mean([node in twins[next(iter(own))] for node, own in placed.items()]) >= 0.95
    assert np.array_equal(found.labels, labels)


def test_shares_chains_and_strangers():
    first, second = FOUND.node_labels[[0, 50]].tolist()
    links = [("x", node) for node in (*range(6), 50, 51, 52, 53, 90)]
    assert FOUND.assign([*links, ("y", 0), ("z", "y"), ("p", "q"), (0, 1)]) == {
        "x": {first: 0.6, second: 0.4},
        **dict.fromkeys("yz", {first: 1.0}),  # noqa: RUF024
        **{"p": {}, "q": {}},
    }
    with pytest.warns(ux.UelcWarning, match="reach no node"):
        FOUND.assign([("x", "y")])


def test_each_event_is_named():
    before = [range(20), range(20, 30), range(30, 40), range(40, 50), range(50, 55)]
    after = [range(20, 40), range(41, 51), range(12), range(12, 20), range(60, 65)]
    assert ux.match(before, after).to_numpy(object, na_value=-1).tolist() == [
        [0, 2, 0.6, "split"],
        [0, 3, 0.4, "split"],
        [1, 0, 0.5, "merged"],
        [2, 0, 0.5, "merged"],
        [3, 1, 9 / 11, "continued"],
        [4, -1, 0, "died"],
        [-1, 4, 0, "born"],
    ]


@given(graph=clustered_graphs())
def test_a_result_continues_itself(graph):
    table = ux.match(found := ux.link_communities(graph), found)
    if len(as_sets(found.communities())) == found.n_communities:
        assert table.before.tolist() == table.after.tolist() == list(range(found.n_communities))
        assert set(table.event) == {"continued"}


def test_the_command_compares(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    FOUND.save("a.uelc")
    nx.write_edgelist(nx.Graph([*RING, *cliques([range(20)])]), "b.txt", data=False)
    assert main(["detect", "b.txt", "--init", "a.uelc", "-o", "b.uelc", "-q"]) == 0
    assert main(["compare", "a.uelc", "b.uelc", "-o", "events.csv"]) == 0
    assert "continued: 18, split: 0, merged: 1, born: 0, died: 0" in capsys.readouterr().out
    assert (
        pd.read_csv("events.csv").event.tolist()
        == ux.match(FOUND, ux.load("b.uelc")).event.tolist()
    )
    assert main(["compare", "a.uelc", "b.txt"]) == 1
