"""Groups: the results hold members only, and each group has a label."""

import io
import json
from importlib.resources import files

import pandas as pd
import pytest
import xgi
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux

TABLE = pd.read_csv(files("uelc_xp.examples") / "papers.csv")
PAPERS = [cell.split("; ") for cell in TABLE["Authors"]]
TEAMS = [{f"a{k:02}" for k in range(low, low + 13)} for low in (0, 12, 24)]
FOUND = ux.link_communities(TABLE, groups="Authors")


def groups_in(graph):
    ends = graph.pairs[graph.sides[graph.pairs] == 0], graph.pairs[graph.sides[graph.pairs] == 1]
    return [sorted(graph.nodes[ends[0][ends[1] == group]].tolist()) for group in graph.groups]


def lines(mark, head=""):
    return io.StringIO(head + "".join(mark.join(paper) + "\n" for paper in PAPERS))


def test_communities_hold_members_only_and_each_group_has_a_label():
    assert sorted(FOUND.communities(), key=min) == TEAMS
    assert FOUND.overlapping_nodes == {"a12", "a24"}
    assert (
        set().union(*FOUND.partition()) == set(FOUND.to_frame("nodes").node) == set().union(*TEAMS)
    )
    assert [FOUND.communities()[label] for label in FOUND.row_labels] == TEAMS * 30
    groups = FOUND.to_frame("groups")
    assert groups["community"].tolist() == FOUND.row_labels.tolist()
    assert groups[["Title", "Year"]].equals(TABLE[["Title", "Year"]])
    assert FOUND.to_frame("communities")[["nodes", "groups"]].to_numpy().tolist() == [[13, 30]] * 3
    assert FOUND.enrichment({"x": TEAMS[0]}, universe="network")["universe"][0] == 37
    assert set().union(*ux.node_communities(PAPERS, groups=True).communities()) == set().union(
        *TEAMS
    )


def test_it_is_saved_recut_and_layered(tmp_path):
    FOUND.save(tmp_path / "a.uelc")
    assert ux.load(tmp_path / "a.uelc").to_frame("groups").equals(FOUND.to_frame("groups"))
    assert set().union(*FOUND.recut(n_communities=2).communities()) == set().union(*TEAMS)
    yearly = ux.link_communities(TABLE, groups="Authors", layers="Year")
    assert yearly.layer(2021).to_frame("groups")["Year"].tolist() == [2021] * 18
    assert (
        ux.link_communities(TABLE, groups="Authors", init=FOUND).communities()
        == FOUND.communities()
    )


FORMS = {
    "lists": lambda: (PAPERS, True),
    "sets": lambda: (list(map(set, PAPERS)), True),
    "dict": lambda: (dict(zip(TABLE.Title, PAPERS, strict=True)), True),
    "series": lambda: (TABLE["Authors"], True),
    "padded table": lambda: (pd.DataFrame(PAPERS), True),
    "column of lists": lambda: (TABLE.assign(Authors=PAPERS), "authors"),
    "printed lists": lambda: (io.StringIO(TABLE.assign(Authors=PAPERS).to_csv()), "Authors"),
    "commas": lambda: (TABLE.assign(Authors=list(map(", ".join, PAPERS))), "Authors"),
    "BibTeX": lambda: (TABLE.assign(Authors=list(map(" and ".join, PAPERS))), "Authors"),
    "CSV": lambda: (io.StringIO("Our papers\n\n" + TABLE.to_csv(index=False)), "Authors"),
    "CSV by position": lambda: (io.StringIO(TABLE.to_csv(index=False, sep="\t")), 1),
    "semicolons": lambda: (io.StringIO(TABLE.to_csv(index=False, sep=";")), "Authors"),
    "one column": lambda: (lines("; ", "Authors\n"), "Authors"),
    "lines": lambda: (lines(" ", "# papers\n"), True),
    "lines with commas": lambda: (lines(",", "author1,author2,author3\n"), True),
    "lines of one cell": lambda: (
        io.StringIO(TABLE[["Authors"]].to_csv(index=False, quoting=1)),
        True,
    ),
    "JSON": lambda: (io.StringIO(json.dumps(PAPERS)), True),
    "XGI": lambda: (xgi.Hypergraph(PAPERS), None),
    "HIF": lambda: (io.StringIO(json.dumps(xgi.to_hif_dict(xgi.Hypergraph(PAPERS)))), None),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_groups(form):
    data, groups = FORMS[form]()
    assert groups_in(ux.as_graph(data, groups=groups)) == list(map(sorted, PAPERS))


def test_a_sheet(tmp_path):
    TABLE.to_excel(tmp_path / "a.xlsx", index=False)
    assert groups_in(ux.read_graph(tmp_path / "a.xlsx", groups="Authors")) == list(
        map(sorted, PAPERS)
    )


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("Ek, B.; Lee, A. J.;", ["Ek, B.", "Lee, A. J."]),
        ("Ek, B., Lee, A. J.", ["Ek, B.", "Lee, A. J."]),
        ("Ek, Bo and Lee, Ann", ["Ek, Bo", "Lee, Ann"]),
        ("van Ek, Bo and Lee, Ann", ["Lee, Ann", "van Ek, Bo"]),
        ("Ann, Bo and Cy", ["Ann", "Bo", "Cy"]),
        ("Ann Lee, Bo Ek, and Cy Ng", ["Ann Lee", "Bo Ek", "Cy Ng"]),
    ],
)
def test_a_comma_within_a_name(cell, names):
    assert groups_in(ux.as_graph([cell], groups=True)) == [names]


@given(st.lists(st.sets(st.sampled_from([0, 1, 2, "group 0", "group 1"])), max_size=5))
def test_no_group_is_taken_for_a_member(groups):
    graph = ux.as_graph([{0, 1}, *groups], groups=True)
    assert graph.degrees[graph.groups].tolist() == [2, *map(len, groups)]


def test_hif_keeps_attributes_weights_and_what_is_isolated():
    document = {
        "nodes": [{"node": 9, "attrs": {"age": 30}}],
        "edges": [{"edge": 1, "attrs": {"year": 2020}}, {"edge": 7}],
        "incidences": [{"edge": 1, "node": n, "weight": n, "direction": "tail"} for n in (1, 2)],
    }
    found = ux.link_communities(io.StringIO(json.dumps(document)))
    assert (found.graph.weights.tolist(), found.row_labels.tolist()) == ([1, 2], [0, -1])
    assert found.to_frame("nodes").set_index("node")["age"][9] == 30
    assert found.to_frame("groups")["year"][0] == 2020


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (TABLE, {}, "lists of members; name their column with groups="),
        (TABLE, {"groups": "Writers"}, "no column 'Writers'; the columns are 'Title'"),
        (TABLE, {"groups": "Title"}, "no group has two members"),
        (PAPERS, {"groups": "Authors"}, "only a table has a column"),
        (PAPERS, {"groups": True, "directed": True}, "no directions"),
        ({"incidences": [{"node": 1}]}, {}, "lacks the id of its edge"),
    ],
)
def test_a_mistake_is_named(data, options, cause):
    with pytest.raises(ValueError, match=cause):
        ux.as_graph(data, **options)


def test_empty_rows_of_a_file_are_no_groups():
    text = "Title,Authors\nOne,a; b\n,\nTwo,b; c\n,\n"
    graph = ux.read_graph(io.StringIO(text), groups="Authors")
    assert groups_in(graph) == [["a", "b"], ["b", "c"]]
    assert graph.node_attributes["Title"][graph.groups].tolist() == ["One", "Two"]
