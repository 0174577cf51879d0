"""From a million links to a hundred million: time and memory."""

from statistics import median

import uelc_xp as ux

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
        (runs[0][0], *(median(run[k] for run in runs) for k in (1, 2)), runs[0][3])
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
    report.target("bytes a link", runs[1][2] / runs[1][0], at_most=131)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (growth, huge)}
    report.run("scale", __doc__, parts, (), "--backend", on_request={"huge"})
