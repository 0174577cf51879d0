"""``init=``, and the state that a result keeps."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import uelc_xp as ux
from tests.graphs import as_sets, planted
from tests.shapes import hierarchy
from uelc_xp.methods.refined import method
from uelc_xp.metrics import overlapping_nmi

EACH_KIND = pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
RING = ux.as_graph(nx.ring_of_cliques(6, 7))
CLIQUES = [set(range(first, first + 7)) for first in range(0, 42, 7)]


@pytest.fixture
def no_search(monkeypatch):
    """The start is then the result."""
    monkeypatch.setattr(method, "search", lambda start, *_: start.state)


PAIRED = [CLIQUES[0] | CLIQUES[1], CLIQUES[2] | CLIQUES[3], CLIQUES[4] | CLIQUES[5]]
LABELS = {node: "abc"[node // 14] for node in range(42)}


@EACH_KIND
@pytest.mark.parametrize(
    "init",
    [
        PAIRED,
        [[*nodes, "a stranger"] for nodes in PAIRED],
        np.arange(42).reshape(3, 14),
        LABELS,
        {node: {label} for node, label in LABELS.items()} | {99: None},
        pd.Series(LABELS | {99: pd.NA}, dtype="string"),
        "result",
    ],
    ids=["sets", "lists", "array", "dict", "dict of sets", "series", "result"],
)
def test_each_form_is_where_the_search_starts(find, init, no_search):
    if isinstance(init, str):
        init = find(nx.disjoint_union_all([nx.complete_graph(14)] * 3), init=PAIRED)
    assert as_sets(find(RING, init=init).communities()) == as_sets(PAIRED)


@EACH_KIND
def test_nodes_that_init_lacks_are_placed(find):
    found = find(RING, init=[set(sorted(nodes)[:4]) for nodes in CLIQUES[:5]])
    assert as_sets(found.communities()) == as_sets(CLIQUES)


def test_a_graph_that_has_changed():
    edges = planted().edges
    before = ux.link_communities(edges[(edges >= 30).all(axis=1)])
    found = ux.link_communities(edges[(edges < 570).all(axis=1)], init=before)
    assert (
        overlapping_nmi([nodes & set(range(570)) for nodes in planted().communities()], found) > 0.9
    )


@EACH_KIND
@pytest.mark.parametrize("seed", range(4))
def test_a_search_from_a_result_ends_no_longer(find, seed):
    novel = ux.example("les-miserables")
    first = find(novel, seed=seed)
    assert find(novel, init=first, seed=9).description_length <= first.description_length


def test_overlaps_start_a_partition():
    found = ux.node_communities(planted().edges, init=ux.link_communities(planted().edges))
    assert overlapping_nmi(ux.node_communities(planted().edges), found) > 0.85


def test_lengths_compare_results_of_any_method_or_scale():
    found = ux.link_communities(RING)
    assert found.description_length < found.recut(n_communities=3).description_length
    assert found.recut(n_communities=6).description_length == pytest.approx(
        found.description_length, abs=3
    )
    assert found.description_length < ux.bipartition(RING).description_length


def test_other_scales_and_a_saved_result_repeat_no_search(tmp_path, monkeypatch):
    found = ux.link_communities(hierarchy(4, 4, 15, (12, 9, 1)))
    found.save(tmp_path / "found.uelc")
    monkeypatch.setattr(method, "search", None)
    loaded = ux.load(tmp_path / "found.uelc")
    assert loaded.description_length == found.description_length
    assert np.array_equal(loaded.recut(resolution=1).labels, found.labels)
    assert [level.n_communities for level in loaded.levels] == [4, 16]
    assert loaded.recut(n_communities=8).n_communities == 8


def test_names_that_match_nothing_are_pointed_out():
    with pytest.warns(ux.UelcWarning, match="names no node"):
        found = ux.link_communities(RING, init={f"n{node}": 0 for node in range(42)})
    assert as_sets(found.communities()) == as_sets(CLIQUES)


@pytest.mark.parametrize(
    ("init", "message"),
    [
        (3, "not int"),
        ("earlier.uelc", r"load\(\)"),
        ([0, 0, 1], r"dict\(zip\(nodes, labels\)\)"),
        (["ab", "cd"], "holds 'ab'"),
        ([[[0, 1]]], "name cannot be"),
        ({0: {"a": 1}}, "dict for a label"),
    ],
)
def test_other_values_are_refused(init, message):
    with pytest.raises(TypeError, match=message):
        ux.link_communities(RING, init=init)


def test_the_papers_method_takes_no_start():
    with pytest.raises(ValueError, match="init needs the refined method"):
        ux.link_communities(RING, method="paper", init=CLIQUES)
