"""An ontology, the names of communities, and the table of overlaps."""

import contextlib
import io
from importlib.resources import files

import numpy as np
import pytest

import uelc_xp as ux
from tests.graphs import cliques

EXAMPLES = files("uelc_xp.examples")
FOUND = ux.link_communities(EXAMPLES / "proteins.txt", min_weight=700)


def term(number, *lines):
    head = f"[Term]\nid: GO:{number:07}\nname: term {number}\nnamespace: biological_process"
    return "\n".join(["", head, *lines, ""])


def test_the_p_values_are_those_of_goatools(tmp_path):
    from goatools.go_enrichment import GOEnrichmentStudy
    from goatools.obo_parser import GODag

    rng, kinds = np.random.default_rng(0), ("relationship: part_of", "relationship: regulates")
    terms = [term(1)] + [
        term(k, f"is_a: GO:{rng.integers(1, k):07}", f"{kinds[k % 2]} GO:{rng.integers(1, k):07}")
        for k in range(2, 40)
    ]
    (path := tmp_path / "go.obo").write_text("format-version: 1.2\n" + "".join(terms))
    given = {x: {f"GO:{k:07}" for k in rng.integers(2, 40, 2)} for x in FOUND.nodes[::2]}
    sets = {id: [x for x in given if id in given[x]] for id in set().union(*given.values())}
    ours = FOUND.enrichment(sets, ontology=path)
    with contextlib.redirect_stdout(io.StringIO()):
        dag = GODag(str(path), optional_attrs={"relationship"})
        options = {"relationships": {"part_of"}, "alternative": "greater", "log": None}
        study = GOEnrichmentStudy(set(given), given, dag, **options)
        theirs = {
            (c, row.GO): (
                row.name,
                row.study_count,
                row.pop_count,
                pytest.approx(row.p_uncorrected),
            )
            for c, members in enumerate(FOUND.communities())
            for row in study.run_study(members & set(given), prt=None)
            if row.study_count
        }
    columns = ours[["community", "term", "name", "overlap", "term_size", "p_value"]].to_numpy()
    assert {tuple(row[:2]): tuple(row[2:]) for row in columns} == theirs
    assert len(ours) > 1.5 * len(FOUND.enrichment(sets))


def test_old_ids_and_unknown_ones():
    text = term(1, "alt_id: GO:0000008") + term(2, "is_obsolete: true", "replaced_by: GO:0000001")
    sets = {"GO:0000008": ["ARP4"], "GO:0000002": ["ARP7"], "GO:0000009": ["ARP9"]}
    with pytest.warns(ux.UelcWarning, match="the ontology lacks.*GO:0000009"):
        table = FOUND.enrichment(sets, ontology=io.StringIO(f"ontology: go\n{text}"))
    assert set(zip(table["name"], table["term_size"], strict=True)) == {
        ("term 1", 2),
        ("GO:0000009", 1),
    }
    with pytest.raises(ValueError, match="has none of the terms, such as 'nucleus'"):
        FOUND.enrichment({"nucleus": ["ARP4"]}, ontology=EXAMPLES / "complexes.obo")
    with pytest.raises(ValueError, match="no ontology in OBO format"):
        FOUND.enrichment(sets, ontology=EXAMPLES / "proteins.gaf")


def test_communities_are_named_after_their_best_terms():
    terms = FOUND.enrichment(EXAMPLES / "proteins.gaf", ontology=EXAMPLES / "complexes.obo")
    named = FOUND.named(terms.sample(frac=1, random_state=0))
    own = named.to_frame("overlaps").query("node == 'TRA1'")["name"]
    assert set(own) == {"SAGA complex", "NuA4 histone acetyltransferase complex"}
    assert named.to_frame("communities")["name"].tolist() == named.names != FOUND.names
    with pytest.raises(ValueError, match="no community 99"):
        FOUND.named({99: "x"})


def test_the_overlaps_list_each_membership_with_the_neighbours_behind_it():
    table, network = FOUND.to_frame("overlaps"), FOUND.to_networkx()
    assert set(table["node"]) == FOUND.overlapping_nodes
    assert table["clarity"].is_monotonic_decreasing
    for row in table.itertuples():
        links = network[row.node].items()
        own = {x for x, link in links if link["community"] == row.community and not link["bridge"]}
        assert (row.links, len(row.neighbours)) == (len(own), min(len(own), 10))
        assert set(row.neighbours) <= own
        assert row.share == FOUND.communities_of(row.node)[row.community]


def test_a_node_that_is_fully_in_two_comes_before_one_that_is_partly():
    groups = [range(first, first + 9) for first in range(0, 36, 9)]
    links = [("fully", x) for x in range(18)] + [("partly", x) for x in range(18, 32)]
    table = ux.link_communities([*cliques(groups), *links]).to_frame("overlaps")
    assert table["node"].tolist() == ["fully", "fully", "partly", "partly"]
    assert ux.link_communities(cliques(groups)).to_frame("overlaps").empty


def test_annotations_find_the_proteins_by_the_names_of_strings_info_file():
    ids = {name: f"4932.Y{k:03}W" for k, name in enumerate(FOUND.nodes)}
    links = [(ids[u], ids[v]) for u, v in FOUND.edges]
    info = {"preferred_name": {id: name for name, id in ids.items()}}
    found = ux.link_communities(links, weight=FOUND.graph.weights, attributes=info)
    for annotations in (EXAMPLES / "proteins.gaf", {"TAF": [n for n in ids if "TAF" in n]}):
        assert found.enrichment(annotations).equals(FOUND.enrichment(annotations))


def test_a_name_that_two_nodes_share_finds_neither():
    names = {"symbol": {k: f"g{max(k, 1)}" for k in range(10)}}
    graph = ux.as_graph(cliques([range(5), range(5, 10)]), attributes=names)
    graph = ux.as_graph(graph, attributes={"size": {f"g{k}": k for k in range(1, 10)}})
    assert graph.node_attributes["size"].tolist() == [None, None, *range(2, 10)]
