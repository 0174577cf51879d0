"""A second table of the nodes, and the terms that communities are rich in."""

import gzip
import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import uelc_xp as ux
from tests.graphs import planted
from uelc_xp.cli import main
from uelc_xp.explorer.content import blocks_of

LINKS = [("a", "b"), ("a", "c"), ("b", "c"), ("c", "d"), ("d", "e"), ("d", "f"), ("e", "f")]
TEAMS = pd.DataFrame({"age": [3, 1, 4, 1, 5], "who": list("fedba"), "team": list("bbbrr")})
EXPECTED = ["r", "r", None, "b", "b", "b"]
FOUND = ux.link_communities(planted().edges)
WRITERS = {
    "a.csv": lambda path: TEAMS.to_csv(path),
    "a.tsv.gz": lambda path: TEAMS.to_csv(path, sep="\t", index=False),
    "a.xlsx": lambda path: TEAMS.to_excel(path, index=False),
    "a.parquet": lambda path: TEAMS.set_index("who").to_parquet(path),
    "a.json": lambda path: TEAMS.to_json(path, orient="records"),
    "a.jsonl": lambda path: TEAMS.to_json(path, orient="records", lines=True),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_table_of_nodes_from_a_file(tmp_path, name):
    WRITERS[name](tmp_path / name)
    graph = ux.as_graph(LINKS, attributes=tmp_path / name)
    assert graph.node_attributes["team"].tolist() == EXPECTED
    assert graph.node_attributes["age"].tolist() == [5, 1, None, 4, 1, 3]
    assert "matched 5 of the 6 nodes" in str(graph.report)


@pytest.mark.parametrize(
    "table",
    [
        TEAMS,
        TEAMS.set_index("who"),
        TEAMS.set_index("who").team,
        TEAMS.to_dict("list"),
        TEAMS.to_dict("records"),
        TEAMS.set_index("who").to_dict(),
        TEAMS.set_index("who").to_dict("index"),
    ],
)
def test_a_table_of_nodes_in_memory(table):
    assert ux.as_graph(LINKS, attributes=table).node_attributes["team"].tolist() == EXPECTED


@pytest.mark.parametrize(
    "top", ["My study\n\nid,team,age", "sep=,\nid,team,age", "#id,team,age", "id,team,age\n,,years"]
)
def test_titles_and_units_around_the_header(top):
    table = io.StringIO(top + "".join(f"\n{node},red,{k}" for k, node in enumerate("abcdef")))
    assert ux.as_graph(LINKS, attributes=table).node_attributes["age"].tolist() == [*range(6)]


def test_numbers_match_as_text_and_by_the_index():
    path = nx.path_graph(3)
    for table in ({"0": "x", "1": "y", "2": "z"}, pd.DataFrame({"value": list("xyz"), "n": 1})):
        assert ux.as_graph(path, attributes=table).node_attributes["value"].tolist() == list("xyz")


def test_few_matches_are_pointed_out_and_other_values_refused():
    with pytest.warns(ux.UelcWarning, match="matched 1 of the 6 nodes; it has 'B'"):
        ux.as_graph(LINKS, attributes={"a": 1, "B": 1, "C": 2})
    with pytest.raises(TypeError, match="attributes must be"):
        ux.as_graph(LINKS, attributes=["team"])
    with pytest.raises(OSError, match=r"none\.csv"):
        ux.as_graph(LINKS, attributes="none.csv")


def test_every_form_of_annotations_gives_the_same_table(tmp_path):
    sets = {"GO:1": list("abc"), "GO:2": list("cdef")}
    pairs = [(node, term) for term, nodes in sets.items() for node in nodes]
    (tmp_path / "a.gmt").write_text("".join("\t".join([t, "", *n]) + "\n" for t, n in sets.items()))
    (tmp_path / "long.csv").write_text("gene,term\n" + "".join(f"{n},{t}\n" for n, t in pairs))
    rows = [(n, "enables", t) for n, t in pairs] + [("a", "NOT|enables", "GO:2")]
    lines = (
        f"DB\tS{n}\t{n.upper()}\t{q}\t{t}\tr\tIDA\t\tF\t\tx{n}|{n}\tgene\n" for n, q, t in rows
    )
    (tmp_path / "a.gaf.gz").write_bytes(
        gzip.compress(f"!gaf-version: 2.2\n{''.join(lines)}".encode())
    )
    cells = {node: "; ".join(t for n, t in pairs if n == node) for node in "abcdef"}
    found = ux.link_communities(ux.as_graph(LINKS, attributes={"go": cells}), n_communities=2)
    expected = found.enrichment(sets)
    assert len(expected) >= 3
    for form in ("go", None, *tmp_path.iterdir()):
        pd.testing.assert_frame_equal(found.enrichment(form), expected)


@pytest.mark.parametrize("universe", ["network", "annotated"])
def test_it_equals_scipys_tests(universe):
    rng, communities = np.random.default_rng(0), FOUND.communities()
    sets = {t: {*rng.choice(600, 30).tolist(), *sorted(communities[t])[: 3 * t]} for t in range(8)}
    known = set(FOUND.nodes.tolist()) if universe == "network" else set().union(*sets.values())
    tests = {}
    for c, members in enumerate(nodes & known for nodes in communities):
        for t, term in sets.items():
            counts = [
                [len(x & y) for y in (term, known - term)] for x in (members, known - members)
            ]
            fold = counts[0][0] / len(members) / (len(term) / len(known))
            tests[c, t] = [counts[0][0], fold, stats.fisher_exact(counts, "greater").pvalue]
    fdr = stats.false_discovery_control([test[2] for test in tests.values()])
    expected = {key: [*own, q] for (key, own), q in zip(tests.items(), fdr, strict=True) if own[0]}
    table = FOUND.enrichment(sets, universe=universe).set_index(["community", "term"])
    assert set(table.index) == set(expected)
    assert np.allclose(table.loc[list(expected)].iloc[:, :4], list(expected.values()), atol=0)
    assert set(table.universe) == {len(known)}


def test_shuffled_annotations_give_nothing():
    def hits(names):
        sets = {t: names[list(nodes)].tolist() for t, nodes in enumerate(planted().communities())}
        return (FOUND.enrichment(sets).fdr < 0.05).sum()

    assert hits(np.arange(600)) >= len(planted().communities())
    assert sum(hits(np.random.default_rng(seed).permutation(600)) > 0 for seed in range(20)) <= 2


def test_mistaken_annotations():
    with pytest.raises(ValueError, match="no file, and no attribute"):
        FOUND.enrichment("team")
    with pytest.raises(ValueError, match="no node has a term"):
        FOUND.enrichment()
    with pytest.raises(TypeError, match="needs a set of nodes"):
        FOUND.enrichment({1: "red"})


def test_the_command_writes_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    club = nx.karate_club_graph()
    nx.write_edgelist(club, "links.txt", data=False)
    pd.Series(dict(club.nodes("club")), name="club").rename_axis("id").to_csv("members.csv")
    options = ["--attributes", "members.csv", "--enrichment", "terms.csv", "-q"]
    assert main(["detect", "links.txt", *options]) == 0
    pd.testing.assert_frame_equal(pd.read_csv("terms.csv"), ux.link_communities(club).enrichment())
    assert main(["detect", "links.txt", *options[:2], "--nodes", "members.csv"]) == 1


def test_terms_dealt_at_random_to_part_of_the_network_are_not_enriched():
    rng, studied = np.random.default_rng(0), sorted(set().union(*FOUND.communities()[:2]))
    terms = {node: [f"t{t}" for t in range(20) if rng.random() < 0.3] for node in studied}
    everyone = {node: "ab"[rng.integers(2)] for node in range(600)}
    graph = ux.as_graph(FOUND.graph, attributes={"go": terms, "team": everyone})
    found = ux.link_communities(graph)
    assert (found.enrichment("go", universe="network").fdr < 0.05).sum() > 20
    for table in (found.enrichment("go"), found.enrichment()):
        assert (table.fdr < 0.05).sum() <= 1  # one table in twenty has a false discovery
    shown = [block["terms"] for _, block in blocks_of(found, None, "", ()) if "terms" in block]
    assert shown
    assert max(map(len, shown)) <= 1


def test_a_single_term_is_compared_with_the_whole_network():
    table = FOUND.enrichment({"disease": FOUND.communities()[0]})
    assert (table.fdr[0] < 1e-9, table.universe[0]) == (True, 600)
