import io

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import uelc_xp as ux
from tests.graphs import SHAPES, planted
from uelc_xp.colours import colour

FOUND = ux.link_communities(ux.example("les-miserables"))


@pytest.fixture
def ax():
    return Figure((10, 9)).subplots()


def test_network_has_a_coloured_line_a_link_and_a_slice_a_membership(ax):
    lines, slices = ux.plots.network(FOUND, ax=ax).collections
    expected = map(colour, np.where(FOUND.bridges, -1, FOUND.labels).tolist())
    assert sorted(map(to_hex, lines.get_colors())) == sorted(expected)
    assert len(slices.get_paths()) == FOUND.cover.nnz
    assert "Valjean" in [text.get_text() for text in ax.texts]


def test_around_shows_the_neighbours_alone(ax):
    ux.plots.around(FOUND, "Napoleon", ax=ax)
    assert {text.get_text() for text in ax.texts} == {"Napoleon", "Myriel"}


def test_a_large_graph_gets_a_map(ax):
    found = ux.link_communities(planted(1500).edges)
    with pytest.raises(ValueError, match="too many to draw"):
        ux.plots.network(found, ax=ax)
    assert len(ux.plots.community_map(found, largest=20, ax=ax).patches) == 20


def test_tree_pieces_are_as_wide_as_their_links(ax):
    widths = [bar.get_width() for bar in ux.plots.tree(FOUND, depth=2, ax=ax).patches]
    assert sorted(widths) == sorted(FOUND.tree.n_links[FOUND.tree.depth <= 2])


def test_walk_profile_is_split_at_one_over_m(ax):
    above, below, limit = ux.plots.walk_profile(ux.example("karate"), source=(1, 2), ax=ax).lines
    assert min(above.get_ydata()) > limit.get_ydata()[0] == 1 / 78 > max(below.get_ydata())
    assert len(above.get_ydata()) + len(below.get_ydata()) == 78


@pytest.mark.parametrize("draw", [ux.plots.network, ux.plots.community_map, ux.plots.tree])
@pytest.mark.parametrize("graph", [[(r"$\oops$", "<b>")], SHAPES["with isolated nodes"]])
def test_tiny_graphs_and_odd_names(ax, draw, graph):
    draw(ux.link_communities(graph), ax=ax).figure.savefig(stream := io.BytesIO(), format="svg")
    assert b"<b>" not in stream.getvalue()
    assert np.isfinite([*ax.get_xlim(), *ax.get_ylim()]).all()
