import io
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.path import Path

import uelc_xp as ux
from tests.graphs import cliques, planted, unusual
from tests.shapes import SHAPES
from uelc_xp.io.colours import colour

FOUND = ux.link_communities(ux.example("les-miserables"))


@pytest.fixture
def ax():
    return Figure((10, 9)).subplots()


def test_network_has_a_coloured_line_a_link_and_a_slice_a_membership(ax):
    lines, slices = ux.plots.network(FOUND, ax=ax).collections
    order = np.argsort(~FOUND.bridges, kind="stable")
    expected = map(colour, np.where(FOUND.bridges, -1, FOUND.labels)[order].tolist())
    assert list(map(to_hex, lines.get_colors())) == list(expected)
    widths, bridges = np.array(lines.get_linewidths()), FOUND.bridges[order]
    assert widths[bridges].max() < widths[~bridges].min()
    shades = list(map(to_hex, slices.get_facecolors()))
    assert shades == list(map(colour, FOUND.cover.indices.tolist()))
    assert f"{FOUND.n_communities}." in ax.get_title()
    assert ax.get_title().endswith(f": {len(FOUND.overlapping_nodes)}")


def area(path):
    x, y = np.concatenate([curve(np.linspace(0, 1, 9)) for curve, _ in path.iter_bezier()]).T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def test_network_puts_each_node_at_its_links_and_slices_it_by_its_shares(ax):
    lines, slices = ux.plots.network(FOUND, ax=ax).collections
    points = np.empty((FOUND.graph.n_nodes, 2))
    points[FOUND.graph.pairs[np.argsort(~FOUND.bridges, kind="stable")]] = lines.get_segments()
    sizes = []
    for point, low, high in zip(points, FOUND.cover.indptr, FOUND.cover.indptr[1:], strict=False):
        paths, shares = slices.get_paths()[low:high], FOUND.cover.data[low:high]
        centre = Path.make_compound_path(*paths).get_extents().corners().mean(0)
        assert np.allclose(centre, point, atol=1e-6)
        areas = np.array(list(map(area, paths)))
        assert areas / areas.sum() == pytest.approx(shares / shares.sum(), abs=0.01)
        sizes.append(areas.sum())
    assert FOUND.nodes[np.argmax(sizes)] == "Valjean"
    assert np.allclose(ax.viewLim.get_points(), [points.min(0) - 0.16, points.max(0) + 0.16])
    assert not ax.axison

    apart = np.linalg.norm(points[:, None] - points, axis=2)
    assert apart[tuple(FOUND.graph.pairs[~FOUND.bridges].T)].mean() < apart.mean() / 2
    radii, pairs = np.sqrt(np.array(sizes) / np.pi), np.triu_indices(len(points), 1)
    assert (apart > radii[:, None] + radii)[pairs].all()
    for text in (text for text in ax.texts if not text.get_bbox_patch()):
        assert (
            np.linalg.norm(points[FOUND.graph.node_index(text.get_text())] - text.get_position())
            < 0.1
        )


def test_labels_do_not_cover_each_other_and_can_be_left_out(ax):
    texts = ux.plots.network(FOUND, ax=ax).texts
    assert "Valjean" in [text.get_text() for text in texts]
    boxes = [text.get_window_extent() for text in texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert not ux.plots.network(FOUND, labels=False, ax=Figure().subplots()).texts


def test_around_shows_the_neighbours_alone(ax):
    ux.plots.around(FOUND, "Cosette", ax=ax)
    near = nx.ego_graph(FOUND.to_networkx(), "Cosette")
    assert {text.get_text() for text in ax.texts} == set(near)
    assert len(ax.collections[0].get_segments()) == near.number_of_edges()
    communities = ", ".join(map(str, FOUND.communities_of("Cosette")))
    assert ax.get_title() == f"Cosette: 11 neighbours; in communities {communities}"


def test_around_names_every_neighbour_and_explains_its_colours(ax):
    groups = [["hub", *(f"{k}.{j}" for j in range(5))] for k in range(20)]
    ux.plots.around(ux.link_communities(cliques(groups)), "hub", ax=ax)
    assert {text.get_text() for text in ax.texts} == {name for group in groups for name in group}
    legend = ax.get_legend()
    assert legend.texts[1].get_text() == "1: 1.0, 1.1 (5%)"
    assert legend.texts[-1].get_text() == "12 more (60%)"
    shades = [patch.get_facecolor()[:3] for patch in legend.legend_handles]
    assert min(np.linalg.norm(np.subtract(a, b)) for a, b in combinations(shades, 2)) > 0.2
    spokes = ax.collections[0].get_colors()[-100:, :3]
    assert set(map(to_hex, spokes)) == set(map(to_hex, shades))


def test_a_hub_names_only_one_disc_of_the_map(ax):
    found = ux.link_communities(cliques(["abcdefg", "ahijkl", "amnop"]))
    names = [text.get_text().split(": ")[1] for text in ux.plots.community_map(found, ax=ax).texts]
    assert names == ["a", "h", "m"]


def test_around_a_hub_says_what_is_left_out(ax):
    ux.plots.around(ux.link_communities(unusual(nx.star_graph(160))), 0, labels=False, ax=ax)
    assert len(ax.collections[0].get_segments()) == 150
    assert "160 neighbours, the 150 busiest shown" in ax.get_title()


def test_a_large_graph_gets_a_map(ax):
    found = ux.link_communities(planted(1500).edges)
    with pytest.raises(ValueError, match="too many to draw"):
        ux.plots.network(found, ax=ax)
    assert len(ux.plots.community_map(found, largest=20, ax=ax).patches) == 20
    assert ax.get_title().startswith(f"The 20 largest of {found.n_communities} ")


def test_the_map_keeps_the_strongest_ties_and_its_discs_apart(ax):
    found = ux.link_communities(planted(600, overlap=0.6).edges)
    discs = ux.plots.community_map(found, ax=ax).patches
    ties = sum(bool(a & b) for a, b in combinations(found.communities(), 2))
    assert len(discs) <= len(ax.collections[0].get_segments()) < ties * 0.7
    assert ax.get_title().endswith(f"drawn: {len(ax.collections[0].get_segments())} of {ties}")
    for a, b in combinations(discs, 2):
        assert np.linalg.norm(np.subtract(a.center, b.center)) > a.radius + b.radius


def test_a_network_of_many_nodes_is_laid_out_by_its_links(ax):
    found = ux.link_communities(nx.ring_of_cliques(70, 6))
    ends = np.array(ux.plots.network(found, labels=False, ax=ax).collections[0].get_segments())
    assert np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).mean() < 0.15


def test_the_nodes_of_a_dense_group_do_not_touch(ax):
    found = ux.link_communities(nx.lollipop_graph(25, 25))
    paths = ux.plots.network(found, labels=False, ax=ax).collections[1].get_paths()
    boxes = [path.get_extents() for path in paths[:24]]
    for a, b in combinations(boxes, 2):
        assert np.linalg.norm(a.corners().mean(0) - b.corners().mean(0)) > (a.width + b.width) / 2


def test_a_long_name_is_cut_short(ax):
    ux.plots.network(ux.link_communities([("a" * 99, "b")]), ax=ax)
    assert {text.get_text() for text in ax.texts if not text.get_bbox_patch()} <= {
        "a" * 23 + "…",
        "b",
    }
    assert max(len(line) for text in ax.texts for line in text.get_text().split("\n")) == 24


@pytest.mark.parametrize("count", [6, 25])
def test_each_community_is_named_where_it_lies(ax, count):
    found = ux.link_communities(nx.ring_of_cliques(count, 8)).named({1: "ribosome"})
    lines = ux.plots.network(found, ax=ax).collections[0]
    points = np.empty((found.graph.n_nodes, 2))
    points[found.graph.pairs[np.argsort(~found.bridges, kind="stable")]] = lines.get_segments()
    names = {text.get_text(): text.get_position() for text in ax.texts if text.get_bbox_patch()}
    assert (len(names), "1: ribosome" in names) == (count, True)
    for name, place in names.items():
        nearest = np.linalg.norm(points - place, axis=1).argmin()
        assert found.node_labels[nearest] == int(name.partition(":")[0])


def test_the_map_joins_communities_by_the_nodes_that_they_share(ax):
    groups = [range(12), range(10, 20), range(19, 27), range(30, 36)]
    found = ux.link_communities([link for group in groups for link in combinations(group, 2)])
    assert found.communities() == list(map(set, groups))
    discs, (lines,) = ux.plots.community_map(found, ax=ax).patches, ax.collections
    assert [to_hex(disc.get_facecolor()) for disc in discs] == list(map(colour, range(4)))
    areas = np.array([disc.radius**2 for disc in discs])
    assert areas / areas[0] * 12 == pytest.approx([12, 10, 8, 6])
    at = {tuple(disc.center): number for number, disc in enumerate(discs)}
    assert [[at[tuple(end)] for end in line] for line in lines.get_segments()] == [[0, 1], [1, 2]]
    two_nodes, one_node = lines.get_linewidths()
    assert two_nodes > one_node
    for number, (text, group) in enumerate(zip(ax.texts, groups, strict=True)):
        shown, member = map(int, text.get_text().split(": "))
        assert (shown, member in group) == (number, True)


def test_tree_pieces_lie_under_their_parents_and_show_their_links_and_density(ax):
    tree, bars = FOUND.tree, ux.plots.tree(FOUND, depth=2, ax=ax).patches
    left = {0: 0}
    for parent in np.flatnonzero(tree.depth < 2):
        before = np.cumsum([0, *tree.n_links[tree.children(parent)]])
        left.update(zip(tree.children(parent), left[parent] + before, strict=False))
    drawn = {(round(bar.get_center()[1]), bar.get_x(), bar.get_width()): bar for bar in bars}
    assert set(drawn) == {(tree.depth[k], x, tree.n_links[k]) for k, x in left.items()}
    by_density = sorted(left, key=tree.density.__getitem__)
    greens = [drawn[tree.depth[k], left[k], tree.n_links[k]].get_facecolor()[1] for k in by_density]
    assert greens == sorted(greens)
    assert greens[0] < greens[-1]
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.yaxis_inverted()) == ("links", "depth", True)
    assert ax.figure.axes[1].get_ylabel() == "density"


def test_walk_profile_is_split_at_one_over_m(ax):
    karate = ux.example("karate")
    above, below, limit = ux.plots.walk_profile(karate, source=(1, 2), ax=ax).lines
    assert min(above.get_ydata()) > limit.get_ydata()[0] == 1 / 78 > max(below.get_ydata())
    alpha = sorted(ux.walk(karate, source=(1, 2), steps=16), reverse=True)
    assert [*above.get_ydata(), *below.get_ydata()] == alpha
    assert above.get_color() != below.get_color()
    assert [text.get_text() for text in ax.get_legend().texts] == ["above 1/m", "the rest", "1/m"]
    assert "16 steps from the link 1 – 2" in ax.get_title()
    assert (ax.get_ylabel(), ax.get_yscale()) == ("probability α", "linear")


def test_walk_profile_of_weights_tends_to_one_over_m_too(ax):
    novel = ux.example("les-miserables", weight=True)
    lines = ux.plots.walk_profile(novel, source=("Valjean", "Javert"), steps=900, ax=ax).lines
    assert np.concatenate([line.get_ydata() for line in lines]) == pytest.approx(1 / 254)


def test_a_walk_that_has_not_spread_gets_a_log_scale(ax):
    ux.plots.walk_profile(nx.path_graph(400), source=(0, 1), steps=4, ax=ax)
    assert ax.get_yscale() == "log"


@pytest.mark.parametrize("draw", [ux.plots.network, ux.plots.community_map, ux.plots.tree])
@pytest.mark.parametrize("graph", [[(r"$\oops$", "<b>")], SHAPES["with isolated nodes"]])
def test_tiny_graphs_and_odd_names(ax, draw, graph):
    draw(ux.link_communities(graph), ax=ax).figure.savefig(stream := io.BytesIO(), format="svg")
    assert b"<b>" not in stream.getvalue()
    assert np.isfinite([*ax.get_xlim(), *ax.get_ylim()]).all()
