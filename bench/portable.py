"""The code that a GPU runs, without one: bytes moved, launches, synchronisations and memory."""

import os
import warnings
from unittest.mock import patch

import numpy as np

import uelc_xp as ux
from tests import cupy_on_cpu, stand_in
from uelc_xp.backends import choice, costs

from . import data, report
from .measure import apart, timed


def _row(name):
    graph, gpu = ux.as_graph(data.edges(name)), stand_in.gpu
    with patch.dict(os.environ, UELC_KERNELS="portable"):
        seconds, expected = timed(ux.link_communities, graph, backend="numpy")
    gpu.reset()
    found = ux.link_communities(graph, backend="cupy")
    sizes = gpu.bytes_up, gpu.bytes_down, gpu.peak, costs.gpu_bytes(graph.n_links, graph.n_nodes)
    same = np.array_equal(found.labels, expected.labels)
    return [name, f"{seconds:.1f}", *(round(size / graph.n_links) for size in sizes), same]


def memory(_):
    """Of the portable kernels, which a GPU falls back on."""
    stand_in.install()
    stand_in.gpu.reset()
    choice.CupyBackend(None)  # the self-check is not counted
    warnings.simplefilter("error", ux.UelcWarning)
    sizes = [f"bytes a link {kind}" for kind in ("up", "down", "at the peak", "estimated")]
    header = ["graph", "seconds on NumPy", *sizes, "same labels"]
    report.table("On the stand-in", header, map(_row, (*data.LARGE, "sparse-q3")))


def _graph(name):
    if name == "karate":
        return ux.example(name)
    if not name.startswith("planted"):
        return data.graph(name)
    edges = ux.generators.planted_overlap(2300).edges
    hub = np.column_stack([np.full(2100, 2300), np.arange(2100)])
    return ux.as_graph(np.vstack([edges, hub]) if "hub" in name else edges)


def _real_row(name):
    cupy_on_cpu.install(count_bytes=True)
    gpu, graph = choice.CupyBackend(None), _graph(name)
    warnings.simplefilter("error", ux.UelcWarning)
    kinds, pool = ("bytes", "launches", "synchronisations"), gpu.cupy.get_default_memory_pool()
    pool.set_limit(costs.gpu_bytes(graph.n_links, graph.n_nodes) + 2**20)
    before = np.array(list(map(cupy_on_cpu.count, kinds)))
    found, expected = (ux.link_communities(graph, backend=where) for where in ("cupy", "numpy"))
    moved, *counts = (list(map(cupy_on_cpu.count, kinds)) - before).tolist()
    return [name, moved // graph.n_links, *counts, np.array_equal(found.labels, expected.labels)]


def real_cupy(_):
    """With no more device memory than the estimate."""
    header = ["graph", "bytes a link", "launches", "synchronisations", "same labels"]
    names = ("karate", "planted", "planted, with a hub", *data.LARGE)
    rows = (apart(_real_row, name) for name in names)
    karate, plain, hub, _, dblp = report.table("On the real CuPy, on the CPU", header, rows)
    report.target("launches on dblp", dblp[2], at_most=2500)
    report.target("synchronisations on dblp", dblp[3], at_most=150)
    report.target("launches on the karate club", karate[2], at_most=1500)
    report.target("launches that a hub adds", hub[2] / plain[2] - 1, at_most=0.2)


if __name__ == "__main__":
    report.run("portable", __doc__, {"memory": memory, "cupy": real_cupy}, (), on_request={"cupy"})
