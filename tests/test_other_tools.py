"""AnnData, scikit-learn and igraph."""

import anndata
import networkx as nx
import numpy as np
import pytest
from sklearn.datasets import make_blobs
from sklearn.metrics import pairwise_distances
from sklearn.neighbors import kneighbors_graph
from sklearn.utils.estimator_checks import parametrize_with_checks

import uelc_xp as ux
from tests.shapes import hierarchy
from uelc_xp.metrics import nmi

POINTS, TYPES = make_blobs(300, 10, centers=3, random_state=0)
NEIGHBOURS = kneighbors_graph(POINTS, 15)


def cells():
    return anndata.AnnData(POINTS, obsp={"connectivities": NEIGHBOURS.maximum(NEIGHBOURS.T)})


def test_cells_get_a_column_shares_and_parameters_and_still_save(tmp_path):
    ux.anndata.link_communities(adata := cells(), key_added="own", random_state=3)
    adata.write_h5ad(tmp_path / "cells.h5ad")
    again = anndata.read_h5ad(tmp_path / "cells.h5ad")
    assert nmi(again.obs["own"], TYPES) == 1
    assert again.obs["own"].cat.categories.tolist() == ["0", "1", "2"]
    assert again.obsm["own"].argmax(axis=1).tolist() == again.obs["own"].astype(int).tolist()
    assert again.uns["own"]["params"]["random_state"] == 3


def test_a_cell_between_two_types_has_two_shares():
    network = nx.disjoint_union(nx.complete_graph(20), nx.complete_graph(20))
    network.add_edges_from((40, node) for node in (0, 1, 2, 3, 4, 5, 20, 21, 22))
    adata = anndata.AnnData(np.zeros((41, 1)))
    ux.anndata.link_communities(adata, adjacency=nx.to_scipy_sparse_array(network))
    assert adata.obsm["uelc"][40] == pytest.approx([2 / 3, 1 / 3])


def test_the_finder_takes_cells_in_their_own_order_from_memory_and_from_a_file(tmp_path):
    adata = cells()
    adata.obs_names, adata.obs["type"] = [f"cell {k}" for k in range(300, 0, -1)], TYPES.astype(str)
    adata.write_h5ad(tmp_path / "cells.h5ad")
    ux.anndata.link_communities(adata)
    for found in map(ux.link_communities, (adata, tmp_path / "cells.h5ad")):
        assert found.nodes.tolist() == adata.obs_names.tolist()
        assert found.node_labels.tolist() == adata.obs["uelc"].astype(int).tolist()
        assert found.enrichment("type").query("fdr < 1e-9")["term"].nunique() == 3
    found.save(tmp_path / "a.uelc")
    assert ux.load(tmp_path / "a.uelc").communities_of("cell 1") == found.communities_of("cell 1")
    adata.obsp["other"] = adata.obsp.pop("connectivities")
    with pytest.raises(ValueError, match=r"run scanpy.pp.neighbors.*part="):
        ux.as_graph(adata)
    assert ux.as_graph(adata, part="other").n_links == found.graph.n_links


def test_the_levels_stay_in_the_object():
    graph = ux.as_graph(hierarchy(4, 4, 15, (12, 9, 1)))
    adata = anndata.AnnData(np.zeros((240, 1)))
    adata.obs["uelc_level_4"] = "of an earlier run"
    matrix = nx.to_scipy_sparse_array(nx.Graph(graph.edges.tolist()), range(240))
    ux.anndata.link_communities(adata, adjacency=matrix)
    assert adata.obs.nunique().drop("uelc").to_dict() == {"uelc_level_0": 4, "uelc_level_1": 16}
    assert adata.obs["uelc"].equals(adata.obs[f"uelc_level_{adata.uns['uelc']['level']}"])


def test_some_cells_are_grouped_again_as_in_scanpy():
    sc = pytest.importorskip("scanpy")
    (adata := cells()).obs["kind"] = np.array(["x", "y", "y"])[TYPES]
    adata.obs["kind"] = adata.obs["kind"].astype("category")
    given = {"restrict_to": ("kind", ["y"]), "adjacency": adata.obsp["connectivities"]}
    sc.tl.leiden(adata, resolution=0.05, flavor="igraph", n_iterations=2, **given)
    ux.anndata.link_communities(adata, seed=3, init="kind", **given)
    ours, theirs = adata.obs["uelc_R"], adata.obs["leiden_R"]
    assert list(ours.cat.categories) == list(theirs.cat.categories) == ["x", "y,0", "y,1"]
    assert nmi(ours, theirs) == 1
    assert adata.uns["uelc_R"]["params"]["random_state"] == 3
    assert adata.obsm["uelc_R"].sum(axis=1).tolist() == (TYPES > 0).tolist()
    for options, cause in (
        ({"init": "type"}, "no column"),
        ({"restrict_to": ("kind", ["z"])}, "'z'"),
    ):
        with pytest.raises(ValueError, match=cause):
            ux.anndata.link_communities(adata, **options)


def test_a_copy_another_graph_and_a_cell_without_neighbours():
    adata = cells()
    links = adata.obsp.pop("connectivities").tolil()
    with pytest.raises(ValueError, match=r"run scanpy\.pp\.neighbors"):
        ux.anndata.link_communities(adata)
    links[0, :] = links[:, 0] = 0
    adata.obsp["other"], adata.uns["mine"] = links.tocsr(), {"connectivities_key": "other"}
    for where in ({"obsp": "other"}, {"neighbors_key": "mine"}, {"adjacency": links.toarray()}):
        copy = ux.anndata.link_communities(adata, copy=True, **where)
        assert copy.obs["uelc"].isna().tolist() == [True] + [False] * 299
    assert "uelc" not in adata.obs


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::uelc_xp.UelcWarning")
@parametrize_with_checks(
    [ux.sklearn.LinkClustering(), ux.sklearn.LinkClustering(affinity="precomputed")],
    # That check gives points even to an estimator that takes a graph.
    expected_failed_checks=lambda own: {"check_clustering": "no graph"} if own._is_square else {},
)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    ("options", "data"),
    [
        ({}, POINTS),
        ({"affinity": "precomputed"}, NEIGHBOURS),
        ({"metric": "precomputed"}, pairwise_distances(POINTS)),
        ({"metric": "precomputed"}, kneighbors_graph(POINTS, 15, mode="distance")),
        ({"metric": "precomputed"}, kneighbors_graph(POINTS, 200, mode="distance")),
    ],
)
def test_points_graphs_and_distances(options, data):
    fitted = ux.sklearn.LinkClustering(**options).fit(data)
    assert nmi(fitted.labels_, TYPES) == 1
    assert np.array_equal(fitted.memberships_.argmax(axis=1), fitted.labels_)


@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
def test_a_vertex_cover(find):
    network = nx.les_miserables_graph()
    cover = (found := find(network, weight=True)).to_igraph()
    assert [set(cover.graph.vs[nodes]["name"]) for nodes in cover] == found.communities()
    assert nx.utils.edges_equal(
        cover.graph.to_networkx(vertex_attr_hashable="name").edges(data="weight"),
        network.edges(data="weight"),
    )
