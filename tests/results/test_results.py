from collections import Counter

import networkx as nx
import numpy as np
import pytest

import uelc_xp as ux
from tests.graphs import assert_valid, planted

FOUND = ux.link_communities(ux.example("les-miserables"))


def test_memberships_are_shares_of_the_links_that_are_no_bridges():
    own = ~FOUND.bridges
    expected = np.zeros(FOUND.memberships.shape)
    for link, label in zip(FOUND.graph.pairs[own], FOUND.labels[own], strict=True):
        expected[link, label] += 1
    assert np.allclose(FOUND.memberships.toarray(), expected / expected.sum(axis=1, keepdims=True))
    several = FOUND.nodes[np.diff(FOUND.memberships.indptr) > 1]
    assert FOUND.bridges.any()
    assert set(several) == FOUND.overlapping_nodes


def test_the_views_of_the_cover_agree():
    communities = FOUND.communities()
    for row, node in enumerate(FOUND.nodes):
        own = FOUND.communities_of(node)
        assert set(own) == {c for c, nodes in enumerate(communities) if node in nodes}
        assert (len(own) > 1) == (node in FOUND.overlapping_nodes)
        assert FOUND.node_labels[row] == next(iter(own))
        assert own[FOUND.node_labels[row]] == FOUND.cover[[row]].max()
    assert nx.community.is_partition(FOUND.to_networkx(), FOUND.partition())


def test_shares_are_of_the_links_within_communities():
    network, table = FOUND.to_networkx(), FOUND.to_frame("nodes")
    assert any(link["bridge"] for v in FOUND.overlapping_nodes for link in network[v].values())
    for node in network:
        own = Counter(link["community"] for link in network[node].values() if not link["bridge"])
        assert FOUND.communities_of(node) == {c: count / own.total() for c, count in own.items()}
    assert np.allclose(table.groupby("node")["share"].sum(), 1)


@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
def test_the_table_of_communities_against_networkx(find):
    found = find(FOUND.graph)
    network, communities = found.to_networkx(), found.communities()
    for row in found.to_frame("communities").itertuples():
        own = network.subgraph(communities[row.community]).copy()
        for u, v, link in list(own.edges(data=True)):
            if link and (link["bridge"] or link["community"] != row.community):
                own.remove_edge(u, v)
        assert (row.nodes, row.links) == (len(own), own.number_of_edges())
        assert row.density == pytest.approx(nx.density(own))
        assert row.shared_nodes == sum(sum(n in c for c in communities) > 1 for n in own)
        assert row.leading_members == sorted(own, key=lambda n: (-own.degree[n], n))[:5]


def test_labels_in_the_order_of_the_users_rows():
    rows = [*FOUND.edges[::-1, ::-1].tolist(), ["Javert", "Javert"], FOUND.edges[0].tolist()]
    assert ux.link_communities(rows).row_labels.tolist() == [
        *FOUND.labels[::-1],
        -1,
        FOUND.labels[0],
    ]


def test_frames():
    links, nodes = FOUND.to_frame(), FOUND.to_frame("nodes")
    assert np.sort(links[["source", "target"]].to_numpy()).tolist() == FOUND.edges.tolist()
    assert links["community"].tolist() == FOUND.labels.tolist()
    assert nodes.groupby("community")["node"].apply(set).tolist() == FOUND.communities()
    disjoint = ux.node_communities(FOUND.graph)
    assert (
        disjoint.to_frame().groupby("community")["node"].apply(set).tolist()
        == disjoint.communities()
    )


def test_isolated_nodes_are_in_every_view():
    found = ux.link_communities([("a", "b"), ("z", "z")])
    assert found.to_frame("nodes").to_numpy().tolist() == [["a", 0, 1], ["b", 0, 1], ["z", -1, 0]]
    assert (found.communities_of("z"), found.partition()) == ({}, [{"a", "b"}, {"z"}])
    assert found.to_networkx().nodes["z"] == {"community": -1, "communities": []}


def test_networkx():
    network = FOUND.to_networkx()
    assert [network.edges[link]["community"] for link in FOUND.edges] == FOUND.labels.tolist()
    assert network.nodes["Valjean"]["communities"] == list(FOUND.communities_of("Valjean"))


def test_cdlib(capsys):
    nodes, links = FOUND.to_cdlib(), FOUND.to_cdlib("links")
    assert set(map(frozenset, nodes.communities)) == set(map(frozenset, FOUND.communities()))
    assert (nodes.overlap, nodes.node_coverage) == (True, 1)
    assert "Valjean" in nodes.to_json()
    assert list(map(len, links.communities)) == np.bincount(FOUND.labels).tolist()
    assert not ux.node_communities(FOUND.graph).to_cdlib().overlap
    assert capsys.readouterr().out == ""


def test_repr_is_one_short_line():
    assert repr(ux.bipartition(ux.example("karate"))) == (
        "<LinkCommunities: 2 in 78 links, 6 of 34 nodes overlap; bipartition on numpy>"
    )


def test_a_piece_is_the_union_of_its_children():
    tree = FOUND.tree
    for piece in range(len(tree)):
        members, children = tree.members(piece), tree.children(piece)
        assert (len(members), len(np.unique(FOUND.graph.pairs[members]))) == (
            tree.n_links[piece],
            tree.n_nodes[piece],
        )
        assert bool(children) != (piece in tree.leaves)
        if children:
            assert sorted(np.concatenate([tree.members(c) for c in children])) == members.tolist()


@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
@pytest.mark.parametrize("scale", [{"resolution": 0.3}, {"resolution": 8}, {"n_communities": 4}])
def test_a_recut_equals_a_new_run_and_grows_no_tree(monkeypatch, find, scale):
    found, expected = (find(planted().edges, **s) for s in ({}, scale))
    monkeypatch.delattr("uelc_xp.execution.jobs.grow")
    again = found.recut(**scale)
    assert np.array_equal(again.labels, expected.labels)
    assert again.n_communities != found.n_communities
    assert again.parameters == expected.parameters


def test_a_recut_at_a_depth():
    found = ux.link_communities(ux.example("karate"), method="paper")
    assert_valid(halves := found.recut(depth=1))
    assert halves.overlapping_nodes == {3, 9, 14, 20, 31, 32}
    with pytest.raises(ValueError, match="give depth"):
        found.recut(resolution=2)
    with pytest.raises(ValueError, match="exactly one"):
        found.recut()
