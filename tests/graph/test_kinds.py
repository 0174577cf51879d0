"""Two-mode and directed networks, negative weights, and points, as they come in."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import uelc_xp as ux
from tests.graphs import unusual

VISITS = [(1, 1), (2, 1), (3, 1), (1, 2), (2, 2), (4, 2), (4, 3), (5, 3), (6, 3), (5, 4), (7, 4)]
VISITS += [(3, 2), (6, 4)]
ROWS = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=20)
TABLE = np.array([[1, 1, 0, 0, 1], [0, 1, 1, 0, 0], [0, 0, 1, 1, 1]])


def as_file(rows, header="person,event"):
    return io.StringIO("\n".join([header, *(",".join(map(str, row)) for row in rows)]))


def second_side(graph):
    return set(graph.nodes[graph.sides == 1].tolist())


@pytest.mark.parametrize("form", [list, np.array, as_file, pd.DataFrame])
def test_equal_names_on_two_sides_stay_apart(form):
    graph = ux.as_graph(form(VISITS), two_mode=True)
    assert {*map(tuple, graph.edges[graph.row_links].tolist())} == {
        (f"L{person}", f"R{event}") for person, event in VISITS
    }
    assert second_side(graph) == {"R1", "R2", "R3", "R4"}


def test_sides_that_share_no_name_keep_their_names():
    graph = ux.as_graph([("zoe", "ball"), ("ann", "ball"), ("ann", "fair")], two_mode=True)
    assert second_side(graph) == {"ball", "fair"}


def test_columns_that_both_count_from_one_are_questioned():
    with pytest.warns(ux.UelcWarning, match="two_mode=True or --two-mode"):
        assert ux.read_graph(as_file(VISITS, "who,where"), header=True).sides is None
    assert ux.read_graph(as_file(VISITS)).n_nodes == 11
    assert ux.read_graph(as_file(VISITS), two_mode=False).n_nodes == 7


def test_a_square_that_is_no_adjacency_matrix_is_questioned():
    square = sp.csr_array(np.random.default_rng(0).random((30, 30)) < 0.3)
    with pytest.warns(ux.UelcWarning, match="two_mode=True"):
        ux.as_graph(square)
    assert ux.as_graph(square, two_mode=True).n_links == square.nnz


@pytest.mark.parametrize(
    ("data", "second"),
    [
        (TABLE, {f"R{k}" for k in range(5)}),
        (sp.csr_array(TABLE), {f"R{k}" for k in range(5)}),
        (pd.DataFrame(TABLE, list("xyz"), list("abcde")), set("abcde")),
        (nx.complete_bipartite_graph(2, 3), {2, 3, 4}),
        (io.StringIO("*Vertices 4 2\n*Edges\n1 3\n2 3\n2 4\n"), {3, 4}),
    ],
)
def test_inputs_that_declare_their_sides(data, second):
    assert second_side(ux.as_graph(data)) == second


def test_an_odd_cycle_has_no_sides():
    with pytest.raises(ValueError, match="odd length"):
        ux.as_graph(nx.cycle_graph(5), two_mode=True)


@given(rows=ROWS.filter(lambda rows: any(u != v for u, v in rows)))
def test_directed_links_equal_plain_loops(rows):
    graph, totals = unusual(rows, weight=range(1, len(rows) + 1), directed=True), {}
    for weight, (u, v) in enumerate(rows, 1):
        if u != v:
            totals[u, v] = totals.get((u, v), 0) + weight
    assert dict(zip(map(tuple, graph.edges.tolist()), graph.weights, strict=True)) == totals
    for (u, v), link in zip(rows, graph.row_links, strict=True):
        assert link == (-1 if u == v else graph.link_index(u, v))
    plain = unusual(rows, weight=range(1, len(rows) + 1))
    assert np.array_equal(ux.as_graph(graph, directed=False).weights, plain.weights)


def test_mistaken_kinds():
    with pytest.raises(ValueError, match="not both"):
        ux.as_graph(VISITS, two_mode=True, directed=True)
    with pytest.raises(ValueError, match="True, False or None"):
        ux.as_graph(VISITS, directed="yes")
    with pytest.warns(ux.UelcWarning, match="declares no directions"):
        ux.as_graph(nx.path_graph(3), directed=True)


def test_a_negative_correlation_is_no_link():
    matrix = np.corrcoef(np.random.default_rng(0).normal(size=(12, 20)))
    graph = ux.as_graph(matrix, weight=True)
    assert graph.pairs.tolist() == np.argwhere(np.triu(matrix, 1) > 0).tolist()
    assert "negative weights" in str(graph.report)


def test_a_negative_weight_in_a_sparse_matrix_is_refused_by_its_nodes():
    matrix = nx.to_numpy_array(nx.cycle_graph(20))
    matrix[6, 7] = matrix[7, 6] = -1
    with pytest.raises(ValueError, match="between 6 and 7"):
        ux.as_graph(matrix, weight=True)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_neighbours_equal_a_search_of_all_pairs(metric):
    points = np.random.default_rng(0).normal(size=(60, 4))
    nearest = np.argsort(cdist(points, points, metric))[:, 1:6].tolist()
    expected = {frozenset((u, v)) for u, row in enumerate(nearest) for v in row}
    assert set(map(frozenset, ux.neighbor_graph(points, 5, metric=metric).edges)) == expected


def test_a_table_of_points_gives_names_and_attributes():
    table = pd.DataFrame({"x": [0, 1, 8, 9], "type": list("TTBB")}, index=list("dcba"))
    graph = ux.neighbor_graph(table, k=1)
    assert graph.edges.tolist() == [["a", "b"], ["c", "d"]]
    assert graph.node_attributes["type"].tolist() == list("BBTT")


@pytest.mark.parametrize(
    ("points", "options", "cause"),
    [
        ([[0], [1]], {}, "k must be"),
        ([[0], [np.nan], [2]], {"k": 1}, "point 1 has a missing"),
        ([0, 1, 2], {"k": 1}, "reshape"),
        ([[0], [1], [2]], {"k": 1, "metric": "none"}, "does not suit"),
    ],
)
def test_bad_points(points, options, cause):
    with pytest.raises(ValueError, match=cause):
        ux.neighbor_graph(points, **options)
