"""One community, a series of results, and an embedding."""

import anndata
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.patches import Circle

import uelc_xp as ux
from tests.graphs import cliques
from uelc_xp.io.colours import colour

BOW_TIE = ux.link_communities(cliques([range(6), range(5, 10)]))


def axes():
    return Figure().subplots()


def test_a_community_has_its_members_and_a_pie_for_a_shared_one():
    ax = ux.plots.community(BOW_TIE, 1, ax=axes())
    assert sum(isinstance(patch, Circle) for patch in ax.patches) == 4
    turns = [(p.theta2 - p.theta1) / 360 for p in ax.patches if not isinstance(p, Circle)]
    assert turns == pytest.approx([5 / 9, 4 / 9])
    assert {text.get_text() for text in ax.texts} == set("56789")
    with pytest.raises(ValueError, match="no community 2"):
        ux.plots.community(BOW_TIE, 2)


def test_a_flow_has_a_ribbon_for_each_move():
    merged = BOW_TIE.recut(n_communities=1)
    ax = ux.plots.flow([BOW_TIE, merged, BOW_TIE], ax=axes(), names=["May", "June", "July"])
    assert [bar.get_height() for bar in ax.patches] == pytest.approx([6, 4, 10, 6, 4])
    assert len(ax.collections) == 4
    assert len({ax.patches[k].get_facecolor() for k in (0, 2, 3)}) == 1
    with pytest.raises(TypeError, match="two or more"):
        ux.plots.flow(BOW_TIE)


def test_an_embedding_rings_the_nodes_between_two():
    places = np.random.default_rng(0).random((10, 2))
    cells = anndata.AnnData(places, obsm={"X_umap": places})
    ux.anndata.link_communities(cells, adjacency=nx.to_numpy_array(BOW_TIE.to_networkx()))
    shuffled = pd.DataFrame(places).sample(frac=1, random_state=0)
    for given in ((BOW_TIE, places), (BOW_TIE, shuffled), (cells, "X_umap")):
        _, rings = ux.plots.embedding(*given, ax=axes()).collections
        assert rings.get_offsets().tolist() == [places[5].tolist()]
        assert to_hex(rings.get_edgecolor()[0]) == colour(1).lower()
    with pytest.raises(ValueError, match="each of the 10 nodes"):
        ux.plots.embedding(BOW_TIE, places[1:])
