import re
from contextlib import ExitStack
from importlib.resources import files
from xml.etree import ElementTree

import matplotlib.image
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import uelc_xp as ux
from tests.graphs import planted
from tests.shapes import SHAPES, hierarchy
from uelc_xp.explorer import attributes, excerpt, layout

from .browser import PROGRAM, chromium, opened, settled

pytestmark = pytest.mark.skipif(PROGRAM is None, reason="needs the program chromium")

NOVEL = ux.link_communities(nx.les_miserables_graph())
COUNT, SIZES = NOVEL.n_communities, list(map(len, NOVEL.communities()))
EXAMPLES = files("uelc_xp.examples")
ATTACK = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def explore(browser, tmp_path):
    with ExitStack() as stack:

        def show(found, confidence=None, **window):
            ux.write(found, tmp_path / "map.html", confidence=confidence)
            return stack.enter_context(opened(browser, tmp_path / "map.html", **window))

        yield show


def rows(page, table):
    """All of a table's cells."""
    settled(page)
    grid = page.get_by_role("table", name=table, exact=True)
    more = grid.locator("xpath=../following-sibling::button")
    while more.is_visible():
        more.click()
    return grid.evaluate("t => [...t.tBodies[0].rows].map(r => [...r.cells].map(c => c.innerText))")


def number(cell):
    return int(re.match(r"#(\d+)", cell)[1])


def find(page, text):
    page.fill("#search", text)
    page.keyboard.press("Enter")
    settled(page)


def open_community(page, community):
    page.get_by_role("button", name=re.compile(f"^#{community} ")).first.click()
    settled(page)


def pasted(page):
    page.focus("#search")
    page.evaluate("document.body.append(document.createElement('textarea'))")
    page.press("textarea", "ControlOrMeta+v")
    return page.input_value("textarea").split("\n")


def test_it_opens_on_the_map_and_its_table(explore):
    page, table = explore(NOVEL), NOVEL.to_frame("communities")
    counts = f"77 nodes and 254 links in {COUNT} communities; {len(NOVEL.overlapping_nodes)} "
    expect(page.locator("#counts")).to_contain_text(counts)
    radii = [page.get_attribute(f"circle[data-community='{c}']", "r") for c in range(COUNT)]
    areas = np.array(radii, float) ** 2
    assert areas / areas.sum() == pytest.approx(table["nodes"] / table["nodes"].sum(), rel=0.01)
    names = page.locator("#labels text").all_text_contents()
    assert len({name.split(",")[0] for name in names}) == COUNT
    assert sorted([number(row[0]), *row[1:]] for row in rows(page, "Communities")) == [
        [c.community, str(c.nodes), str(c.links), f"{c.density:.2f}", str(c.shared_nodes)]
        for c in table.itertuples()
    ]


def test_a_click_gives_a_communitys_members_links_and_neighbours(explore):
    page, communities = explore(NOVEL), NOVEL.communities()
    page.click("circle[data-community='3']", position={"x": 30, "y": 20})
    assert {row[0] for row in rows(page, "Members")} == communities[3]
    shared = {c: len(nodes & communities[3]) for c, nodes in enumerate(communities) if c != 3}
    listed = {number(row[0]): int(row[1]) for row in rows(page, "Neighbours") if row[1] != "0"}
    assert listed == {c: count for c, count in shared.items() if count}
    page.click("summary:has-text('Its links')")
    own = NOVEL.to_frame().query("community == 3 and not bridge")[["source", "target", "weight"]]
    assert sorted(rows(page, "Links")) == sorted(
        own.astype({"weight": int}).astype(str).to_numpy().tolist()
    )
    page.get_by_role("button", name="Copy members").click()
    expect(page.locator("#status")).to_contain_text(f"Copied {SIZES[3]} names")
    assert set(pasted(page)) == communities[3]
    page.go_back()
    expect(page.locator("#panel h2")).to_have_text(f"{COUNT} communities")


def test_communities_are_named_by_their_terms(explore):
    terms = {node: f"{'ribosome' if node < 20 else 'nucleus'};cell" for node in range(40)}
    page = explore(ux.link_communities(ux.as_graph(nx.barbell_graph(20, 0), attributes=terms)))
    names = {row[0].split()[1] for row in rows(page, "Communities")}
    assert names == {"ribosome", "nucleus"}
    assert {row[0].split()[-1] for row in rows(page, "Communities")} == names
    open_community(page, 0)
    expect(page.locator("#panel")).to_contain_text("false discovery rate")


def test_the_map_draws_the_heaviest_bridges(explore):
    links = NOVEL.graph.pairs[NOVEL.bridges]
    pairs, counts = np.unique(np.sort(NOVEL.node_labels[links]), axis=0, return_counts=True)
    drawn = [sorted(tie[:2]) for tie in layout.map_of(NOVEL, None)["bridges"]]
    assert pairs[counts.argmax()].tolist() in drawn
    assert explore(NOVEL).locator("path[stroke-dasharray]").count() == len(drawn)


def test_a_hubs_circle_keeps_its_shares(explore):
    network = nx.disjoint_union(nx.complete_graph(200), nx.complete_graph(100))
    network.add_edges_from((300, node) for node in range(300))
    find(page := explore(ux.link_communities(network)), "300")
    drawn = page.locator("circle[data-node]").evaluate_all("all => all.map(c => +c.dataset.node)")
    assert (len(drawn), sum(node < 200 for node in drawn)) == (150, 100)


def test_the_second_side_is_drawn_as_squares(explore):
    found = ux.link_communities(nx.davis_southern_women_graph())
    open_community(page := explore(found), 0)
    members = found.to_frame("nodes").query("community == 0")
    assert {row[0]: int(row[2]) for row in rows(page, "Members")} == dict(
        zip(members.node, members.side, strict=True)
    )
    squares = page.locator("rect[data-node]").evaluate_all("all => all.map(r => +r.dataset.node)")
    assert set(found.nodes[squares]) == set(members.node[members.side == 1])


def test_directions_are_drawn_as_arrows(explore):
    links = [("wolf", "deer"), ("deer", "wolf"), ("deer", "grass"), ("wolf", "grass")]
    open_community(page := explore(ux.link_communities(links, directed=True)), 0)
    roles = {row[0]: row[2] for row in rows(page, "Members")}
    assert roles == {"wolf": "both", "deer": "both", "grass": "receiver"}
    assert page.get_attribute("path.arrows", "d").count("Z") == 4
    page.click("summary:has-text('Its links')")
    assert sorted(map(tuple, rows(page, "Links"))) == sorted(links)
    find(page, "deer")
    assert sorted(row[:2] for row in rows(page, "Links")) == [
        ["grass", "out"],
        ["wolf", "in"],
        ["wolf", "out"],
    ]


def test_a_search_gives_a_nodes_shares_and_its_links_by_colour(explore):
    find(page := explore(NOVEL), "valj")
    shares = {number(row[0]): row[2] for row in rows(page, "Shares")}
    ours = NOVEL.communities_of("Valjean")
    assert shares == {c: f"{int(100 * share + 0.5)}%" for c, share in ours.items()}
    links = NOVEL.to_networkx()["Valjean"]
    expected = {node: -1 if link["bridge"] else link["community"] for node, link in links.items()}
    listed = {row[0]: -1 if row[1] == "bridge" else number(row[1]) for row in rows(page, "Links")}
    assert listed == expected
    discs = {node: f"circle[data-node='{NOVEL.graph.node_index(node)}']" for node in links}
    colours = {(expected[node], page.get_attribute(disc, "fill")) for node, disc in discs.items()}
    assert len(colours) == len(dict(colours)) == len({colour for _, colour in colours}) > 2
    page.click(discs["Javert"])
    expect(page.locator("#panel h2")).to_have_text("Javert")
    page.reload()
    expect(page.locator("#panel h2")).to_have_text("Javert")
    page.fill("#search", "nobody")
    expect(page.locator("#matches")).to_have_text("No node matches.")


def test_levels_and_confidence(explore):
    coarse, fine = ux.link_communities(hierarchy(4, 4, 15, (12, 9, 1))).levels
    page = explore(fine, sure := fine.confidence(runs=2))
    rated = {number(row[0]): float(row[-1]) for row in rows(page, "Communities")}
    assert [rated[c] for c in range(16)] == pytest.approx(sure.communities, abs=0.006)
    open_community(page, 3)
    members = {int(row[0]): float(row[2]) for row in rows(page, "Members")}
    assert members == {node: sure.memberships[node, 3] for node in fine.communities()[3]}
    page.locator("#panel dd button").click()
    expect(page.locator("#level")).to_have_value("0")
    assert {int(r[0]) for r in rows(page, "Members")} == coarse.communities()[fine.parents[3]]
    for level, count in (("1", 16), ("0", 4)):
        page.select_option("#level", level)
        expect(page.locator("circle[data-community]")).to_have_count(count)
    expect(page.locator(".notice")).to_have_text("The confidence was computed for level 1 only.")


def test_sorting_and_filtering(explore):
    page = explore(NOVEL)
    for order in (True, False):
        page.get_by_role("button", name=re.compile("^Density")).click()
        densities = [float(row[3]) for row in rows(page, "Communities")]
        assert densities == sorted(densities, reverse=order)
    page.fill("#filter", "valjean")
    own = set(NOVEL.communities_of("Valjean"))
    assert {number(r[0]) for r in rows(page, "Communities")} == own
    expect(page.locator("circle[data-community][opacity='1']")).to_have_count(len(own))
    page.fill("#filter", "")
    page.get_by_label("Fewest members").fill("12")
    large = sorted(size for size in SIZES if size >= 12)
    assert sorted(int(row[1]) for row in rows(page, "Communities")) == large


def discs_of(page):
    """For each community: its colour, its place, and whether it is drawn in full."""
    read = "c => [c.dataset.community, ['fill', 'cx', 'cy', 'opacity'].map(k => c.getAttribute(k))]"
    settled(page)
    return dict(page.locator("circle[data-community]").evaluate_all(f"all => all.map({read})"))


def downloaded(page, name):
    with page.expect_download() as saving:
        page.get_by_role("group", name="Download").get_by_role("button", name=name).click()
    return pd.read_csv(saving.value.path())


def test_time_is_stepped_through_with_the_same_colours_and_places(explore):
    found = ux.link_communities(EXAMPLES / "contacts.csv", layers="time", window="1h")
    merged = discs_of(page := explore(found))
    for number, key in enumerate(found.layers):
        page.keyboard.press(".") if number % 2 else page.click("#later")
        expect(page.locator("#layer")).to_have_value(str(number))
        sizes, discs = list(map(len, found.layer(key).communities())), discs_of(page)
        assert {c: own[:3] for c, own in discs.items()} == {c: x[:3] for c, x in merged.items()}
        assert [discs[str(c)][3] == "1" for c in range(len(sizes))] == list(map(bool, sizes))
        assert sorted(int(row[1]) for row in rows(page, "Communities")) == sorted(
            filter(None, sizes)
        )
    find(page, "A01")
    assert len(rows(page, "Layers")) == 7
    links = found.layer(key).to_networkx()["A01"]
    assert {row[0] for row in rows(page, "Links")} == set(links)
    page.select_option("#layer", label="2026-03-02 10:00")
    open_community_by_address(page, paused := found.communities_of("C01").popitem()[0], 2)
    expect(page.locator(".notice")).to_have_text("It does not live in this layer.")
    page.click("#earlier")
    assert {row[0] for row in rows(page, "Members")} == found.communities()[paused]


def open_community_by_address(page, community, layer):
    page.evaluate(f"location.hash = 'layer={layer}&community={community}'")
    expect(page.locator("#panel h2")).to_contain_text(f"#{community}")


def test_a_layers_page_opens_on_it(explore):
    lunch = ux.link_communities(EXAMPLES / "office.csv", layers="kind").layer("lunch")
    expect((page := explore(lunch)).locator("#panel h2")).to_have_text("3 communities")
    links = downloaded(page, "links")
    assert (len(links), set(links["layer"])) == (lunch.graph.n_links, {"lunch"})


def test_groups_are_no_members(explore):
    found = ux.link_communities(EXAMPLES / "papers.csv", groups="Authors")
    open_community(page := explore(found), 0)
    assert {row[0] for row in rows(page, "Members")} == found.communities()[0]
    assert page.locator("rect[data-node]").count() == 30


def test_the_nodes_in_several_communities_are_listed_and_lead_to_their_view(explore):
    found = ux.link_communities(EXAMPLES / "proteins.txt", min_weight=700).named({0: "SAGA"})
    page, table = explore(found), found.to_frame("overlaps")
    page.click("summary:has-text('Nodes in several')")
    listed = {row[0]: float(row[1]) for row in rows(page, "Nodes in several communities")}
    assert listed == pytest.approx(dict(zip(table.node, table.clarity, strict=True)), abs=0.06)
    assert list(listed.values()) == sorted(listed.values(), reverse=True)
    page.get_by_role("button", name="TRA1", exact=True).click()
    assert {number(row[0]) for row in rows(page, "Shares")} == set(found.communities_of("TRA1"))
    expect(page.locator("#legend")).to_contain_text("#0 SAGA")


def test_the_tables_are_downloaded_and_text_stays_text(explore):
    network = nx.relabel_nodes(nx.les_miserables_graph(), {"Valjean": '=A1,"é"'})
    page = explore(found := ux.link_communities(network))
    for ours, theirs, columns in (
        ("communities", "communities", ["community", "nodes", "links", "shared_nodes"]),
        ("members", "nodes", ["node", "community"]),
        ("overlaps", "overlaps", ["node", "community", "links"]),
    ):
        expected = found.to_frame(theirs)[columns].replace('=A1,"é"', '\'=A1,"é"')
        assert sorted(downloaded(page, ours)[columns].to_numpy().tolist()) == sorted(
            expected.to_numpy().tolist()
        )
    assert (downloaded(page, "links")["community"] < 0).sum() == found.bridges.sum()


def test_attributes_and_what_is_typical(explore):
    club = nx.karate_club_graph()
    nx.set_node_attributes(club, {node: f"Member{node:02}" for node in club}, "display name")
    page = explore(ux.link_communities(club))
    page.select_option("#colouring", label="club")
    expect(page.locator("#legend li")).to_have_text(["Officer", "Mr. Hi", "nothing typical"])
    page.select_option("#naming", label="display name")
    open_community(page, 0)
    expect(page.locator("#panel dl")).to_contain_text("club: Officer17 of the 19 members")
    assert rows(page, "Members")[0] == ["Member33", "15", "", "Officer", "Member33"]
    find(page, "mr. hi")
    expect(page.locator("#panel h2")).to_have_text("Member00")


def test_a_whole_alias_is_found_before_the_start_of_a_name(explore):
    network = nx.path_graph(["y1", "gal4b", "y3", "y4"])
    nx.set_node_attributes(network, {"y1": "GAL4", "y3": "GAL3", "y4": "GAL1"}, "symbol")
    find(page := explore(ux.link_communities(network)), "gal4")
    expect(page.locator("#panel h2")).to_have_text("y1")


def test_names_and_attributes_stay_text(explore, tmp_path):
    network = nx.relabel_nodes(
        nx.les_miserables_graph(), {"Valjean": ATTACK, "Javert": "$a\0\ud800"}
    )
    found = ux.link_communities(network)
    for node in found.communities()[4]:
        network.nodes[node][ATTACK] = ATTACK
    nx.set_node_attributes(network, {n: "-" for n in network if not network.nodes[n]}, ATTACK)
    nx.set_edge_attributes(network, ATTACK, "__proto__")
    page = explore(ux.link_communities(network))
    assert any(f"{ATTACK}: </script>" in row[0] for row in rows(page, "Communities"))
    find(page, ATTACK)
    expect(page.locator("#panel h2")).to_have_text(ATTACK)
    expect(page.locator("#panel dl").last).to_have_text(ATTACK * 2)
    assert rows(page, "Links")[0][-1] == ATTACK
    with page.expect_download() as saving:
        page.click("#save-svg")
    assert ATTACK in "".join(ElementTree.parse(saving.value.path()).getroot().itertext())
    open_community(page, 4)
    assert rows(page, "Members")[0][0] == ATTACK
    assert page.locator("img").count() == 0


def test_the_view_is_saved_as_a_picture(explore):
    page = explore(NOVEL)
    with page.expect_download() as saving:
        page.click("#save-png")
    assert saving.value.suggested_filename == "map.png"
    pixels = (255 * matplotlib.image.imread(saving.value.path(), "png")).round().astype(int)
    for disc in page.locator("circle[data-community]").all():
        shade = list(bytes.fromhex(disc.get_attribute("fill")[1:]))
        assert (pixels[::5, ::5, :3] == shade).all(axis=2).sum() > 100


def test_zooming_and_panning(explore):
    page = explore(NOVEL)

    def after(action, *arguments):
        action(*arguments)
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done, 50)))")
        box = page.locator("circle[data-community='0']").bounding_box()
        return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, box["width"]])

    x, y, size = start = after(page.focus, "#picture")
    page.mouse.move(x, y)
    assert after(page.mouse.wheel, 0, -200) == pytest.approx([x, y, 1.49 * size], abs=2)
    assert after(page.keyboard.press, "0") == pytest.approx(start)
    page.mouse.down()
    page.mouse.move(x + 40, y - 30)
    assert after(page.mouse.up) == pytest.approx([x + 40, y - 30, size], abs=1)
    assert after(page.keyboard.press, "ArrowRight")[0] == pytest.approx(x - 10, abs=1)
    assert after(page.click, "#zoom-out")[2] < 0.8 * size


def test_the_keyboard_alone_will_do(explore):
    page = explore(NOVEL)
    for key in ("/", "m", "m", "e", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#panel h2:focus")).to_have_text("MmeHucheloup")
    page.keyboard.press("Escape")
    expect(page.locator("#panel h2:focus")).to_have_text(f"{COUNT} communities")
    for _ in range(20):
        if not page.locator("#panel tbody :focus").count():
            page.keyboard.press("Tab")
    first = number(rows(page, "Communities")[0][0])
    page.keyboard.press("Enter")
    expect(page.locator("#panel h2:focus")).to_contain_text(f"Community #{first}")


def test_a_narrow_window_does_not_scroll_sideways(explore):
    page = explore(NOVEL, NOVEL.confidence(runs=1), width=360)
    for step in (lambda: None, lambda: open_community(page, 0), lambda: find(page, "valjean")):
        step()
        assert (
            max(page.locator("html, #panel").evaluate_all("e => e.map(x => x.scrollWidth)")) <= 360
        )
        assert page.locator("#world").bounding_box()["width"] > 200


def test_a_large_result_says_what_is_left_out(explore, monkeypatch):
    monkeypatch.setattr(excerpt, "MOST_NODES", 400)
    monkeypatch.setattr(excerpt, "MOST_LINKS", 2000)
    monkeypatch.setattr(layout, "MOST_MAPPED", 5)
    monkeypatch.setattr(attributes, "MOST_BYTES", 1000)
    network = nx.Graph([*planted().edges.tolist(), (600, 601)])
    nx.set_node_attributes(network, "x" * 1000, "sequence")
    page = explore(found := ux.link_communities(network))
    said = " ".join(page.locator(".notice, #caption").all_text_contents())
    for words in ("5 largest of", "400 best-connected of 602", "2,000 of the", "page: sequence"):
        assert words in said
    sizes = {number(row[0]): int(row[1]) for row in rows(page, "Communities")}
    assert sizes == dict(enumerate(map(len, found.communities())))
    assert rows(page, "Communities")[-1][0].endswith("nodes 600, 601")
    open_community(page, last := found.n_communities - 2)
    members = {int(row[0]) for row in rows(page, "Members")}
    assert members < found.communities()[last]
    expect(page.locator(".notice")).to_contain_text(f"holds {len(members)} of its members")


def test_more_members_are_drawn_on_request(explore):
    open_community(page := explore(ux.link_communities(nx.wheel_graph(300), n_communities=1)), 0)
    expect(page.locator("#caption")).to_contain_text("Only the 200 best-connected of 300")
    page.get_by_role("button", name="Draw 300").click()
    expect(page.locator("circle[data-node]")).to_have_count(300)
    find(page, "0")
    expect(page.locator("#caption")).to_contain_text("Only 150 of its 299 neighbours")


@pytest.mark.parametrize("shape", ["one link", "with isolated nodes", "grid"])
@pytest.mark.parametrize("method", [ux.link_communities, ux.node_communities])
def test_any_shape_and_disjoint_communities(explore, shape, method):
    page = explore(found := method(SHAPES[shape]))
    open_community(page, last := found.n_communities - 1)
    assert {row[0] for row in rows(page, "Members")} == set(map(str, found.communities()[last]))
    find(page, name := str(found.nodes[0]))
    expect(page.locator("#panel h2")).to_contain_text(name)


def test_two_pages_in_a_notebook(browser, tmp_path):
    from IPython.core.formatters import DisplayFormatter

    results = (ux.node_communities(NOVEL.graph, n_communities=2), NOVEL)
    cells = [DisplayFormatter().format(ux.explore(found))[0]["text/html"] for found in results]
    (tmp_path / "notebook.html").write_text("<meta charset=utf-8>" + "".join(cells), "utf-8")
    with opened(browser, tmp_path / "notebook.html") as page:
        first, second = page.frames[1:]
        open_community(second, 2)
        second.get_by_role("button", name="Copy members").click()
        expect(second.locator("#status")).to_contain_text(f"Copied {SIZES[2]} names")
        expect(first.locator("#panel h2")).to_have_text("2 communities")
