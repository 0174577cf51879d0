"""A table is weighed alike as a file and as a data frame."""

import io
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import uelc_xp as ux

NETWORK = nx.gnm_random_graph(40, 120, seed=0)
U, V = np.random.default_rng(0).permuted(np.array(NETWORK.edges), axis=1).T
NAMES = np.array([f"G{number}P" for number in range(40)])
RNG = np.random.default_rng(1)
OTHERS = {
    "row number": np.arange(120),
    "constant": np.ones(120, int),
    "nearly constant": np.where(np.arange(120) % 30, "binds", "inhibits"),
    "kind": RNG.choice(["pp", "pd", "rx"], 120),
    "Unix time": 1_500_000_000 + RNG.integers(0, 10**7, 120),
    "seconds": 100 + 20 * (np.arange(120) // 3),
    "date": [f"2020-03-{day}" for day in RNG.integers(10, 29, 120)],
    "fraction": RNG.random(120).round(3),
    "layer": RNG.integers(1, 4, 120),
}


def read(table, header=False, **options):
    text = table if isinstance(table, str) else table.to_csv(index=False, header=header)
    return ux.read_graph(io.StringIO(text), **options)


def both_ways(table, header=False, **options):
    graph = read(table, header, **options)
    assert links(ux.as_graph(table, **options)) == links(graph)
    return graph


def links(graph):
    return {frozenset(link) for link in graph.edges.tolist()}


def pairs(*ends):
    return {frozenset(link) for link in zip(*(list(end) for end in ends), strict=True)}


@pytest.mark.parametrize("other", OTHERS)
@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize("named", [False, True])
def test_the_ends_are_the_columns_that_share_their_values(other, place, named):
    ends = [NAMES[U], NAMES[V]] if named else [U, V]
    table = pd.DataFrame(dict(enumerate([*ends[:place], OTHERS[other], *ends[place:]])))
    first, second = (k + 1 for k in range(3) if k != place)
    graph = both_ways(table)
    assert links(graph) == pairs(*ends)
    assert f"read from {first} and {second}" in str(graph.report)


def test_two_kinds_of_node_share_nothing():
    users, films, stars = 1000 + U, V // 2, RNG.integers(1, 6, 120)
    for table in ([users, films, stars], [np.arange(120), users, films, OTHERS["fraction"]]):
        assert links(both_ways(pd.DataFrame(dict(enumerate(table))))) == pairs(users, films)


def test_a_tree_whose_children_count_up():
    parents, children = np.arange(200) // 3, np.arange(1, 201)
    table = pd.DataFrame({0: parents, 1: children, 2: RNG.integers(1, 5, 200)})
    assert links(both_ways(table)) == pairs(parents, children)


def test_of_two_names_for_the_ends_the_one_without_gaps_is_read():
    table = pd.DataFrame({"#Interaction ID": 900 + 7 * np.arange(120)})
    for side, end in zip("AB", (U, V), strict=True):
        table[f"Systematic Name Interactor {side}"] = np.where(end % 4, end, "-")
    for side, end in zip("AB", (U, V), strict=True):
        table[f"Official Symbol Interactor {side}"] = NAMES[end]
        table[f"Organism Interactor {side}"] = 9606
    assert links(both_ways(table, header=True)) == pairs(NAMES[U], NAMES[V])


def test_routes_without_a_header():
    airlines = RNG.integers(0, 9, 120)
    ids = [np.where(end == 3, r"\N", end) for end in (U, V)]
    columns = [[f"A{k}" for k in airlines], airlines, NAMES[U], ids[0], NAMES[V], ids[1], [0] * 120]
    assert links(both_ways(pd.DataFrame(dict(enumerate(columns))))) == pairs(NAMES[U], NAMES[V])


def test_cytoscape_names_a_link_by_its_ends():
    names = ["a (x) (pp) b", "b (pd) c d", "c d (pp) a (x)"]
    table = pd.DataFrame({"SUID": [7, 8, 9], "interaction": ["pp", "pd", "pp"], "name": names})
    for cased in (table, table.rename(columns=str.upper)):
        assert both_ways(cased, header=True).nodes.tolist() == ["a (x)", "b", "c d"]


def test_a_close_second_reading_is_named_with_an_option_that_works():
    third = RNG.permutation(U)
    table = pd.DataFrame({0: OTHERS["Unix time"], 1: U, 2: V, 3: third})
    with pytest.warns(ux.UelcWarning, match="may hold their ends instead") as caught:
        first = read(table)
    columns = tuple(map(int, re.search(r"columns=\((\d), (\d)\)", str(caught[0].message)).groups()))
    assert links(read(table, columns=columns)) != links(first)


@pytest.mark.parametrize(
    "names", [("userId", "movieId"), ("user_id", "item_id"), ("Drugs", "Gene")]
)
def test_users_and_items_that_are_both_numbered_from_one_are_two_kinds(names):
    table = pd.DataFrame(dict(zip(names, (U, V), strict=True)))
    for graph in (read(table, header=True), ux.as_graph(table)):
        assert np.bincount(graph.sides).tolist() == [len(set(U)), len(set(V))]
    assert ux.as_graph(table, two_mode=False).n_nodes == len({*U, *V})


@pytest.mark.parametrize(
    "names", [("user_id", "friend_id"), ("user", "author"), ("member", "team")]
)
def test_one_kind_of_node_stays_one(names):
    table = pd.DataFrame(dict(zip(names, (U, V), strict=True)))
    assert ux.as_graph(table.map("n{}".format) if "team" in names else table).sides is None


@pytest.mark.parametrize("header", ["u,v", "i,j", "Gene 1,Gene 2", "predator,prey"])
def test_headers_above_names(header):
    assert read(f"{header}\nash,elm\nelm,oak\n").nodes.tolist() == ["ash", "elm", "oak"]


def test_a_first_row_of_neighbours_is_not_taken_for_counts():
    assert read("\n".join(nx.generate_adjlist(nx.cycle_graph(6))), format="adjlist").n_links == 6


def test_counts_that_could_be_a_link_are_questioned():
    with pytest.warns(ux.UelcWarning, match="from 5 to 5; if it is a header"):
        read("5 5\n1 2\n2 3\n3 4\n4 5\n5 1\n")


def test_a_header_above_row_numbers():
    assert read(",who,whom\n0,ash,elm\n1,elm,oak\n").nodes.tolist() == ["ash", "elm", "oak"]


def test_names_that_look_like_a_header_are_a_link():
    assert read("G1P,G2P\nG3P,G4P\nG4P,G5P\n").n_links == 3


def test_a_header_with_too_few_names():
    graph = read('Source Target\nash elm "2, 3"\nelm oak "4, 5"\n')
    assert graph.link_attributes["column_3"].tolist() == ["2, 3", "4, 5"]


PATH = [["a", "b"], ["b", "c"], ["c", "d"]]


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c,d\na,0,1,0,0\nb,1,0,1,0\nc,0,1,0,1\nd,0,0,1,0\n",
        "name,d,c,b,a\na,0,0,1,0\nb,0,1,0,1\nc,1,0,1,0\nd,0,1,0,0\n",
        '"a" "b" "c" "d"\n"a" 0 1 0 0\n"b" 1 0 1 0\n"c" 0 1 0 1\n"d" 0 0 1 0\n',
        "a,b,c,d\n0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n",
        "a,0,1,0,0\nb,1,0,1,0\nc,0,1,0,1\nd,0,0,1,0\n",
        ";a;b;c;d\na;;0,5;;\nb;;;0,5;\nc;;;;2\nd;;;;\n",
        ",a,b,c,d\na,1\nb,.4,1\nc,0,.3,1\nd,0,0,.9,1\n",
        "Who eats whom\n,a,b,c,d\na,NA,x,,\nb,x,NA,x,\nc,,x,NA,x\nd,,,x,NA\n",
    ],
)
def test_adjacency_matrices(text):
    graph = read(text)
    assert graph.edges.tolist() == PATH
    assert "adjacency matrix, 4 by 4" in str(graph.report)


def test_a_spoilt_matrix_is_still_a_matrix():
    text = nx.to_pandas_adjacency(nx.path_graph("abcdeé"), dtype=int).to_csv()
    assert read(text.replace("\né", "\ne\u0301")).n_nodes == 6
    with pytest.raises(ValueError, match="line 3 of the matrix has '#DIV/0!'"):
        read(text.replace("b,1", "b,#DIV/0!"))
    with pytest.raises(ValueError, match="the row 'z' has no column"):
        read(text.replace("\nb", "\nz"))


def test_an_incidence_matrix_is_a_two_mode_network():
    network = nx.davis_southern_women_graph()
    women, events = network.graph["top"], network.graph["bottom"]
    matrix = nx.bipartite.biadjacency_matrix(network, women, events).toarray()
    table = pd.DataFrame(matrix, women, events)
    assert links(read(table.to_csv())) == links(ux.as_graph(table)) == links(ux.as_graph(network))
    bare = read(table)
    assert (bare.n_nodes, bare.n_links, bare.nodes[0]) == (32, 89, "L1")


def test_a_square_incidence_matrix_needs_its_format():
    assert read("1 1 0\n0 1 1\n0 0 1\n").n_nodes == 3
    assert read("1 1 0\n0 1 1\n0 0 1\n", format="incidence").n_nodes == 6


@pytest.mark.parametrize(
    "line",
    ["{} {}", "{}: {}", "{}: [{}]", "{}\t{}"],
    ids=["spaces", "colon", "brackets", "tab and commas"],
)
def test_rows_of_neighbours(line):
    mark = " " if line == "{} {}" else ","
    rows = [line.format(node, mark.join(map(str, NETWORK[node]))) for node in NETWORK]
    assert links(read("\n".join(rows), format=None if "\t" not in line else "adjlist")) == pairs(
        U, V
    )


def test_rows_of_neighbours_that_are_equally_long_are_questioned():
    network = nx.random_regular_graph(4, 12, seed=0)
    text = "\n".join(" ".join(map(str, [node, *network[node]])) for node in network)
    with pytest.warns(ux.UelcWarning, match="a node and its neighbours.*edgelist"):
        assert read(text).n_links == 24
    assert read(text, format="adjlist").n_links == 24
    assert read(text, format="edgelist", columns=(0, 1)).report.rows == 12


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("sp|P1 sp|P2\nsp|P2 sp|P3\nsp|P3 sp|P1\n", ["sp|P1", "sp|P2", "sp|P3"]),
        ('a b "1, 2"\nb c "2, 3"\nc a "3, 4"\n', ["a", "b", "c"]),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", ["(0, 0)", "(0, 1)", "(1, 1)"]),
        ("('a', 'b')\n('b', 'c d')\n", ["a", "b", "c d"]),
        ("a,b\nb,c\nd,\nc,a\n", ["a", "b", "c", "d"]),
        ("a->b\nb->c\n", ["a", "b", "c"]),
        ("a -> b 2\nb -> c 5\nc -> a 1\n", ["a", "b", "c"]),
        ("| from | to |\n|---|---|\n| a | b |\n| b | c |\n", ["a", "b", "c"]),
        ("date,who,whom\n2020-01-01,a,b\n2020-01-02,b,c\n2020-01-03,c,a\n", ["a", "b", "c"]),
        ("9 9 2\n1 2\n2 3\n", [1, 2, 3]),
        ("9\n2\n1 2\n2 3\n", [1, 2, 3]),
        ("[[0,1,0,0],[1,0,0,0],[0,0,0,1],[0,0,1,0]]", [0, 1, 2, 3]),
    ],
)
def test_what_is_no_node(text, nodes):
    assert read(text).nodes.tolist() == nodes
