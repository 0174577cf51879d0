"""The explorer's size and speed in Chromium, and its pictures for the manual."""

import tempfile
from pathlib import Path
from statistics import median

import uelc_xp as ux
from tests.explorer.browser import chromium, opened

from . import data, report
from .measure import load_kernels, timed


def _search(page, text):
    page.fill("#search", text)
    page.keyboard.press("Enter")
    page.wait_for_selector("#back")


def _visit(browser, path):
    """Seconds to open, and to show the first node, for which the links are unpacked."""
    with opened(browser, path) as page:
        opening = page.evaluate("new Promise(requestAnimationFrame).then(() => performance.now())")
        return opening / 1000, timed(_search, page, "1" if path.stem != "words" else "bright")[0]


def _row(browser, path, graph):
    found = ux.link_communities(graph)
    levels, writing = timed(lambda: found.levels)[0], timed(ux.write, found, path)[0]
    opening, first = map(median, zip(*(_visit(browser, path) for _ in range(3)), strict=True))
    figures = (levels, writing, path.stat().st_size / 1e6, opening, first)
    return [path.stem, f"{graph.n_links:,}", *(f"{figure:.1f}" for figure in figures)]


def pages(_):
    load_kernels()
    graphs = {
        "words": data.word_network(),
        "dblp": data.graph("dblp"),
        "generated": ux.as_graph(ux.generators.planted_overlap(1_100_000).edges),
    }
    header = ["graph", "links", "levels, s", "writing, s", "MB", "opening, s", "first node, s"]
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        rows = (_row(browser, Path(folder, f"{name}.html"), graphs[name]) for name in graphs)
        words, dblp, _ = report.table("The explorer", header, rows)
    report.target("seconds to open the words", float(words[5]), at_most=2)
    report.target("seconds to open dblp", float(dblp[5]), at_most=5)
    report.target("MB of dblp", float(dblp[4]), at_most=25)


def pictures(options):
    (folder := Path(options.out)).mkdir(parents=True, exist_ok=True)
    graph = data.word_network(attributes=False)
    ux.write(ux.link_communities(graph), path := folder / "Word associations.html")
    with chromium() as browser, opened(browser, path, 1400, 800) as page:
        page.screenshot(path=folder / "explorer-map.png")
        _search(page, "star")
        page.screenshot(path=folder / "explorer-node.png")
    print(f"\nwrote two pictures to {folder}")


if __name__ == "__main__":
    report.run("explorer", __doc__, {"pages": pages, "pictures": pictures}, ("playwright",))
