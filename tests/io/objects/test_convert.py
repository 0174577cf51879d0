from dataclasses import replace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from sklearn.neighbors import kneighbors_graph

import uelc_xp as ux
from tests.graphs import unusual

ROWS = [(2, 0, 1.0), (0, 1, 2.0), (1, 2, 3.0), (2, 3, 4.0)]
PAIRS = [row[:2] for row in ROWS]
COLUMNS = dict(zip(("source", "target", "weight"), map(list, zip(*ROWS, strict=True)), strict=True))
MATRIX = sp.coo_array((COLUMNS["weight"], (COLUMNS["source"], COLUMNS["target"])), shape=(4, 4))
NETWORK = nx.Graph([(u, v, {"weight": w}) for u, v, w in ROWS])
WEIGHTED = {
    "rows": ROWS,
    "array": np.array(ROWS),
    "directed matrix": MATRIX,
    "symmetric matrix": sp.csr_matrix(MATRIX + MATRIX.T),
    "networkx": NETWORK,
    "multigraph": nx.MultiDiGraph([(u, v, {"weight": w}) for u, v, w in ROWS]),
    "igraph": igraph.Graph(PAIRS, edge_attrs={"weight": COLUMNS["weight"]}),
    "pandas": pd.DataFrame(COLUMNS)[["weight", "target", "source"]],
    "polars": pl.DataFrame(COLUMNS),
    "arrow": pa.table(COLUMNS),
    "edge view": NETWORK.edges,
    "edge view with data": NETWORK.edges(data=True),
    "records": pd.DataFrame(COLUMNS).to_dict("records"),
    "named tuples": list(pd.DataFrame(COLUMNS).itertuples()),
    "structured array": pd.DataFrame(COLUMNS).to_records(index=False),
    "ends in the index": pd.DataFrame(COLUMNS).set_index(["source", "target"]),
    "one end in the index": pd.DataFrame(COLUMNS).set_index("source"),
    "series": pd.DataFrame(COLUMNS).set_index(["source", "target"])["weight"],
    "series of rows": pd.Series(ROWS),
    "dict of columns": COLUMNS,
    "dict of neighbours": nx.to_dict_of_dicts(
        nx.DiGraph([(u, v, {"weight": w}) for u, v, w in ROWS])
    ),
    "dense matrix": (MATRIX + MATRIX.T).toarray(),
    "nested lists": MATRIX.toarray().tolist(),
    "adjacency frame": nx.to_pandas_adjacency(NETWORK),
    **{form: MATRIX.asformat(form) for form in ("bsr", "csc", "dia", "dok", "lil")},
}


@pytest.mark.parametrize("kind", WEIGHTED)
def test_every_kind_of_input_gives_the_same_graph(kind):
    graph = ux.as_graph(WEIGHTED[kind], weight=True)
    assert graph.edges.tolist() == [[0, 1], [0, 2], [1, 2], [2, 3]]
    assert graph.weights.tolist() == [2, 1, 3, 4]
    if kind not in ("rows", "array", "series of rows"):
        is_named = not (
            "matrix" in kind or len(kind) == 3 or kind in ("nested lists", "adjacency frame")
        )
        assert np.array_equal(
            ux.as_graph(WEIGHTED[kind]).weights, graph.weights if is_named else None
        )
        assert ux.as_graph(WEIGHTED[kind], weight=False).weights is None


@pytest.mark.parametrize("make", [np.array, list])
def test_an_edge_index_has_sources_above_targets(make):
    index = make([COLUMNS["source"], COLUMNS["target"]])
    assert ux.as_graph(index).edges.tolist() == [[0, 1], [0, 2], [1, 2], [2, 3]]


def test_an_edge_index_in_a_data_frame_is_questioned():
    with pytest.warns(ux.UelcWarning, match="transpose it"):
        ux.as_graph(pd.DataFrame([list("abcd"), list("bcda")]))


def test_an_adjacency_frame_is_matched_by_its_labels():
    frame = nx.to_pandas_adjacency(network := nx.path_graph("dbca"))
    for table in (frame[list("abcd")], frame.reset_index(), pl.from_pandas(frame)):
        assert ux.as_graph(table).edges.tolist() == ux.as_graph(network).edges.tolist()


def test_equal_points_stay_nearest_neighbours():
    points = np.random.default_rng(0).random((30, 2))
    points[1] = points[0]
    expected = ux.as_graph(kneighbors_graph(points, 3))
    with pytest.warns(ux.UelcWarning, match="distance 0: 2;.*eliminate_zeros"):
        graph = ux.as_graph(kneighbors_graph(points, 3, mode="distance"))
    assert [0, 1] in graph.edges.tolist() == expected.edges.tolist()


@pytest.mark.parametrize("dtype", ["i1", "u2", "i4", ">i4", "i8", "u8", "f4", "f8", object])
@pytest.mark.parametrize("order", "CF")
def test_arrays_of_any_type_are_read_and_left_alone(dtype, order):
    rows = np.array(PAIRS, dtype, order=order)
    assert ux.as_graph(rows).edges.tolist() == [[0, 1], [0, 2], [1, 2], [2, 3]]
    assert np.array_equal(rows, PAIRS)
    assert rows.flags.writeable


NAMES = st.one_of(
    st.lists(st.integers(0, 9), min_size=2, max_size=8),
    st.lists(st.integers(-(2**70), 2**70), min_size=2, max_size=8),
    st.lists(st.text(max_size=2) | st.integers(0, 3) | st.tuples(st.integers(0, 2)), min_size=2),
)


@given(data=st.data(), names=NAMES)
def test_agrees_with_plain_sets(data, names):
    name = st.sampled_from(names)
    rows = data.draw(
        st.lists(st.tuples(name, name), max_size=40).filter(lambda r: any(u != v for u, v in r))
    )
    graph, proper = unusual(rows), [row for row in rows if row[0] != row[1]]
    links = set(map(frozenset, proper))
    assert set(map(frozenset, graph.edges.tolist())) == links
    assert set(graph.nodes.tolist()) == {node for row in rows for node in row}
    assert replace(graph.report, notes=()) == ux.InputReport(
        rows=len(rows),
        self_loops=len(rows) - len(proper),
        repeats=len(proper) - len(set(proper)),
        reversed=len(set(proper)) - len(links),
    )
    for row, link in zip(rows, graph.row_links, strict=True):
        assert set(graph.edges[link].tolist()) == set(row) if link >= 0 else row[0] == row[1]
    assert unusual(rows[::-1]).edges.tolist() == graph.edges.tolist()


def test_repeats_are_merged_across_the_chunks_of_a_large_input():
    rows = np.random.default_rng(0).integers(0, 300, (200_000, 2))
    graph, proper = unusual(rows), rows[rows[:, 0] != rows[:, 1]]
    assert np.array_equal(graph.edges, np.unique(np.sort(proper, axis=1), axis=0))
    assert graph.report.repeats == len(proper) - len(np.unique(proper, axis=0))


@pytest.mark.parametrize("first", [-5, 2**31, 10**15, 2**63])
def test_ids_cost_no_memory_and_keep_their_value(first):
    rows = np.array([[first, first + 7], [first + 7, first + 9]], "u8" if first == 2**63 else "i8")
    assert ux.as_graph(rows).edges.tolist() == rows.tolist()


def test_isolated_nodes_stay_known():
    network = nx.Graph([("a", "b"), ("c", "c")])
    network.add_node("d")
    assert ux.as_graph(network).nodes.tolist() == ["a", "b", "c", "d"]
    assert ux.as_graph(sp.coo_array(([1, 0], ([0, 2], [1, 3])), shape=(5, 5))).degrees.tolist() == [
        1,
        1,
        0,
        0,
        0,
    ]


@pytest.mark.parametrize("dtype", ["str", "category", object])
def test_names_in_tables_stay_text(dtype):
    table = pd.DataFrame({"from": ["007", "NA"], "to": ["NA", "7"]}).astype(dtype)
    assert ux.as_graph(table).nodes.tolist() == ["007", "7", "NA"]


def test_weights_of_repeated_rows_add_up():
    assert ux.as_graph([(0, 1, 2), (1, 0, 3), (1, 1, 9)], weight=True).weights.tolist() == [5]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ([], "is empty"),
        (np.empty((0, 2), int), "is empty"),
        (nx.empty_graph(3), "is empty"),
        ([(1, 1)], "only self-loops"),
        (np.array([[0, 1], [1, np.nan]]), "row 1.*NaN"),
        ([(0, float("nan"))], "missing"),
        ([("a", None)], "missing"),
        (pd.DataFrame({"u": ["a", None], "v": ["b", "c"]}), "row 1|missing"),
        (np.array([[1e17, 1]]), "lose digits"),
        (sp.coo_array([1, 2]), "rows and columns"),
        (np.full((5, 4), 2), "must be pairs"),
        ([(1, 2), (3,)], "row 1"),
        (["ab", "cd"], "must be pairs"),
        ([([1], 2)], "hashable"),
        ({"a": "b"}, "cannot make a graph of a dict"),
    ],
)
def test_bad_input_names_its_cause(data, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        ux.as_graph(data)
