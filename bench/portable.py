"""The code that a GPU runs, without one: its time on NumPy, and its calls on the stand-in."""

import warnings
from unittest.mock import patch

import numpy as np

import uelc_xp as ux
from tests import stand_in
from uelc_xp.backends import choice
from uelc_xp.execution import costs

from . import data, report
from .measure import timed


def _row(name):
    graph, gpu = ux.as_graph(data.edges(name)), stand_in.gpu
    with patch.object(costs, "THREADED_FROM_LINKS", 2**31):
        seconds, expected = timed(ux.link_communities, graph, backend="numpy")
    gpu.reset()
    found = ux.link_communities(graph, backend="cupy")
    estimate = costs.gpu_bytes(graph.n_links, graph.n_nodes)
    counts = (gpu.calls.total(), gpu.syncs)
    sizes = (gpu.bytes_up, gpu.bytes_down, gpu.peak, estimate)
    return [
        name,
        f"{seconds:.1f}",
        *(f"{count:,}" for count in counts),
        *(round(size / graph.n_links) for size in sizes),
        np.array_equal(found.labels, expected.labels),
    ]


def calls(_):
    stand_in.install()
    stand_in.gpu.reset()
    choice.CupyBackend(None)  # the self-check is not counted
    warnings.simplefilter("error", ux.UelcWarning)
    counts = ["seconds on NumPy", "array calls", "synchronisations"]
    sizes = [f"bytes a link {kind}" for kind in ("up", "down", "at the peak", "estimated")]
    names = ("dblp", "lfr-100k", "tech-RL-caida.edges.gz", "sparse-q3")
    report.table("The portable path", ["graph", *counts, *sizes, "same labels"], map(_row, names))


if __name__ == "__main__":
    report.run("portable", __doc__, {"calls": calls}, ())
