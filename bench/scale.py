"""From a million links to a hundred million: time, memory, and Dask's share."""

from functools import partial
from statistics import median
from unittest.mock import patch

import numpy as np

import uelc_xp as ux
from uelc_xp.execution import dask_executor

from . import report
from .measure import apart, load_kernels, peak_bytes, timed


def _planted(millions):
    # Merging the repeats leaves about nine links a node.
    return ux.generators.planted_overlap(110_000 * millions)


def _run(millions, backend, scored):
    load_kernels(backend=backend)
    network = _planted(millions)
    seconds, found = timed(ux.link_communities, network.edges, backend=backend)
    peak = peak_bytes()
    quality = ux.metrics.overlapping_nmi(network, found) if scored else None
    return found.graph.n_links, seconds, peak, quality


def _table(runs):
    report.table(
        "Generated graphs; the peak is the whole process's, the input array included",
        ["links", "seconds", "peak MB", "bytes a link", "overlapping NMI"],
        ([f"{m:,}", f"{s:.2f}", f"{b / 1e6:,.0f}", round(b / m), q] for m, s, b, q in runs),
    )


def growth(options):
    rounds = [[apart(_run, size, options.backend, not k) for size in (1, 10)] for k in range(5)]
    small, large = (
        (runs[0][0], median(run[1] for run in runs), *runs[0][2:])
        for runs in zip(*rounds, strict=True)
    )
    _table([small, large])
    report.target("growth of the time", large[1] / small[1], at_most=13)
    report.target("bytes a link", large[2] / large[0], at_most=150)
    report.target("loss of quality", small[3] - large[3], at_most=0.01)


def huge(options):
    runs = [apart(_run, size, options.backend, True) for size in (10, 100, 10)]
    _table(runs)
    report.target("growth of the time", 2 * runs[1][1] / (runs[0][1] + runs[2][1]), at_most=13)
    report.target("bytes a link", runs[1][2] / runs[1][0], at_most=150)


def _do_here(spent, client, calls, told):
    """Stands in for the cluster, and times what would have gone there."""
    for call in calls:
        seconds, result = timed(call, print)
        spent.append(seconds)
        yield result


def dask(_):
    import distributed

    graph, spent = ux.as_graph(_planted(10).edges), []

    def run(**where):
        found = ux.link_communities(graph, backend="numpy", **where)
        return found, found.tree

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.Client(host="127.0.0.1", **options) as client:
        for call in (load_kernels, partial(load_kernels, executor=client)):
            call(backend="numpy")
        alone, (expected, _) = timed(run, threads=1)
        both, _ = timed(run)
        plain, _ = timed(ux.link_communities, graph, backend="numpy")
        spread_out, (found, _) = timed(run, executor=client)
        with patch.object(dask_executor, "spread", partial(_do_here, spent)):
            cut_up, _ = timed(run, executor=client, threads=1)
    report.table(
        f"{graph.n_links:,} links",
        ["run", "seconds"],
        [
            ["one thread", f"{alone:.1f}"],
            ["all cores", f"{both:.1f}"],
            ["all cores, without the tree", f"{plain:.1f}"],
            ["two workers on the same cores", f"{spread_out:.1f}"],
        ],
    )
    print(f"\nthe same labels: {np.array_equal(found.labels, expected.labels)}")
    print(f"share of one thread's work that goes to the workers: {sum(spent) / cut_up:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (growth, dask, huge)}
    report.run("scale", __doc__, parts, (), "--backend", on_request={"huge"})
