"""Compile the CPU's kernels into Numba's cache, those of the default method first.

As a program, it does so at a low priority, for as long as its standard input stays open, and begins
with the twins that its arguments name.
"""

import gc
import importlib
import os
import sys
import threading

import numpy as np

from .api import bipartition, link_communities, node_communities
from .errors import silenced
from .execution.kernel_form import HEAVIEST
from .generators import ball_karrer_newman, crowded_cover, planted_overlap
from .io.inputs import as_graph
from .kernels import compiler
from .kernels.dispatch import KERNELS


def compile_kernels() -> None:
    importlib.import_module(".kernels.threaded", __package__)
    # A large community's walk is shared among the threads, by other kernels than a small one's.
    networks = (
        crowded_cover(300, sizes=(15, 30)),
        ball_karrer_newman(900, 900, 200, mean_degree=150),
    )
    graphs = [
        as_graph(network.edges, weight=weights)
        for network in networks
        for weights in (None, np.random.default_rng(0).random(len(network.edges)))
    ]
    with compiler.job(waits=True), silenced():
        results = [link_communities(graph, backend="numpy") for graph in graphs]
        for graph, found in zip(graphs, results, strict=True):
            _ = found.levels, found.tree
            link_communities(graph, n_communities=2, backend="numpy")
            node_communities(graph, method="paper", backend="numpy")
            bipartition(graph, backend="numpy")


def compile_twin(name: str) -> None:
    """Only this one, by a tiny job in which all other kernels are portable."""
    importlib.import_module(".kernels.threaded", __package__)
    others = {kernel: kernel.threaded for kernel in KERNELS if kernel.portable.__name__ != name}
    try:
        for kernel in others:
            kernel.threaded = kernel.portable
        with compiler.job(waits=True), silenced():
            link_communities(planted_overlap(200, sizes=(20, 40)).edges, backend="numpy")
    finally:
        for kernel, twin in others.items():
            kernel.threaded = twin


def _end_with_the_caller() -> None:
    from .kernels.jit import between_kernels

    os.read(0, 1)
    with between_kernels:
        os._exit(0)


if __name__ == "__main__":
    from .kernels.jit import has_cache

    if hasattr(os, "nice"):
        os.nice(10)
    gc.set_threshold(200_000)  # the compiler would spend a sixth of its time on collections
    if has_cache():
        threading.Thread(target=_end_with_the_caller, daemon=True).start()
        for twin in sys.argv[1:]:
            compile_twin(twin)
        if HEAVIEST[0] in sys.argv:  # one helper is enough for the rest
            compile_kernels()
