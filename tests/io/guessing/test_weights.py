"""What is named weight counts with no option, and nothing else does."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import uelc_xp as ux
from tests.graphs import quietly
from uelc_xp.cli import main

TABLE = pd.DataFrame({"Source": list("abca"), "Target": list("bcad"), "Weight": [2, 3.5, 1, 4]})
NETWORK = nx.from_pandas_edgelist(TABLE.rename(columns=str.lower), edge_attr=True)
WEIGHTS = [2, 1, 4, 3.5]
WRITERS = {
    "a.csv": lambda path: TABLE.to_csv(path, index=False),
    "b.csv": lambda path: TABLE.to_csv(path, sep=";", decimal=","),
    "a.xlsx": TABLE.to_excel,
    "a.parquet": TABLE.to_parquet,
    "a.json": lambda path: TABLE.to_json(path, orient="records"),
    "a.edgelist": lambda path: nx.write_edgelist(NETWORK, path),
    "a.gml": lambda path: nx.write_gml(NETWORK, path),
    "a.graphml": lambda path: nx.write_graphml(NETWORK, path),
    "a.gexf": lambda path: nx.write_gexf(NETWORK, path),
}
CORRELATIONS = pd.DataFrame(np.random.default_rng(0).random((9, 7)), columns=list("abcdefg")).corr()


def read(text, **options):
    return ux.read_graph(io.StringIO(text), **options)


@pytest.mark.parametrize("name", WRITERS)
def test_in_any_file(tmp_path, name):
    WRITERS[name](path := tmp_path / name)
    assert ux.read_graph(path).weights.tolist() == WEIGHTS
    assert ux.read_graph(path, weight=False).weights is None
    assert ux.read_graph(path, count_repeats=True).weights.tolist() == [1] * 4


@pytest.mark.parametrize("make", [lambda network: network, ux.as_graph], ids=["raw", "Graph"])
def test_the_papers_functions_stay_unweighted_unless_asked(make):
    club, plain = make(nx.karate_club_graph()), list(nx.karate_club_graph().edges)
    steep = np.geomspace(1000, 1, len(plain))
    for function in (
        ux.spectral_gap,
        lambda *given, **how: ux.transition_matrix(*given, **how).toarray(),
        lambda *given, **how: ux.walk(*given, source=(0, 1), **how),
        lambda *given, **how: ux.bipartition(*given, **how).labels,
        lambda *given, **how: ux.link_communities(*given, method="paper", **how).labels,
    ):
        with quietly():
            assert np.array_equal(function(club), function(plain))
            assert not np.array_equal(function(club, weight=steep), function(plain))
    assert ux.spectral_gap(club, weight=True) != ux.spectral_gap(plain)
    assert ux.bipartition(club).to_frame()["weight"].sum() == 231
    assert ux.link_communities(club).graph.weights.sum() == 231


@pytest.mark.parametrize(
    ("flags", "weighted"), [("", True), ("--no-weight", False), ("--method paper", False)]
)
def test_the_command(tmp_path, flags, weighted):
    TABLE.to_csv(path := tmp_path / "a.csv")
    assert main(["detect", str(path), "-q", "-o", f"{path}.uelc", *flags.split()]) == 0
    assert (ux.load(f"{path}.uelc").graph.weights is not None) == weighted


def test_a_link_without_one_counts_1_as_in_networkx():
    network = NETWORK.copy()
    network.add_edge("d", "e")
    assert ux.as_graph(network).weights.tolist() == [*WEIGHTS, 1]


@pytest.mark.parametrize("cell", ["", "NA", "heavy", "-1"])
def test_a_spoilt_weight_is_refused_with_the_way_out(cell):
    with pytest.raises(ValueError, match=r"line 3: the weight.*weight=False"):
        read(f"from,to,weight\na,b,1\nb,c,{cell}\nc,d,2\n")


@pytest.mark.parametrize("cells", [("high", "low"), ("", "")])
def test_a_column_of_no_amounts_is_no_weight(cells):
    assert read("from,to,weight\na,b,{}\nb,c,{}\n".format(*cells)).weights is None


@pytest.mark.parametrize("weight", [True, "distance"])
def test_a_distance_is_no_strength(weight):
    table = TABLE.rename(columns={"Weight": "distance"})
    assert ux.as_graph(table).weights is None
    graph = ux.as_graph(table, weight=weight)
    assert np.argsort(-graph.weights).tolist() == np.argsort(WEIGHTS).tolist()
    assert graph.link_attributes["distance"].tolist() == WEIGHTS


@pytest.mark.parametrize(
    "table",
    [
        CORRELATIONS,
        CORRELATIONS.abs(),
        CORRELATIONS.where(CORRELATIONS > 0.1, 0),
        CORRELATIONS - np.eye(7),
        CORRELATIONS.where(np.tri(7, dtype=bool)),
    ],
    ids=["signed", "absolute", "thresholded", "without a diagonal", "half"],
)
def test_correlations_are_weights(table):
    below = np.tril(np.nan_to_num(table.to_numpy()), -1).T
    for graph in (read(table.to_csv()), ux.as_graph(table)):
        assert graph.weights == pytest.approx(below[below > 0])
    assert ux.as_graph(table.where(table > 0.3, 0), weight=False).weights is None


def test_a_matrix_that_may_hold_distances_is_refused():
    with pytest.raises(ValueError, match=r"weight=True.*precomputed"):
        read((1 - CORRELATIONS).to_csv())


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (("1,5", "2", "0,25"), [1.5, 2, 0.25]),
        (("1,234.5", "2.5", "1,000"), [1234.5, 2.5, 1000]),
        (("1.234,5", "2,5", "1.000"), [1234.5, 2.5, 1000]),
        (("1e-3", "+2.5", ".5"), [0.001, 2.5, 0.5]),
    ],
)
def test_a_table_of_nodes_reads_numbers_as_a_table_of_links_does(cells, numbers):
    links = "from;to;weight\na;b;{}\nb;c;{}\nc;d;{}\n".format(*cells)
    graph = read(links, attributes=io.StringIO("id;size\na;{}\nb;{}\nc;{}\n".format(*cells)))
    assert graph.weights.tolist() == graph.node_attributes["size"].tolist()[:3] == numbers


@pytest.mark.parametrize(
    ("separator", "cells"),
    [
        (",", ["600", '"4,200"', '"1,312,500"']),
        (",", ["600.0", "4200.0", "1312500.0"]),
        (";", ["600", "4.200", "1.312.500"]),
        (";", ["600", "4 200", "1 312 500,0"]),
        ("\t", ["600", "4\u00a0200", "1'312'500"]),
        ("\t", ["\uff16\uff10\uff10", "4200", "1312500"]),
    ],
)
def test_both_kinds_of_table_read_numbers_alike(separator, cells):
    def table(*rows):
        return io.StringIO("".join(separator.join(row) + "\n" for row in rows))

    links = table(["from", "to", "weight"], *zip("abc", "bcd", cells, strict=True))
    nodes = table(["name", "size"], *zip("abcd", [*cells, "#DIV/0!"], strict=True))
    graph = ux.read_graph(links, attributes=nodes)
    assert graph.weights.tolist() == [600, 4200, 1312500]
    assert repr(graph.node_attributes["size"].tolist()) == "[600, 4200, 1312500, None]"
