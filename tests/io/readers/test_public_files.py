"""Files as other people wrote them, against the counts that come with the data."""

import ast
import csv
import re
import runpy
import warnings

import pytest

import uelc_xp as ux


def rows_of(path):
    with open(path, encoding="utf-8") as lines:
        return list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))


def counts_of(row):
    return int(row["nodes"]), int(row["links"])


def outcome(path, options):
    """The counts, and what was said."""
    call = ast.parse(f"f({options})").body[0].value
    options = {each.arg: ast.literal_eval(each.value) for each in call.keywords}
    given = runpy.run_path(path)["data"] if path.suffix == ".py" else path
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            graph = ux.as_graph(given, **options)
        except ValueError as error:
            return None, [str(error)]
    return (graph.n_nodes, graph.n_links), [str(each.message) for each in caught]


def test_plain_files_give_their_counts_without_a_warning(data):
    expected = {row["file"]: (counts_of(row), []) for row in rows_of(data / "counts.tsv")}
    assert {name: outcome(data / name, "") for name in expected} == expected


def test_awkward_inputs_are_read_or_questioned(data):
    rows, failures = rows_of(data / "intake" / "expected.tsv"), {}
    for row in rows:
        counts, said = found = outcome(data / "intake" / row["file"], row["options"])
        is_read = counts == counts_of(row) and not said
        if not (is_read or (row["must"] == "ask" and said)):
            failures[row["file"]] = found
    assert rows
    assert failures == {}


@pytest.mark.parametrize("folder", ["intake/second", "intake/third"])
def test_a_question_names_the_real_cause(data, folder):
    rows, failures = rows_of(data / folder / "expected.tsv"), {}
    for row in rows:
        counts, said = found = outcome(data / folder / row["file"], row["options"])
        words = " ".join(said).replace(row["file"], "")
        is_read = counts == counts_of(row) and not said
        if not (is_read or (row["must"] == "ask" and re.search(row["cause"], words))):
            failures[row["file"]] = found
    assert rows
    assert failures == {}
