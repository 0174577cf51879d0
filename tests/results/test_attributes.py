"""What the input says of nodes and links comes out again, wherever a result goes."""

import datetime
import html
import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux
from tests.graphs import planted

OURS = {"community", "communities", "n_communities", "bridge", "label", "color", "viz", "id"}
NETWORK = nx.relabel_nodes(nx.karate_club_graph(), lambda node: f"m{node * 7 % 34}")
for number, values in enumerate(NETWORK.nodes.values()):
    values |= {"age": 20 + number, "height": 1.5 + number / 64}
    values |= {"note": '<"&,é>'} if number % 5 == 0 else {}
for number, values in enumerate(NETWORK.edges.values()):
    values["kind"] = ["friend", "rival"][number % 2]


def theirs(network):
    def own(values):
        return {key: value for key, value in values.items() if key not in {*OURS, *"rgb"}}

    links = {frozenset(link): own(values) for link, values in network.edges.items()}
    return {node: own(values) for node, values in network.nodes.items()}, links


def through(write, name):
    def given(folder):
        write(NETWORK, folder / name)
        return folder / name

    return given


INPUTS = {
    "networkx": lambda _: NETWORK,
    "igraph": lambda _: igraph.Graph.from_networkx(NETWORK, vertex_attr_hashable="name"),
    "gml": through(nx.write_gml, "in.gml"),
    "graphml": through(nx.write_graphml, "in.graphml"),
    "gexf": through(nx.write_gexf, "in.gexf"),
    "json": through(lambda n, path: path.write_text(json.dumps(nx.node_link_data(n))), "in.json"),
}


@pytest.mark.parametrize("kind", INPUTS)
@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
def test_from_any_input_to_networkx_and_a_saved_result(tmp_path, kind, find):
    found = find(INPUTS[kind](tmp_path))
    found.save(tmp_path / "a.uelc")
    for result in (found, ux.load(tmp_path / "a.uelc"), found.recut(n_communities=2)):
        assert theirs(result.to_networkx()) == theirs(NETWORK)


@pytest.mark.parametrize(
    ("name", "read"), [("a.graphml", nx.read_graphml), ("a.gexf", nx.read_gexf)]
)
@pytest.mark.parametrize("weight", [None, True])
def test_written_networks(tmp_path, name, read, weight):
    ux.write(ux.link_communities(NETWORK, weight=weight), tmp_path / name)
    assert theirs(read(tmp_path / name)) == theirs(NETWORK)


@pytest.mark.parametrize(("name", "read"), [("a.csv", pd.read_csv), ("a.parquet", pd.read_parquet)])
def test_tables(tmp_path, name, read):
    found = ux.link_communities(NETWORK)
    ux.write(found, tmp_path / name)
    for table in (found.to_frame(), read(tmp_path / name)):
        network = nx.from_pandas_edgelist(table, edge_attr=True)
        assert theirs(network)[1] == theirs(NETWORK)[1]
    ux.write(found, tmp_path / name, table="nodes")
    for table in (found.to_frame("nodes"), read(tmp_path / name)):
        assert list(table) == ["node", "community", "share", "club", "age", "height", "note"]
        for _, row in table.iterrows():
            assert dict(row.iloc[3:].dropna()) == NETWORK.nodes[row["node"]]


def test_json(tmp_path):
    ux.write(ux.link_communities(NETWORK), tmp_path / "a.json")
    document = json.loads((tmp_path / "a.json").read_text())
    notes = [NETWORK.nodes[node].get("note") for node in document["nodes"]]
    assert document["node_attributes"]["note"] == notes
    assert all(NETWORK[k["source"]][k["target"]]["kind"] == k["kind"] for k in document["links"])


@pytest.mark.parametrize("n_nodes", [100, 4000], ids=["small", "large"])
def test_a_tables_other_columns(tmp_path, n_nodes):
    u, v = planted(n_nodes).edges.T
    table = pd.DataFrame({"from": v, "to": u, "sum": u + v, "code": [f"0{k}" for k in u]})
    table.to_csv(tmp_path / "in.csv", index=False)
    for graph in (ux.as_graph(table), ux.read_graph(tmp_path / "in.csv")):
        assert np.array_equal(graph.link_attributes["sum"], graph.edges.sum(axis=1))
        assert graph.link_attributes["code"][0] in [f"0{end}" for end in graph.edges[0]]
    assert ux.as_graph(table, attributes=False).link_attributes == {}


def test_repeated_rows_keep_all_their_values():
    table = pd.DataFrame({"from": [1, 2, 1, 2], "to": [2, 1, 2, 3], "kind": [None, "a", "b", "c"]})
    assert ux.as_graph(table).link_attributes["kind"].tolist() == [["a", "b"], "c"]


def test_a_reversed_row_that_only_swaps_its_values_adds_none():
    rows = [[1, 2, "x", "y", 0.5], [2, 1, "y", "x", 0.5], [2, 3, "y", "z", 1], [2, 3, "y", "z", 2]]
    graph = ux.as_graph(pd.DataFrame(rows, columns=["from", "to", "its", "theirs", "score"]))
    assert {name: values.tolist() for name, values in graph.link_attributes.items()} == {
        "its": ["x", "y"],
        "theirs": ["y", "z"],
        "score": [0.5, [1, 2]],
    }


def test_a_name_that_is_ours_steps_aside(tmp_path):
    network = nx.path_graph(3)
    nx.set_node_attributes(network, "theirs", "community")
    nx.set_edge_attributes(network, "PubMed", "source")
    found = ux.link_communities(network)
    ux.write(found, tmp_path / "a.graphml")
    for values in (
        found.to_networkx().nodes[0],
        nx.read_graphml(tmp_path / "a.graphml").nodes["0"],
    ):
        assert (values["community"], values["input_community"]) == (0, "theirs")
    assert found.to_frame().loc[0, ["source", "input_source"]].tolist() == [0, "PubMed"]


def test_attributes_stay_text(tmp_path):
    found = ux.link_communities([("a", "b", {"=A1": "@SUM(1)", "n": -2, "odd": "x\0y"})])
    ux.write(found, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().split() == [
        "source,target,community,bridge,'=A1,n,odd",
        "a,b,0,False,'@SUM(1),-2,x\0y",
    ]
    with pytest.warns(ux.UelcWarning, match="XML cannot hold some characters of .*'odd'"):
        ux.write(found, tmp_path / "a.graphml")
    assert nx.read_graphml(tmp_path / "a.graphml")["a"]["b"]["odd"] == r"x\x00y"


PLAIN = st.one_of(
    st.booleans(), st.integers(), st.floats(allow_nan=False), st.text(), st.dates(), st.binary()
)
VALUES = st.recursive(
    PLAIN | st.just(datetime.datetime(2020, 1, 2, 3)) | st.sets(st.integers()),
    lambda part: st.lists(part) | st.tuples(part) | st.dictionaries(st.tuples(PLAIN), part),
    max_leaves=4,
)


@given(values=st.lists(VALUES | st.none(), min_size=3, max_size=3), name=st.text(min_size=1))
@pytest.mark.filterwarnings("ignore:XML cannot hold")
def test_any_value_is_saved_as_it_is_and_can_be_written(tmp_path, values, name):
    network = nx.path_graph(3)
    nx.set_node_attributes(network, dict(enumerate(values)), name)
    nx.set_edge_attributes(network, dict(zip(network.edges, values, strict=False)), name)
    found = ux.link_communities(network)
    for suffix in ("uelc", "csv", "parquet", "json", "graphml", "gexf", "html"):
        ux.write(found, tmp_path / f"a.{suffix}")
    assert ux.load(tmp_path / "a.uelc").graph.node_attributes[name].tolist() == values
    assert ux.read_graph(tmp_path / "a.gexf").n_links == 2


def test_a_value_of_an_unknown_type_is_saved_as_text(tmp_path):
    with pytest.warns(ux.UelcWarning, match="'z' has values of type complex.*as text"):
        ux.link_communities([(0, 1, {"z": 1j})]).save(tmp_path / "a.uelc")
    assert ux.load(tmp_path / "a.uelc").graph.link_attributes["z"].tolist() == ["1j"]


@pytest.mark.filterwarnings("ignore:One or more unknown entities")
def test_the_blogs_keep_their_leanings(data):
    published = igraph.Graph.Read_GML(str(data / "formats" / "polblogs.gml"))
    nodes = ux.link_communities(data / "formats" / "polblogs.gml").to_networkx().nodes
    for blog in published.vs:
        own = nodes[html.unescape(blog["label"])]
        assert (own["value"], own["source"]) == (blog["value"], blog["source"])
