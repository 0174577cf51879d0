"""Rows that may be a header or a link. pandas names its columns 0, 1, ... if nobody else does."""

from contextlib import nullcontext

import networkx as nx
import pandas as pd
import pytest

import uelc_xp as ux

from .test_edge_lists import read

KARATE = list(nx.karate_club_graph().edges)
NUMBERED = {
    "from zero": KARATE,
    "from one": [(a + 1, b + 1) for a, b in KARATE],
    "by large ids": [(a + 1000, b + 1000) for a, b in KARATE],
    "in another order": [((7 * a + 3) % 34, (7 * b + 3) % 34) for a, b in KARATE],
    "with weights": [(a, b, 0.5) for a, b in KARATE[1:]],
}
WORDED = {
    "names": [(f"n{a}", f"n{b}") for a, b in KARATE],
    "names and weights": [(f"n{a}", f"n{b}", a + b) for a, b in KARATE],
    "numbers and a kind": [(a, b, "knows") for a, b in KARATE[1:]],
}


def holds(graph, rows):
    return set(map(frozenset, graph.edges.tolist())) == {frozenset(row[:2]) for row in rows}


@pytest.mark.parametrize("rows", (NUMBERED | WORDED).values(), ids=NUMBERED | WORDED)
def test_no_link_is_lost_below_the_header_of_pandas(rows):
    frame = pd.DataFrame(rows)
    assert holds(read(frame.to_csv()), rows)
    assert holds(read(frame.to_csv(index=False), header=True), rows)


@pytest.mark.parametrize("rows", WORDED.values(), ids=WORDED)
def test_numbers_above_words_are_a_header(rows):
    assert holds(read(pd.DataFrame(rows).to_csv(index=False)), rows)


@pytest.mark.parametrize("rows", NUMBERED.values(), ids=NUMBERED)
def test_numbers_above_numbers_are_a_header_too(rows):
    text = pd.DataFrame(rows).to_csv(index=False)
    # It could be a link where 0 and 1 are nodes without one, or where the list goes on from 1.
    may_be_link = rows in (NUMBERED["in another order"], NUMBERED["from one"])
    with pytest.warns(ux.UelcWarning, match="header=False") if may_be_link else nullcontext():
        assert holds(read(text), rows)
    assert holds(read(text, header=False), [(0, 1), *rows])


@pytest.mark.parametrize(
    "top",
    [
        "source,target,weight\n(gene),(gene),(score)",
        "source,target,weight\nstring,string,float",
        "from,to,weight\n,,kg",
        "node,node,edge\nfrom,to,weight",
        "source,target,edge\nid,id,weight",
    ],
)
@pytest.mark.parametrize("name", [int, "n{}".format])
def test_a_header_of_two_rows(top, name):
    rows = [(name(a), name(b), a + b) for a, b in KARATE]
    graph = read(top + "".join(f"\n{a},{b},{weight}" for a, b, weight in rows))
    assert holds(graph, rows)
    assert (graph.n_nodes, graph.weights.sum()) == (34, sum(row[2] for row in rows))


@pytest.mark.parametrize("rest", [(), (2,)])
def test_a_list_may_well_start_with_the_link_from_zero_to_one(rest):
    text = pd.DataFrame([(*link, *rest) for link in KARATE]).to_csv(index=False, header=False)
    assert text.startswith("0,1,2\n" if rest else "0,1\n")
    assert holds(read(text), KARATE)


@pytest.mark.parametrize("text", ["A,B\nA,C\nA,B\nB,C\n", "A,B,w\nA,C,1\nA,B,3\nB,C,1\n"])
def test_a_link_may_have_the_names_of_the_header(text):
    assert holds(read(text, header=True), ["AB", "AC", "BC"])


@pytest.mark.parametrize(
    ("names", "index"), [(None, True), (["from", "to"], False), (["from", "to"], True)]
)
def test_the_headers_of_files_put_end_to_end_are_no_links(names, index):
    rows = KARATE[1:]
    halves = (pd.DataFrame(half, columns=names) for half in (rows[:40], rows[40:]))
    text = "".join(half.to_csv(index=index) for half in halves)
    graph = read(text, columns=names or ("0", "1"))
    assert holds(graph, rows)
    assert "repeats of the header skipped: 1" in graph.report.notes
