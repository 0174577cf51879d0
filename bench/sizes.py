"""Time against size beside the peers: middle-sized real graphs, and generated ones."""

from functools import partial
from statistics import median

import uelc_xp as ux

from . import data, report
from .measure import apart, in_turn
from .peers import METHODS

_FAST = ("uelc-xp", "Leiden", "PLM", "LFM")


def _seconds(edges, backend, rounds):
    """Each method from its own graph, without weights."""
    methods = [METHODS[name](backend) for name in _FAST]
    calls = [partial(method.run, method.build(edges)) for method in methods]
    return in_turn(calls, rounds)


def real(options):
    def row(name):
        ours, *peers = _seconds(data.edges(name), options.backend, 7)
        return [name, data.graph(name).n_links, round(1e3 * ours), *(ours / s for s in peers)]

    rows = data.real_graphs().values()
    names = [r["graph"] for r in rows if r["folder"] != "wide" and 15e3 <= int(r["links"]) <= 1e5]
    header = ["graph", "links", "milliseconds", *(f"over {name}" for name in _FAST[1:])]
    rows = report.table("Real graphs of 15,000 to 100,000 links", header, map(row, names))
    report.target("the median over Leiden", median(row[3] for row in rows), at_most=6)
    report.target("the most over Leiden", max(row[3] for row in rows), at_most=20)


def _generated(n_nodes, backend):
    graph = ux.as_graph(ux.generators.planted_overlap(n_nodes).edges)
    return [graph.n_links, *_seconds(graph.pairs, backend, 5 if n_nodes < 200_000 else 1)]


def generated(options):
    sizes = (1100, 3300, 11_000, 33_000, 110_000, 330_000, 1_100_000)
    runs = (apart(_generated, size, options.backend) for size in sizes)
    rows = report.table("Seconds on planted_overlap", ["links", *_FAST], runs)
    figure, ((ax,),) = report.panels(1, 1, (6, 4))
    links, *columns = zip(*rows, strict=True)
    styles = ({"color": "C3", "linewidth": 2.5}, *({"color": f"C{k}"} for k in (0, 2, 7)))
    for name, seconds, style in zip(_FAST, columns, styles, strict=True):
        ax.loglog(links, seconds, "o-", markersize=4, label=name, **style)
    ax.set(xlabel="links", ylabel="seconds, from the library's own graph")
    ax.grid(alpha=0.3)
    ax.legend()
    report.save(figure, options.out, "time-and-size")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (real, generated)}
    report.run("sizes", __doc__, parts, ("igraph", "networkit"), "--backend")
