"""Time, memory and quality beside the peers; hard graphs; threads; the walk; start-up."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import median

import numpy as np

import uelc_xp as ux
from uelc_xp.backends.choice import allowed_cores
from uelc_xp.kernels.choice import cpu_backend
from uelc_xp.kernels.portable.walks import chebyshev_filter
from uelc_xp.methods.problem import upload
from uelc_xp.walks.bisection import CUTOFF

from . import data, report
from .data import LARGE
from .measure import apart, in_turn, load_kernels, peak_bytes, timed
from .peers import METHODS, installed

_ROUNDS, _SLOW_SECONDS = 3, 10


def _race(method, name, backend, scored):
    edges, (build, run, communities) = data.edges(name), METHODS[method](backend)
    building, graph = timed(build, edges)
    running, found = timed(run, graph)
    peak = round(peak_bytes() / 1e6)
    score = data.score(data.truth(name), communities(found)) if scored else None
    return (building + running, running), peak, score


def _draw(ax, title, points):
    for method, point in points.items():
        ours = method == "uelc-xp"
        ax.plot(*point, "o", color="C3" if ours else "0.35")
        ax.annotate(method, point, (6, -10 if ours else 3), textcoords="offset points")
    ax.set(title=title, xscale="log", ylabel="overlapping NMI")
    ax.set_xlabel("seconds, from the library's own graph")
    ax.set_xticks(ticks := [0.3, 1, 3, 10, 30, 100], map(str, ticks))
    ax.minorticks_off()
    ax.margins(0.2, 0.12)
    ax.grid(alpha=0.3)


def peers(options):
    figure, axes = report.panels(1, 2, (9, 3.6))
    methods = installed()
    for ax, name in zip(axes.flat, LARGE, strict=True):
        first = {method: apart(_race, method, name, options.backend, True) for method in methods}
        times = {method: [seconds] for method, (seconds, _, _) in first.items()}
        for method in [m for m in methods if times[m][0][0] < _SLOW_SECONDS] * (_ROUNDS - 1):
            times[method].append(apart(_race, method, name, options.backend, False)[0])
        times = {method: np.median(seconds, axis=0) for method, seconds in times.items()}
        report.table(
            name,
            ["method", "seconds from the array", "from its own graph", "peak MB", "NMI"],
            ([m, *(f"{s:.2f}" for s in times[m]), *first[m][1:]] for m in methods),
        )
        most = {"Leiden": 0.6, "LFM": 1}
        for peer in installed(most):
            ratio = times["uelc-xp"][1] / times[peer][1]
            report.target(f"ours over {peer}, each from its own graph", ratio, at_most=most[peer])
        _draw(ax, name, {method: (times[method][1], first[method][2]) for method in methods})
    report.save(figure, options.out, "time-and-quality")


def _grid(side):
    node = np.arange(side * side).reshape(side, side)
    pairs = ((node[:-1], node[1:]), (node[:, :-1], node[:, 1:]))
    return np.concatenate([np.column_stack([u.ravel(), v.ravel()]) for u, v in pairs])


def _hub_peak(method):
    ux.link_communities(data.folder() / "graphs/github.csv.gz", method=method, backend="numpy")
    return peak_bytes() / 1e6


def hard(options):
    names = ("dblp", "github.csv.gz", "tech-RL-caida.edges.gz", "socfb-Northwestern25.edges.gz")
    graphs = {name: data.edges(name) for name in names} | {"700 × 700 grid": _grid(700)}
    graphs["lfr-100k"] = data.edges("lfr-100k")
    graphs["crowded"] = ux.as_graph(ux.generators.crowded_cover(65_000).edges).pairs
    graphs["power.graph"] = data.edges("power.graph")
    load_kernels(backend=options.backend)
    calls = [partial(ux.link_communities, e, backend=options.backend) for e in graphs.values()]
    times = dict(zip(graphs, in_turn(calls, _ROUNDS), strict=True))
    ratio = {n: times[n] / len(e) * len(graphs["dblp"]) / times["dblp"] for n, e in graphs.items()}
    report.table(
        "Hard graphs",
        ["graph", "links", "seconds", "time a link, over dblp's"],
        ([n, f"{len(e):,}", f"{times[n]:.2f}", f"{ratio[n]:.2f}"] for n, e in graphs.items()),
    )
    report.target("time a link, over dblp's", max(list(ratio.values())[:-1]), at_most=3)
    report.target("crowded over lfr-100k", times["crowded"] / times["lfr-100k"], at_most=4)
    report.target("seconds on power.graph", times["power.graph"], at_most=1)
    for method in ("refined", "paper"):
        report.target(f"peak MB on github, {method}", apart(_hub_peak, method), at_most=500)


def kinds(options):
    directed = partial(ux.generators.planted_directed, 60_000, n_communities=300, mean_degree=16)
    graphs = {
        "plain": ux.as_graph(directed().edges),
        "directed, ordinary communities": ux.as_graph(directed().edges, directed=True),
        "senders and receivers": ux.as_graph(directed(cohesion=0).edges, directed=True),
        "two-mode": ux.as_graph(
            ux.generators.planted_two_mode(50_000, 20_000, n_communities=300).edges
        ),
    }
    load_kernels(backend=options.backend)
    calls = [partial(ux.link_communities, g, backend=options.backend) for g in graphs.values()]
    costs = np.column_stack([in_turn(calls, _ROUNDS), list(map(_traced_peak, calls))])
    costs = costs / [[graph.n_links] for graph in graphs.values()]
    header = ["kind", "time a link, over the plain graph's", "memory a link, likewise"]
    rows = ([kind, *own] for kind, own in zip(graphs, costs / costs[0], strict=True))
    report.table("Kinds of network", header, rows)
    report.target("the highest ratio", (costs / costs[0]).max(), at_most=1.5)


def _traced_peak(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def levels(options):
    load_kernels(backend=options.backend)
    print()
    for name in (*LARGE, "lastfm-asia", "yeast-collins-w"):
        first, found = timed(ux.link_communities, data.graph(name), backend=options.backend)
        ratio = timed(getattr, found, "levels")[0] / first
        report.target(f"the levels over the first result, {name}", ratio, at_most=2)


def _parallel_loop(cores):
    """Arithmetic on arrays that stay in the cache, shared evenly among some threads."""

    def work(_):
        values = np.ones(2**15)
        for _ in range(2000 // cores):
            np.sin(values, out=values)

    with ThreadPoolExecutor(cores) as pool:
        list(pool.map(work, range(cores)))


def threads(_):
    load_kernels(backend="numpy")
    for name in LARGE:
        run = partial(ux.link_communities, data.graph(name), backend="numpy")
        calls = [partial(run, threads=n) for n in (1, 2)]
        one, two, *loop = in_turn([*calls, *(partial(_parallel_loop, n) for n in (1, 2))], 9)
        gain, best = one / two, loop[0] / loop[1]
        print(f"\n{name}: two threads gain {gain:.2f}, and a perfectly parallel loop {best:.2f}")
        report.target("two threads over one", gain, at_least=1.55)


def walk(_):
    graph = ux.as_graph(data.edges("lfr-100k"))
    matrix, start = ux.transition_matrix(graph, backend="numpy"), np.ones(graph.n_links)

    def products():
        vector = start
        for _ in range(100):
            vector = matrix @ vector

    split = partial(ux.bipartition, graph, backend="numpy")
    split()
    explicit, ours = timed(products)[0], in_turn([split])[0]
    print(f"\n100 products with Q take {explicit:.1f} s, and bipartition {ours:.3f} s")
    report.target("their ratio", explicit / ours, at_least=20)

    cores, steps = allowed_cores(), 30
    arrays = [(np.ones(2**25), np.ones(2**25)) for _ in range(cores)]
    with ThreadPoolExecutor(cores) as pool:
        (copying,) = in_turn([lambda: list(pool.map(lambda pair: np.copyto(*pair), arrays))])
    bandwidth = cores * 2**29 / copying / 1e9
    print(f"\nmemory bandwidth, as read and written by a copy: {bandwidth:.1f} GB/s")
    large = ux.as_graph(ux.generators.planted_overlap(1_100_000).edges)
    for name, network in (("lfr-100k", graph), (f"{large.n_links:,} generated links", large)):
        with cpu_backend(network.n_links, None) as backend:
            batch = upload(backend, network).batch
            noise = np.random.default_rng(0).random(batch.n_local, np.float32)
            counts = np.array([steps], np.int32)
            (seconds,) = in_turn([partial(chebyshev_filter, backend, batch, noise, counts, CUTOFF)])
        # A stub reads an index and a value; a node reads four numbers and writes one.
        rate = steps * (8 * batch.n_stubs + 20 * batch.n_local) / seconds / 1e9
        print(f"the walk kernel on {name}: {1e3 * seconds / steps:.2f} ms a step, {rate:.1f} GB/s")
        report.target("its share of the bandwidth", rate / bandwidth, at_least=0.4)


def start(_):
    with tempfile.TemporaryDirectory() as folder:

        def command(cache, *args, form="auto"):
            words = [sys.executable, "-m", "uelc_xp", "detect", "-q", "--backend", "numpy", *args]
            variables = {**os.environ, "NUMBA_CACHE_DIR": f"{folder}/{cache}", "UELC_KERNELS": form}
            variables.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
            return timed(subprocess.run, words, check=True, env=variables)[0]

        def row(n_nodes):
            edges = ux.generators.planted_overlap(n_nodes).edges
            np.savetxt(links := f"{folder}/links.txt", edges, "%d")
            first = command(f"empty-{n_nodes}", links)
            later = median(command("full", links) for _ in range(3))
            return [f"{len(edges):,}", first, later]

        karate = median(command("none", "--example", "karate") for _ in range(5))
        warm_up = [sys.executable, "-c", "import uelc_xp.warm_up as w; w.compile_kernels()"]
        variables = {**os.environ, "NUMBA_CACHE_DIR": f"{folder}/full"}
        print(
            f"\nall kernels: {timed(subprocess.run, warm_up, check=True, env=variables)[0]:.0f} s"
        )
        header = ["rows", "seconds with an empty cache", "with a full one"]
        rows = report.table("The whole command", header, map(row, (2000, 20_000, 100_000)))
    report.target("a million rows, cold over warm", rows[-1][1] / rows[-1][2], at_most=3.8)
    report.target("seconds for the karate club, with no kernel compiled", karate, at_most=1)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peers, hard, kinds, levels, threads, walk, start)}
    report.run("speed", __doc__, parts, ("igraph", "networkit", "adaptive-cut"), "--backend")
