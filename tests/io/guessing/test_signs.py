import io

import networkx as nx
import pytest

import uelc_xp as ux

RING = [(f"gene{k}", f"gene{(k + 1) % 20}") for k in range(20)]
SIGNS = {
    "an end of every link": [(f"n{k}", "binds") for k in range(6)],
    "no two links share a node": [(k, f"label{k}") for k in range(6)],
    "complete": list(nx.complete_graph(5).edges),
    "'2' and '2.0' are one number": [("1", "2.0"), ("2", "3.0")],
    r"'100000' and '1e\+05' are one number": [("7", "1e+05"), ("100000", "8")],
    "'NA' is a node with 2 links": [*RING, ("a", "NA"), ("b", "NA")],
    "'-' is a node with 3 links": [*RING, ("gene1", "-"), ("-", "gene5"), ("gene9", "-")],
    "lists of other nodes": [("a", "b;c"), ("b", "a;c"), ("c", "a;b")],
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


def test_a_number_beside_its_text():
    with pytest.warns(ux.UelcWarning, match="1 and '1' are one number"):
        ux.as_graph([(1, "2"), (3, "1")])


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
