"""The code that a GPU runs, without one: its time on NumPy, its launches and synchronisations."""

import os
import warnings
from unittest.mock import patch

import numpy as np

import uelc_xp as ux
from tests import cupy_on_cpu, stand_in
from uelc_xp.backends import choice
from uelc_xp.execution import costs

from . import data, report
from .measure import apart, timed


def _row(name):
    graph, gpu = ux.as_graph(data.edges(name)), stand_in.gpu
    with patch.dict(os.environ, UELC_KERNELS="portable"):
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
    header = ["graph", *counts, *sizes, "same labels"]
    rows = report.table("On the stand-in", header, map(_row, names))
    for column, most in ((2, 28_012), (3, 1159)):
        count = int(rows[0][column].replace(",", ""))
        report.target(f"{header[column]} on dblp", count, at_most=most)


def _real_row(name):
    cupy_on_cpu.install()
    choice.CupyBackend(None)
    kinds, graph = ("launches", "synchronisations"), data.graph(name)
    before = [cupy_on_cpu.count(kind) for kind in kinds]
    found, expected = (ux.link_communities(graph, backend=where) for where in ("cupy", "numpy"))
    counts = (f"{cupy_on_cpu.count(k) - start:,}" for k, start in zip(kinds, before, strict=True))
    return [name, found.n_communities, *counts, np.array_equal(found.labels, expected.labels)]


def real_cupy(_):
    header = ["graph", "communities", "launches", "synchronisations", "same labels"]
    rows = (apart(_real_row, name) for name in ("dblp", "lfr-100k", "lfr-mu0.3-on500-om2"))
    report.table("On the real CuPy, with its kernels on the CPU", header, rows)


if __name__ == "__main__":
    report.run("portable", __doc__, {"calls": calls, "cupy": real_cupy}, (), on_request={"cupy"})
