"""Choosing the GPU, failing on it, and what a job asks of it."""

import gc
import sys

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import uelc_xp as ux
from tests.graphs import SHAPES, assert_valid, planted, quietly
from uelc_xp.backends import choice

KARATE = ux.example("karate")
FAULTS = {
    "no package": (
        lambda gpu, patch: patch.setitem(sys.modules, "cupy", None),
        "not installed.*pip install",
    ),
    "old package": (
        lambda gpu, patch: patch.setattr("cupy.__version__", "13.6.0"),
        "too old.*pip install",
    ),
    "no driver": (
        lambda gpu, patch: patch.setattr(gpu, "driver", False),
        "driver is missing.*nvidia",
    ),
    "no device": (lambda gpu, patch: patch.setattr(gpu, "devices", 0), "sees no GPU"),
    "no libraries": (
        lambda gpu, patch: patch.setattr(gpu, "libraries", False),
        r"CUDA libraries.*\[ctk\]",
    ),
    "no memory": (lambda gpu, patch: patch.setattr(gpu, "capacity", 0), "no free memory"),
}


def test_auto_takes_the_gpu_for_large_graphs_only(gpu, monkeypatch):
    monkeypatch.setattr(choice, "GPU_FROM_LINKS", 100)
    assert ux.link_communities(KARATE).backend == "numpy"
    assert not gpu.calls
    assert ux.link_communities(ux.example("les-miserables")).backend == "cupy"


@pytest.mark.parametrize("fault", FAULTS)
def test_auto_falls_back_and_cupy_names_the_cause(gpu, monkeypatch, fault):
    monkeypatch.setattr(choice, "GPU_FROM_LINKS", 0)
    spoil, cause = FAULTS[fault]
    spoil(gpu, monkeypatch)
    assert ux.link_communities(KARATE).backend == "numpy"
    with pytest.raises(ux.BackendError, match=cause):
        ux.link_communities(KARATE, backend="cupy")


def test_the_environment_stands_in_for_auto(gpu, monkeypatch):
    monkeypatch.setenv("UELC_BACKEND", "cupy")
    assert ux.link_communities(KARATE).backend == "cupy"
    assert ux.link_communities(KARATE, backend="numpy").backend == "numpy"
    monkeypatch.setenv("UELC_BACKEND", "cuda")
    with pytest.raises(ValueError, match="UELC_BACKEND must be"):
        ux.link_communities(KARATE)


def test_a_device_can_be_chosen(gpu):
    gpu.devices = 2
    assert ux.walk(KARATE, source=(1, 2), device=1).device.id == 1
    assert ux.link_communities(KARATE, device=1).backend == "cupy"
    assert gpu.current == 0
    with pytest.raises(ux.BackendError, match="no GPU 2"):
        ux.link_communities(KARATE, backend="cupy", device=2)
    with pytest.warns(ux.UelcWarning, match="running on the CPU"):
        ux.link_communities(KARATE, device=2)


@pytest.mark.parametrize("backend", ["cupy"], indirect=True)
def test_input_on_the_device_is_worked_on_there(backend):
    import cupy
    import cupyx.scipy.sparse

    matrix = sp.csr_array((np.ones(78), tuple(KARATE.pairs.T)), shape=(34, 34))
    weights = np.arange(78) % 3 + 1.0
    for graph, weight, host_weight in (
        (cupy.asarray(KARATE.pairs), None, None),
        (cupy.asarray(KARATE.pairs), cupy.asarray(weights), weights),
        (cupyx.scipy.sparse.csr_array(matrix + matrix.T), None, None),
    ):
        found = ux.link_communities(graph, weight=weight)
        assert found.backend == "cupy"
        assert isinstance(found.labels, np.ndarray)
        assert (
            ux.metrics.nmi(found.labels, ux.link_communities(KARATE, weight=host_weight).labels)
            > 0.8
        )


@pytest.mark.parametrize("foreseen", [True, False])
def test_running_out_of_memory(gpu, monkeypatch, foreseen):
    monkeypatch.setattr(choice, "GPU_FROM_LINKS", 0)
    graph, before = ux.as_graph(planted().edges), gpu.used
    gpu.capacity, gpu.promised = before + 90 * graph.n_links, None if foreseen else 2**40
    gc.disable()  # memory must come back at once, not at the next collection
    try:
        with pytest.warns(ux.UelcWarning, match="out of memory.*finishing on the CPU"):
            assert ux.link_communities(graph).backend == "numpy"
        with pytest.raises(ux.BackendError, match=r"needs about 1\.\d MB"):
            ux.link_communities(graph, backend="cupy")
        assert gpu.used <= before
    finally:
        gc.enable()
    assert gpu.uploads == gpu.releases == (0 if foreseen else 2)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("shape", ["overlaps", "tree", "pairs"])
def test_the_memory_estimate_holds_and_all_is_released(gpu, shape, weighted):
    sources = {
        "overlaps": planted(overlap=0.9).edges,
        "tree": nx.random_labeled_tree(3000, seed=0),
        "pairs": np.arange(6000).reshape(-1, 2),
    }
    graph, before = ux.as_graph(sources[shape]), gpu.used
    weight = np.arange(graph.n_links) % 7 + 1 if weighted else None
    ux.link_communities(graph, weight=weight, backend="cupy")
    assert 0.4 < (gpu.peak - before) / choice.gpu_bytes(graph.n_links, graph.n_nodes) < 1
    assert gpu.used <= before
    assert gpu.releases == 1


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_the_graph_goes_up_once_and_the_result_comes_down_once(gpu, method):
    with quietly():
        found = ux.link_communities(planted().edges, method=method, backend="cupy")
    assert (gpu.uploads, gpu.bytes_up) == (1, found.graph.pairs.nbytes)
    result_bytes = 16 * len(found.tree) + (9 if method == "refined" else 4) * len(found.labels)
    assert result_bytes <= gpu.bytes_down < result_bytes + 2000


def synchronisations(gpu, find, graph, **options):
    gpu.reset()
    with quietly():
        find(graph, backend="cupy", **options)
    return gpu.syncs


@pytest.mark.parametrize("operator", ["factored", "explicit"])
def test_synchronisations_do_not_grow_with_the_steps(gpu, operator):
    counts = {
        synchronisations(gpu, ux.bipartition, KARATE, steps=s, operator=operator) for s in (20, 400)
    }
    assert len(counts) == 1


@pytest.mark.parametrize("find", [ux.link_communities, ux.node_communities])
def test_synchronisations_do_not_grow_with_the_pieces(gpu, find):
    few, many = (nx.disjoint_union_all([nx.barbell_graph(6, 0)] * count) for count in (30, 1000))
    paper = [synchronisations(gpu, find, graph, method="paper") for graph in (few, many)]
    assert paper[0] == paper[1] < 120
    # The refined method's depth and sweeps vary by chance, so it gets a budget for any count.
    assert max(synchronisations(gpu, find, graph) for graph in (few, many)) < 600


@pytest.mark.parametrize("noise", ["order", "last bit"])
def test_noise_leaves_results_valid_and_as_good(gpu, noise):
    gpu.noise = noise
    for shape, graph in SHAPES.items():
        for method in ("refined", "paper"):
            with quietly():
                found = ux.link_communities(graph, method=method, backend="cupy")
            assert_valid(found)
            assert found.n_communities == 1 or shape not in ("star", "biclique", "clique")
    for graph, source, sizes in (
        (SHAPES["star"], (0, 1), [99, 1]),
        (SHAPES["biclique"], (0, 5), [76, 24]),
    ):
        assert (
            np.bincount(ux.bipartition(graph, source=source, backend="cupy").labels).tolist()
            == sizes
        )
    assert ux.bipartition(KARATE, backend="cupy").overlapping_nodes == {3, 9, 14, 20, 31, 32}
    assert ux.link_communities(KARATE, n_communities=6, backend="cupy").n_communities == 6
    noisy, clean = (
        ux.link_communities(planted().edges, backend=name) for name in ("cupy", "numpy")
    )
    scores = [ux.metrics.overlapping_nmi(planted(), found) for found in (noisy, clean)]
    assert scores[0] > scores[1] - 0.01 > 0.9
