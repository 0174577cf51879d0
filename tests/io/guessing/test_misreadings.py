"""Inputs that were read wrongly, or refused, each with its right reading."""

import io
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import uelc_xp as ux

TOWNS = nx.relabel_nodes(nx.barbell_graph(3, 0), dict(enumerate("abcdef")))
LINKS = sorted(map(sorted, TOWNS.edges))


def read(text, name="input", **options):
    (stream := io.StringIO(text)).name = name
    return ux.read_graph(stream, **options)


@pytest.mark.parametrize("form", ["%.18e", "%.2f", "%d"])
def test_a_weighted_matrix_without_labels(form):
    matrix = np.triu(np.random.default_rng(0).permutation(36).reshape(6, 6) + 1.0, 1)
    np.savetxt(text := io.StringIO(), matrix + matrix.T, form)
    assert read(text.getvalue(), weight=True).weights.tolist() == matrix[matrix > 0].tolist()


@pytest.mark.parametrize("weight", [1, 0.5, 7])
def test_genes_named_like_ends_head_a_matrix(weight):
    genes = ["ACTB", "CDK1", "CDK2", "FOS", "JUN", "MYC"]
    table = pd.DataFrame(nx.to_numpy_array(TOWNS) * weight, columns=genes)
    for graph in (read(table.to_csv(index=False)), ux.as_graph(table)):
        assert (graph.nodes.tolist(), graph.n_links) == (genes, 7)


@pytest.mark.parametrize("place", [0, 2, 5])
def test_an_empty_name_in_a_matrix(place):
    names = ["" if k == place else name for k, name in enumerate("abcdef")]
    with pytest.raises(ValueError, match="empty name"):
        read(pd.DataFrame(nx.to_numpy_array(TOWNS) * 3, names, names).to_csv())


@pytest.mark.parametrize(
    "names",
    [
        ["predator_type", "prey_type", "predator_name", "prey_name"],
        ["from_team", "to_team", "from_person", "to_person"],
        ["eater_guild", "eaten_guild", "eater", "eaten"],
    ],
)
def test_categories_of_the_ends_are_not_the_ends(names):
    links = list(nx.gnm_random_graph(20, 50, 0).edges)
    table = pd.DataFrame(
        [(f"k{u % 4}", f"k{v % 4}", f"n{u}", f"n{v}") for u, v in links], columns=names
    )
    assert read(table.to_csv(index=False), header=True).n_links == ux.as_graph(table).n_links == 50


@pytest.mark.parametrize("start", [1995, 20240101, 1_700_000_000, 1_700_000_000_000])
def test_times_are_no_weights(start):
    rows = [(u, v, start + k) for k, (u, v) in enumerate(LINKS)]
    text = "".join(f"{u} {v} {time}\n" for u, v, time in rows)
    for make in (lambda: read(text, weight=True), lambda: ux.as_graph(rows, weight=True)):
        with pytest.raises(ValueError, match="look like times"):
            make()
    assert read(text, weight=2).weights.min() == start


def test_a_weight_after_a_time():
    text = "".join(f"{u} {v} {1_700_000_000 + k} {k + 1}\n" for k, (u, v) in enumerate(LINKS))
    assert read(text, weight=True).weights.tolist() == [1, 2, 3, 4, 5, 6, 7]


def test_repeats_are_counted():
    log = [("a", "b"), ("b", "a"), ("a", "b"), ("b", "c"), ("c", "c")]
    assert ux.as_graph(log, count_repeats=True).weights.tolist() == [3, 1]
    assert ux.as_graph(log, count_repeats=True, directed=True).weights.tolist() == [2, 1, 1]
    with pytest.raises(ValueError, match="not both"):
        ux.as_graph(log, count_repeats=True, weight=[1] * 5)


@pytest.mark.parametrize("separator", [" ", "\t"])
@pytest.mark.parametrize("comment", ["  # seen twice", "\t#again", "  #"])
@pytest.mark.parametrize("rows", [{0}, {3}, {1, 6}])
def test_a_comment_after_a_link(separator, comment, rows):
    text = "".join(separator.join(x) + comment * (k in rows) + "\n" for k, x in enumerate(LINKS))
    assert read(text).edges.tolist() == LINKS


def test_a_hash_in_every_row_is_a_field():
    graph = read("".join(f"{u} #{v} #ff000{k}\n" for k, (u, v) in enumerate(LINKS)), columns=(0, 1))
    assert graph.link_attributes["column_3"][0].startswith("#ff")


def test_names_with_spaces_in_an_adjacency_list():
    spaced = nx.relabel_nodes(TOWNS, {node: f"Old{node} {node}ford" for node in "acd"})
    with pytest.raises(ValueError, match="hold a space"):
        read("\n".join(nx.generate_adjlist(spaced)), "a.adjlist")
    assert read("\n".join(nx.generate_adjlist(nx.grid_2d_graph(3, 3))), "a.adjlist").n_links == 12


WEIGHTED = "from,to,weight\n" + "".join(f"{u},{v},2\n" for u, v in LINKS)
CROSSED = pd.crosstab(*np.array(LINKS + [x[::-1] for x in LINKS]).T, margins=True)


@pytest.mark.parametrize(
    "text", [WEIGHTED + "Total,,14\n", WEIGHTED + "TOTAL,7,14\n,,\n", CROSSED.to_csv()]
)
def test_totals_are_no_node(text):
    for graph in (read(text), ux.as_graph(pd.read_csv(io.StringIO(text)))):
        assert (graph.nodes.tolist(), graph.edges.tolist()) == (list("abcdef"), LINKS)
    assert "total" in read(WEIGHTED + "total,a,1\n").nodes


@pytest.mark.parametrize("twin", ["Oak\u00a0Hill", "Oak  Hill", "Oak Hill\u200b", "Oak Hill\u00ad"])
def test_names_that_look_the_same_are_one_node(twin):
    graph = read(f"from,to\nOak Hill,Fen\n{twin},Moor\n")
    assert graph.edges.tolist() == [["Fen", "Oak Hill"], ["Moor", "Oak Hill"]]


@pytest.mark.parametrize(
    ("rest", "first"),
    [("0.{}5 0.5 0.5", 1), ("0.{}5 0.5", 1), ("7{} 0.1 0.5", 71), ("x{} 0.1 0.5 0.5", "x1")],
)
def test_pajeks_coordinates_are_no_names(rest, first):
    vertices = "".join(f"{k} {rest.format(k)}\n" for k in (1, 2, 3))
    assert read(f"*Vertices 3\n{vertices}*Edges\n1 2\n2 3\n").nodes[0] == first


def test_infomaps_two_sides():
    assert read("*Bipartite 4\n1 4\n2 4\n2 5\n3 5\n").sides.tolist() == [0, 0, 0, 1, 1]


@pytest.mark.parametrize(
    "text",
    [
        '<graphml><graph><node id="g" yfiles.foldertype="group"><graph><node id="a"/></graph>'
        '</node><node id="b"/><edge source="a" target="b"/></graph></graphml>',
        'graph [ node [ id 0 label "g" isGroup 1 ] node [ id 1 label "a" gid 0 ] '
        'node [ id 2 label "b" ] edge [ source 1 target 2 ] ]',
    ],
)
def test_yeds_boxes_are_no_nodes(text):
    assert read(text).nodes.tolist() == ["a", "b"]


def test_vosviewers_items():
    items = [{"id": k, "label": word} for k, word in enumerate(["soil", "moss", "fern"], 1)]
    links = [{"source_id": 1, "target_id": 2, "strength": 3}]
    graph = read(json.dumps({"network": {"items": items, "links": links}}), weight=True)
    assert (graph.n_nodes, graph.edges.tolist(), graph.weights) == (3, [["moss", "soil"]], [3])


@pytest.mark.parametrize(
    "text",
    [
        '"_id","_labels","name","_start","_end","_type"\n"4",":P","Ada",,,\n"7",":P","Bo",,,\n'
        ',,,"7","4","KNOWS"\n',
        '{"type":"node","id":"4","properties":{"name":"Ada"}}\n'
        '{"type":"node","id":"7","properties":{"name":"Bo"}}\n'
        '{"type":"relationship","id":"0","label":"KNOWS","start":{"id":"7"},"end":{"id":"4"}}\n',
    ],
)
def test_neo4js_exports(text):
    assert read(text, directed=True).edges.tolist() == [["Bo", "Ada"]]


def test_a_letter_that_is_encoded_in_two_ways():
    assert read("from,to\nZo\u00eb,Fen\nZoe\u0308,Fen\n").nodes.tolist() == ["Fen", "Zo\u00eb"]


def test_a_matrix_with_a_spoilt_cell_is_no_list_of_links():
    table = pd.DataFrame(np.random.default_rng(0).random((6, 6)).round(1), dtype=object)
    table.columns, table.iloc[2, 4] = ["ACTB", "CDK1", "CDK2", "FOS", "JUN", "MYC"], "about 1"
    with pytest.raises(ValueError, match="both seem to hold weights"):
        read(table.to_csv(index=False))
