import io

import networkx as nx
import pytest

import uelc_xp as ux

RING = [(f"gene{k}", f"gene{(k + 1) % 20}") for k in range(20)]
SIGNS = {
    "an end of every link": [(f"n{k}", "binds") for k in range(6)],
    "no two links share a node": [(k, f"label{k}") for k in range(6)],
    "complete": list(nx.complete_graph(5).edges),
    "MARCH1": [*RING, ("gene3", "1-Mar")],
}


def as_file(links):
    return io.StringIO("from\tto\n" + "".join(f"{u}\t{v}\n" for u, v in links))


@pytest.mark.parametrize("sign", SIGNS)
@pytest.mark.parametrize("make", [list, nx.DiGraph, as_file])
def test_a_sign_of_a_misreading_is_a_warning_and_a_note(sign, make):
    with pytest.warns(ux.UelcWarning, match=sign) as caught:
        graph = ux.as_graph(make(SIGNS[sign]))
    assert [str(each.message) in graph.report.notes for each in caught] == [True]
    assert caught[0].filename == __file__
    assert graph.n_links == len(SIGNS[sign])
    assert ux.as_graph(graph) is graph  # and it is not said again


@pytest.mark.parametrize(
    "links",
    [
        [("NA", "ZA"), ("NA", "BW"), ("NA", "AO"), ("ZA", "BW"), ("ZA", "LS")],
        [*RING, ("gene1", "NA")],
        [("1.1", "1.10"), ("1.10", "007"), ("007", "7")],
        list(nx.wheel_graph(12).edges),
        list(nx.star_graph(3).edges),
    ],
)
def test_what_is_merely_unusual_is_left_alone(links):
    assert not any("node with" in note for note in ux.as_graph(links).report.notes)


GAPS = [
    [("a", "NA"), ("b", "NA")],
    [("gene1", "-"), ("-", "gene5"), ("gene9", "-")],
    [("gene1", "#N/A"), ("gene2", "#N/A")],
]


@pytest.mark.parametrize("rows", GAPS)
def test_a_missing_value_in_a_table_is_no_hub(rows):
    with pytest.warns(ux.UelcWarning, match="taken for a missing value"):
        graph = ux.as_graph(as_file([*RING, *rows]))
    assert graph.edges.tolist() == ux.as_graph(RING).edges.tolist()
    assert graph.row_links[20:].tolist() == [-1] * len(rows)


def test_a_missing_value_that_was_passed_as_a_node_stays():
    with pytest.warns(ux.UelcWarning, match="'-' is a node with 3 links"):
        assert ux.as_graph([*RING, *GAPS[1]]).n_links == 23


def test_lists_in_cells_are_refused_unless_the_columns_are_named():
    rows = [("a", "b;c"), ("b", "a;c"), ("c", "a;b"), ("a", "b")]
    with pytest.raises(ValueError, match="lists of other nodes"):
        ux.as_graph(as_file(rows))
    assert ux.as_graph(as_file(rows), columns=(0, 1)).n_nodes == 6
    with pytest.warns(ux.UelcWarning, match="lists of other nodes"):
        ux.as_graph(rows)
