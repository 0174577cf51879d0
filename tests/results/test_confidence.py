import json
import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux
from tests.graphs import cliques, quietly
from tests.shapes import SHAPES
from uelc_xp.results.confidence import agreement

NOVEL = ux.link_communities(ux.example("les-miserables"))
SURE = NOVEL.confidence(runs=3)
COVERS = st.lists(st.sets(st.integers(0, 7), min_size=1), min_size=1, max_size=4)


def as_matrix(cover):
    return sp.csr_array(np.array([[node in nodes for nodes in cover] for node in range(8)]))


@given(cover=COVERS, others=st.lists(COVERS, min_size=1, max_size=3))
def test_agreement_equals_plain_loops(cover, others):
    sure, known = agreement(as_matrix(cover), map(as_matrix, others)), set().union(*cover)
    for c, nodes in enumerate(cover):

        def jaccard(other, nodes=nodes):
            chance = len(nodes) * (len(other & known) / len(known))
            return (len(nodes & other) - chance) / max(len(nodes | other & known) - chance, 1e-3)

        matches = [
            max((x for x in other if x & nodes), key=jaccard, default=set()) for other in others
        ]
        values = [max(jaccard(match), 0) for match in matches]
        assert sure.communities[c] == pytest.approx(np.mean(values))
        expected = [np.mean([node in nodes & match for match in matches]) for node in range(8)]
        assert sure.memberships.toarray()[:, c] == pytest.approx(expected)


def test_a_hub_in_every_community_costs_no_more_than_its_memberships():
    cover = sp.vstack([sp.kron(sp.eye_array(3000), np.ones((4, 1))), np.ones((1, 3000))]).tocsr()
    tracemalloc.start()
    sure = agreement(cover, [cover])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sure.communities == pytest.approx(1)
    assert peak < 500 * cover.nnz


def test_one_community_for_everything_gets_nothing():
    assert ux.link_communities(nx.gnm_random_graph(100, 600, 0)).confidence(runs=2).communities == [
        0
    ]


def test_links_to_the_outside_break_ties():
    links = cliques(np.arange(40).reshape(4, 10).tolist())
    found = ux.link_communities([*links, (10, 20), (21, 30), (22, 31)])
    sure = found.confidence().communities[found.node_labels[::10]]
    assert 1 > sure[0] > sure[1] > sure[3] > sure[2] > 0.95


def test_it_is_saved_and_not_made_again(tmp_path, monkeypatch):
    ux.write(NOVEL, tmp_path / "a.uelc", confidence=SURE)
    monkeypatch.delattr("uelc_xp.results.base.rerun")
    again = ux.load(tmp_path / "a.uelc").confidence(runs=3)
    assert np.array_equal(again.communities, SURE.communities)
    assert np.array_equal(again.memberships.toarray(), SURE.memberships.toarray())


@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
def test_cliques_are_sure_and_the_pieces_of_a_lattice_are_not(find):
    lattice = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12), 100)
    found = find([*cliques(np.arange(60).reshape(6, 10).tolist()), *lattice.edges])
    sure = found.confidence(runs=3)
    is_clique = np.array([max(nodes) < 100 for nodes in found.communities()])
    assert is_clique.sum() == 6
    assert sure.communities[is_clique].min() > 0.9
    assert sure.communities[~is_clique].mean() < 0.7


def test_memberships_have_the_covers_entries():
    assert np.array_equal(SURE.memberships.indptr, NOVEL.cover.indptr)
    assert np.array_equal(SURE.memberships.indices, NOVEL.cover.sorted_indices().indices)
    assert 0 <= SURE.memberships.data.min() < SURE.memberships.data.max() == 1


def test_the_seed_fixes_it():
    assert np.array_equal(
        ux.link_communities(NOVEL.graph).confidence(runs=3).communities, SURE.communities
    )
    assert not np.array_equal(NOVEL.confidence(runs=3, seed=1).communities, SURE.communities)


@pytest.mark.parametrize(
    "make",
    [
        lambda graph: ux.link_communities(graph, n_communities=2),
        lambda graph: ux.node_communities(graph, n_communities=2),
        lambda graph: ux.node_communities(graph, method="paper"),
        lambda graph: ux.link_communities(graph, method="paper").recut(depth=1),
        ux.bipartition,
    ],
)
def test_each_run_has_the_results_own_options(make):
    graph = nx.barbell_graph(12, 0)
    graph.add_edges_from((node, node + 100) for node in range(0, 24, 3))
    with quietly():
        sure = make(graph).confidence(runs=3)
    assert len(sure.communities) == 2
    assert sure.communities.min() > 0.7


@pytest.mark.parametrize("shape", SHAPES)
def test_any_shape(shape):
    values = ux.link_communities(SHAPES[shape]).confidence(runs=2).communities
    assert ((values >= 0) & (values <= 1)).all()


def test_the_tables_hold_it(tmp_path):
    ux.write(NOVEL, tmp_path / "nodes.csv", table="nodes", confidence=SURE)
    for table in (pd.read_csv(tmp_path / "nodes.csv"), NOVEL.to_frame("nodes", confidence=SURE)):
        own = SURE.memberships[list(map(NOVEL.graph.node_index, table.node)), table.community]
        assert np.allclose(table.confidence, own, atol=1e-4)
        assert np.allclose(table.community_confidence, SURE.communities[table.community], atol=1e-4)
    ux.write(NOVEL, tmp_path / "links.parquet", confidence=SURE)
    links = pd.read_parquet(tmp_path / "links.parquet")
    assert np.allclose(links.confidence, SURE.communities[NOVEL.labels], atol=1e-4)
    ux.write(NOVEL, tmp_path / "all.json", confidence=SURE)
    rows = NOVEL.to_frame("communities", confidence=SURE)
    assert json.loads((tmp_path / "all.json").read_text())["confidence"] == rows.confidence.tolist()
    assert rows.nodes.tolist() == list(map(len, NOVEL.communities()))
    assert rows.links.sum() == np.count_nonzero(~NOVEL.bridges)


def test_mistakes(tmp_path):
    with pytest.raises(ValueError, match="runs must be"):
        NOVEL.confidence(runs=0)
    with pytest.raises(ValueError, match="no place for a confidence"):
        ux.write(NOVEL, tmp_path / "a.gexf", confidence=SURE)
    for wrong in (True, ux.link_communities(ux.example("karate")).confidence(runs=1)):
        with pytest.raises(ValueError, match="this result's confidence"):
            ux.write(NOVEL, tmp_path / "a.csv", confidence=wrong)
    assert not list(tmp_path.iterdir())
