"""A node is the same node through every door."""

import io

import anndata
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux
from tests.graphs import cliques
from uelc_xp.metrics import nmi, overlapping_nmi
from uelc_xp.options import Items
from uelc_xp.results.starts import start_of

GROUPS = [range(k, k + 6) for k in (0, 6, 12)]
LINKS = [*cliques(GROUPS), (0, 6), (7, 12)]
FOUND = ux.link_communities(LINKS)
SPELLINGS = [int, float, str, np.int32, "{}.0".format, "{:e}".format, " {} ".format]
# Users 0 to 19 and items 0 to 9, in two communities.
RATINGS = pd.DataFrame(
    [(u, i) for u in range(20) for i in range(10) if u // 10 == i // 5 and (u + i) % 5],
    columns=["user_id", "item_id"],
)
RATED = ux.link_communities(RATINGS)


def as_file(rows):
    return io.StringIO("source,target\n" + "".join(f"{u},{v}\n" for u, v in rows))


def members_at_start(init, graph):
    cover = start_of(init, graph, Items.LINKS)[0]
    holders = np.repeat(graph.nodes[graph.degrees > 0], np.diff(cover.indptr))
    return [set(holders[cover.community == c].tolist()) for c in np.unique(cover.community)]


@given(st.data())
def test_any_spelling_of_a_number_is_that_node(data):
    spelling = st.sampled_from(SPELLINGS)
    rows = [[data.draw(spelling)(end) for end in link] for link in LINKS]
    assert ux.as_graph(as_file(rows)).edges.tolist() == FOUND.edges.tolist()
    for given_as in (rows, pd.DataFrame(rows, columns=["from", "to"], dtype=object)):
        graph = ux.as_graph(given_as)
        assert (graph.n_nodes, graph.n_links) == (18, len(LINKS))


@pytest.mark.parametrize("spell", SPELLINGS)
def test_every_door_takes_any_spelling(spell):
    groups = [set(map(spell, own)) for own in GROUPS]
    graph = ux.as_graph(FOUND.graph, attributes={"own": {spell(k): k for k in range(18)}})
    assert graph.node_attributes["own"].tolist() == list(range(18))
    assert FOUND.communities_of(spell(7)) == FOUND.communities_of(7)
    assert FOUND.assign([("new", spell(13))]) == {"new": FOUND.communities_of(13)}
    assert overlapping_nmi(FOUND, groups) == overlapping_nmi(GROUPS, groups) == 1
    assert set(ux.match(FOUND, groups).jaccard) == {1}
    assert members_at_start(groups, FOUND.graph) == list(map(set, GROUPS))
    assert FOUND.enrichment(dict(enumerate(groups))).overlap.tolist() == [6] * 3


def test_one_text_id_leaves_the_numbers_numbers():
    after = ux.link_communities(as_file([*LINKS, ("guest", 3), ("guest", 4)]), init=FOUND)
    assert after.nodes.tolist() == [*range(18), "guest"]
    assert set(ux.match(FOUND, after).event) == {"continued"}


def test_a_number_among_words_is_text_and_still_found():
    graph = ux.as_graph(as_file([("ash", 1984), ("elm", "1984.0"), ("ash", "elm")]))
    assert (graph.nodes.tolist(), graph.node_index(1984)) == (["1984", "ash", "elm"], 0)


def test_a_row_without_a_target_keeps_its_place_in_text_and_in_a_frame():
    text = as_file([(1, 2), (9, ""), (2, 3)]).read()
    for graph in map(ux.as_graph, (io.StringIO(text), pd.read_csv(io.StringIO(text)))):
        assert (graph.nodes.tolist(), graph.row_links.tolist()) == ([1, 2, 3, 9], [0, -1, 1])


def test_nodes_that_a_graph_declares_stay_apart():
    with pytest.warns(ux.UelcWarning, match="spellings of one name"):
        graph = ux.as_graph(nx.path_graph([1, "1", 2]))
    assert (graph.node_index(1), graph.node_index("1")) == (0, 2)


@pytest.mark.parametrize("found", [RATED, "saved"])
def test_two_sides_with_the_same_ids(found, tmp_path):
    if found == "saved":
        RATED.save(tmp_path / "a.uelc")
        found = ux.load(tmp_path / "a.uelc")
    nodes = found.to_frame("nodes").set_index(["side", "id"])
    assert (nodes.node[0, 3], nodes.node[1, 3]) == ("L3", "R3")
    assert found.assign([(99, 1), (99, 2)]) == {99: found.communities_of("R1")}
    turned = pd.DataFrame({"item": [77, 77], "user": [11, 12]})
    assert found.assign(turned) == {77: found.communities_of(11)}
    for table, side in (
        ({"x": dict.fromkeys(range(5, 15), 1)}, 0),  # only users go beyond 9
        ({"x": dict.fromkeys(range(10), 1)}, 1),  # these are just the items
        (pd.DataFrame({"userId": range(10), "x": 1}), 0),
    ):
        has = ux.as_graph(found.graph, attributes=table).node_attributes["x"] == 1
        assert found.graph.sides[has].tolist() == [side] * 10
    with pytest.raises(ValueError, match=r"both sides.*'L3' or 'R3'"):
        found.communities_of(3)
    users = [set(range(10)), set(range(10, 20))]
    assert members_at_start(users, found.graph) == [{f"L{u}" for u in own} for own in users]


def test_sides_that_come_to_share_an_id_keep_their_nodes():
    apart = ux.link_communities(RATINGS.assign(item_id=RATINGS.item_id + 100))
    later = pd.concat([RATINGS.assign(item_id=RATINGS.item_id + 100), RATINGS[:1]])
    after = ux.link_communities(later, init=apart)
    assert (apart.nodes[0], after.nodes[0]) == (0, "L0")
    for pair in ((apart, after), (after, apart)):
        assert ux.match(*pair).jaccard.min() > 0.9


def test_igraphs_clusterings_list_positions():
    network = igraph.Graph.TupleList(np.random.default_rng(0).permutation(LINKS).tolist())
    theirs = igraph.VertexClustering(network, [name // 6 for name in network.vs["name"]])
    for cover in (theirs, theirs.as_cover(), FOUND.to_igraph()):
        assert overlapping_nmi(FOUND, cover) == 1
        assert members_at_start(cover, FOUND.graph) == list(map(set, GROUPS))


def test_series_are_matched_by_name():
    labels = pd.Series(np.arange(18) // 6)
    assert nmi(labels, labels.sample(frac=1, random_state=0).rename(str)) == 1


@pytest.mark.parametrize(
    "names", [[f"cell-{k}" for k in range(18)], list(map(str, range(18)))[::-1]]
)
def test_cells_go_by_their_names(names, monkeypatch):
    cells = anndata.AnnData(obs=pd.DataFrame({"old": list("aaaabbbbbbbbcccccc")}, names))
    cells.obsp["connectivities"] = nx.to_scipy_sparse_array(nx.Graph(LINKS), range(18))
    starts = []
    monkeypatch.setattr(
        ux.api, "link_communities", lambda *_, init, **__: starts.append(init) or FOUND
    )
    for init in (cells.obs["old"], cells.obs["old"][::-1], cells.obs["old"].to_dict()):
        ux.anndata.link_communities(cells, init=init)
        groups = members_at_start(starts.pop(), FOUND.graph)
        assert groups == [set(range(4)), set(range(4, 12)), set(range(12, 18))]
