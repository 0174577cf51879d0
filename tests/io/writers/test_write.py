import csv
import gzip
import json
import re
from itertools import chain

import igraph
import networkx as nx
import numpy as np
import pyarrow.parquet
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux
from tests.graphs import unusual

ODD = {"Valjean": "<b>&amp;", "Javert": 'Smith, "J."', "Marius": "Zoë Å", "Myriel": "007"}
NOVEL = nx.relabel_nodes(nx.les_miserables_graph(), ODD)
FOUND = ux.link_communities(NOVEL, weight=True)
ENDS = sorted(NOVEL.edges, key=lambda link: FOUND.graph.link_index(*link))
MEMBERS = FOUND.communities()
ROWS = [[u, v, c] for (u, v), c in zip(ENDS, FOUND.labels.tolist(), strict=True)]


def rows_of(path, separator=","):
    with (gzip.open if path.suffix == ".gz" else open)(
        path, "rt", encoding="utf-8", newline=""
    ) as lines:
        return list(csv.reader(lines, delimiter=separator))


@pytest.mark.parametrize(
    ("name", "separator"), [("a.csv", ","), ("a.TSV", "\t"), ("a.csv.gz", ",")]
)
def test_link_tables(tmp_path, name, separator):
    ux.write(FOUND, tmp_path / name)
    assert rows_of(tmp_path / name, separator) == [
        ["source", "target", "community", "bridge", "weight"],
        *(
            [
                u,
                v,
                str(c),
                str(not {u, v} <= MEMBERS[c] or bridge),
                str(1.0 * NOVEL[u][v]["weight"]),
            ]
            for (u, v, c), bridge in zip(ROWS, FOUND.bridges, strict=True)
        ),
    ]
    assert np.array_equal(ux.read_graph(tmp_path / name).weights, FOUND.graph.weights)
    assert ux.read_graph(tmp_path / name).edges.tolist() == FOUND.edges.tolist()


def test_parquet_with_bridges(tmp_path):
    ux.write(FOUND, tmp_path / "a.parquet")
    columns = pyarrow.parquet.read_table(tmp_path / "a.parquet").to_pydict()
    assert columns.pop("bridge") == FOUND.bridges.tolist()
    assert columns.pop("weight") == FOUND.graph.weights.tolist()
    assert list(map(list, zip(*columns.values(), strict=True))) == ROWS


def test_without_their_column_bridges_are_in_no_community(tmp_path):
    ux.write(FOUND, tmp_path / "a.csv", bridges=False)
    header, *rows = rows_of(tmp_path / "a.csv")
    assert header == ["source", "target", "community", "weight"]
    assert [c == "-1" for _, _, c, _ in rows] == FOUND.bridges.tolist()
    assert all(c == "-1" or {u, v} <= MEMBERS[int(c)] for u, v, c, _ in rows)


NAME = st.text(st.sampled_from("'=+-@#%,;\"a1"), min_size=1, max_size=4).filter(lambda x: x != "-")


@pytest.mark.parametrize("name", ["a.csv", "a.tsv"])
@given(names=st.lists(NAME, min_size=1, max_size=6, unique=True))
def test_any_name_reads_back_and_starts_no_formula(tmp_path, name, names):
    ring = [*names, *(f"node {k}" for k in range(8))]
    found = ux.link_communities(unusual(nx.cycle_graph(ring)))
    ux.write(found, tmp_path / name)
    assert ux.read_graph(tmp_path / name, columns=(0, 1)).edges.tolist() == found.edges.tolist()
    for cell in chain(*rows_of(tmp_path / name, "," if name == "a.csv" else "\t")):
        assert cell[0] not in "=+-@" or re.fullmatch(r"[-+]\d*", cell)
    ux.write(found, tmp_path / name, table="nodes")
    assert None not in ux.as_graph(found.graph, attributes=tmp_path / name).node_attributes["share"]


def test_json(tmp_path):
    ux.write(FOUND, tmp_path / "a.json")
    document = json.loads((tmp_path / "a.json").read_text())
    assert list(map(set, document["communities"])) == FOUND.communities()
    assert [
        [link["source"], link["target"], link["community"]] for link in document["links"]
    ] == ROWS


@pytest.mark.parametrize(
    ("name", "read"), [("a.graphml", nx.read_graphml), ("a.gexf", nx.read_gexf)]
)
def test_networks_open_in_other_programs(tmp_path, name, read):
    ux.write(FOUND, tmp_path / name)
    network = read(tmp_path / name)
    assert [network.edges[u, v]["community"] for u, v, _ in ROWS] == FOUND.labels.tolist()
    assert [network.edges[u, v]["weight"] for u, v, _ in ROWS] == FOUND.graph.weights.tolist()
    shades = {
        (node["community"], str(node.get("color") or node["viz"]))
        for node in network.nodes.values()
    }
    assert len(shades) == len(dict(shades)) == len({shade for _, shade in shades})
    assert ux.read_graph(tmp_path / name).edges.tolist() == FOUND.edges.tolist()
    if name.endswith("ml"):
        assert igraph.Graph.Read_GraphML(str(tmp_path / name)).ecount() == 254


def test_node_table_and_communities(tmp_path):
    ux.write(FOUND, tmp_path / "a.csv", table="nodes")
    header, *rows = rows_of(tmp_path / "a.csv")
    assert header == ["node", "community", "share"]
    assert [(n, int(c), float(s)) for n, c, s in rows] == [
        (node, *entry) for node in FOUND.nodes for entry in FOUND.communities_of(node).items()
    ]
    ux.write(FOUND, tmp_path / "a.txt", table="communities")
    assert [
        set(line.split("\t")) for line in (tmp_path / "a.txt").read_text("utf-8").splitlines()
    ] == FOUND.communities()
    ux.write(
        numbered := ux.node_communities(ux.example("karate")),
        tmp_path / "a.txt",
        table="communities",
    )
    assert [
        set(map(int, line.split(" "))) for line in (tmp_path / "a.txt").read_text().splitlines()
    ] == numbered.communities()


@pytest.mark.parametrize("table", ["links", "nodes", "communities"])
@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(1)", " =1"])
def test_a_formula_stays_text_in_a_spreadsheet(tmp_path, table, name):
    ux.write(ux.link_communities([(name, "-5")]), tmp_path / "a.csv", table=table)
    cells = {cell for row in rows_of(tmp_path / "a.csv") for cell in row}
    assert {"'" + name, "-5"} <= cells
    assert name not in cells


@pytest.mark.parametrize(
    ("links", "name", "cause"),
    [
        ([("a\0", "b")], "a.graphml", "XML cannot hold"),
        (nx.Graph([(1, "1")]), "a.csv", "both be written"),
    ],
)
def test_a_failed_write_leaves_the_old_file(tmp_path, links, name, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(ValueError, match=cause):
        ux.write(ux.link_communities(unusual(links)), tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
