"""Annotations, read as their specifications say."""

import io

import pandas as pd
import pytest

import uelc_xp as ux
from tests.graphs import cliques

GENES = [[f"{stem}{k}" for k in range(1, 7)] for stem in ("ABC", "DEF", "GHI")]
FOUND = ux.link_communities([*cliques(GENES), ("ABC1", "DEF1"), ("DEF2", "GHI1")])
# The gene, the qualifier, the term, and whether anything is known.
FACTS = [(gene, "enables", f"GO:000000{k}", True) for k in (0, 1) for gene in GENES[k]]
FACTS += [(gene, "NOT|enables", "GO:0000099", True) for gene in GENES[0]]
FACTS += [(gene, "enables", "GO:0003674", False) for gene in GENES[2]]


def gaf(gene, how, term, known, synonyms=""):
    cells = ["DB", f"id-{gene}", gene, how, term, "REF:1", "IDA" if known else "ND", "", "F", ""]
    return "\t".join([*cells, synonyms, "protein", "taxon:1", "20200101", "DB", "", ""])


def gpad_1(gene, how, term, known):
    evidence = "ECO:0000314" if known else "ECO:0000307"
    return "\t".join(["DB", gene, how, term, "REF:1", evidence, "", "", "20200101", "DB", "", ""])


def gpad_2(gene, how, term, known):
    cells = gpad_1(gene, how, term, known).split("\t")
    return "\t".join([f"DB:{gene}", "NOT" * ("NOT" in how), "RO:0002327", *cells[3:]])


def gene2go(gene, how, term, known):
    return "\t".join(
        ["1", gene, term, "IDA" if known else "ND", how.replace("|", " "), "-", "Function"]
    )


def holders(text, name="input"):
    (stream := io.StringIO(text)).name = name
    table = FOUND.enrichment(stream)
    return table.groupby("term").overlap.sum().to_dict(), set(table.universe)


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("!gaf-version: 2.2\n", gaf),
        ("", gaf),
        ("!gpa-version: 1.1\n", gpad_1),
        ("!gpad-version: 2.0\n", gpad_2),
        ("#tax_id\tGeneID\tGO_ID\tEvidence\tQualifier\tPubMed\tCategory\n", gene2go),
    ],
)
def test_denied_rows_and_those_without_data_are_no_terms(top, row):
    text = top + "".join(row(*fact) + "\n" for fact in FACTS)
    assert holders(text) == ({"GO:0000000": 6, "GO:0000001": 6}, {12})


def test_a_synonym_finds_a_gene_that_has_no_other_name_here():
    rows = [gaf(gene, "enables", "GO:1", True) for gene in GENES[0]]
    rows += [gaf(f"new{gene}", "enables", "GO:2", True, f"x|{gene}") for gene in GENES[1][:5]]
    rows += [gaf("other", "enables", "GO:3", True, "ABC1")]  # which is another gene's own name
    rows += [gaf(gene, "enables", "GO:4", True, "GHI1") for gene in ("this", "that")]
    assert holders("\n".join(rows))[0] == {"GO:1": 6, "GO:2": 5}


@pytest.mark.parametrize("mark", [";", "; ", ",", ", ", "|", " "])
@pytest.mark.parametrize("repeats", [1, 2])
def test_several_terms_in_a_cell(mark, repeats):
    rows = [
        f"{g}\tGO:{k}{mark}GO:{7 + r}\n" for k in (0, 1) for g in GENES[k] for r in range(repeats)
    ]
    assert holders("gene\tGO\n" + "".join(rows))[0] == {"GO:0": 6, "GO:1": 6} | {
        f"GO:{7 + r}": 12 for r in range(repeats)
    }


def test_a_comma_within_a_name_separates_nothing():
    names = ["transcription, DNA-templated", "repair, DNA-templated", "1,3-beta-glucan"]
    rows = [f"{gene}\t{name}\n" for name, own in zip(names, GENES, strict=True) for gene in own]
    assert holders("gene\tprocess\n" + "".join(rows))[0] == dict.fromkeys(names, 6)


@pytest.mark.parametrize("name", ["a.gmt", "a.gmt.txt", "sets.tsv"])
@pytest.mark.parametrize("description", ["\tna", "\t", ""])
@pytest.mark.parametrize("sizes", [(6, 5, 4), (6, 6, 6)])
def test_gene_sets_under_any_extension(name, description, sizes):
    sets = dict(zip(["Repair; early, fast", "a|b", "Smith, 2020"], sizes, strict=True))
    rows = [
        "\t".join([t + description, *own[:n]])
        for (t, n), own in zip(sets.items(), GENES, strict=True)
    ]
    assert holders("\n".join(rows), name)[0] == sets


def test_a_table_that_lists_the_members_of_each_term():
    rows = [f'complex {k},"{";".join(own)}"\n' for k, own in enumerate(GENES)]
    assert holders("complex,subunits\n" + "".join(rows))[0] == {f"complex {k}": 6 for k in range(3)}


def test_a_table_with_a_second_column_of_genes_is_no_file_of_sets():
    table = pd.DataFrame({"team": list("xxxyyy"), "age": 3, "gene": GENES[0], "mentor": "DEF1"})
    graph = ux.as_graph(FOUND.graph, attributes=io.StringIO(table.to_csv(index=False)))
    assert list(graph.node_attributes) == ["team", "age", "mentor"]
