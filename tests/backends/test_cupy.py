"""Choosing the GPU, and what a job asks of it."""

import gc

import networkx as nx
import numpy as np
import pytest

import uelc_xp as ux
from tests.graphs import assert_valid, planted, quietly, unusual
from tests.shapes import SHAPES
from uelc_xp.backends import choice, costs
from uelc_xp.backends.cupy_backend import CupyBackend
from uelc_xp.methods.problem import upload
from uelc_xp.walks.bisection import approximate_fiedler_vector

KARATE = ux.example("karate")


def test_pinned_memory_is_released(gpu):
    ux.link_communities(ux.example("karate"), backend="cupy")
    gpu.pinned_pool.free_all_blocks.assert_called()


def test_auto_takes_the_gpu_for_large_graphs_only(gpu, monkeypatch):
    monkeypatch.setattr(choice, "GPU_FROM_LINKS", 100)
    assert ux.link_communities(KARATE).backend == "numpy"
    assert not gpu.calls
    assert ux.link_communities(ux.example("les-miserables")).backend == "cupy"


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


@pytest.mark.parametrize("foreseen", [True, False])
def test_running_out_of_memory(gpu, monkeypatch, foreseen):
    monkeypatch.setattr(choice, "GPU_FROM_LINKS", 0)
    graph, before = ux.as_graph(planted().edges), gpu.used
    gpu.capacity, gpu.promised = before + 90 * graph.n_links, None if foreseen else 2**40
    gc.disable()  # memory must come back at once, not at the next collection
    try:
        with pytest.warns(ux.UelcWarning, match="out of memory.*finishing on the CPU"):
            assert ux.link_communities(graph).backend == "numpy"
        with pytest.raises(ux.BackendError, match=r"needs about 3\.\d MB"):
            ux.link_communities(graph, backend="cupy")
        assert gpu.used <= before
    finally:
        gc.enable()
    assert (gpu.uploads, gpu.releases) == (0 if foreseen else 2, 2)


@pytest.mark.parametrize(
    ("shape", "weighted"), [("overlaps", False), ("crowded", True), ("tree", True), ("pairs", True)]
)
@pytest.mark.slow
def test_the_memory_estimate_holds_and_all_is_released(gpu, shape, weighted):
    sources = {
        "overlaps": planted(overlap=0.9).edges,
        "crowded": ux.generators.crowded_cover(2000).edges,
        "tree": nx.random_labeled_tree(3000, seed=0),
        "pairs": np.arange(6000).reshape(-1, 2),
    }
    graph, before = unusual(sources[shape]), gpu.used
    weight = np.arange(graph.n_links) % 7 + 1 if weighted else None
    ux.link_communities(graph, weight=weight, backend="cupy")
    least = 0.1 if shape == "pairs" else 0.3  # leaves are not searched
    assert least < (gpu.peak - before) / costs.gpu_bytes(graph.n_links, graph.n_nodes) < 1
    assert gpu.used <= before
    assert gpu.releases == 1


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_the_graph_goes_up_once_and_the_result_comes_down_once(gpu, method):
    with quietly():
        found = ux.link_communities(planted().edges, method=method, backend="cupy")
    # The rest is a few sums.
    assert 0 <= gpu.bytes_up - found.graph.pairs.nbytes < (3000 if method == "refined" else 1)
    count = len(found.labels)
    if method == "refined":  # the likeliest cover comes down too
        result_bytes = 5 * count + sum(part.nbytes for part in found._state)
    else:
        result_bytes = 16 * len(found.tree) + 4 * count
    assert 0 <= gpu.bytes_down - result_bytes < (6000 if method == "refined" else 2000)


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


def test_synchronisations_do_not_grow_with_the_pieces(gpu):
    find = ux.link_communities
    few, many = (nx.disjoint_union_all([nx.barbell_graph(6, 0)] * count) for count in (30, 1000))
    paper = [synchronisations(gpu, find, graph, method="paper") for graph in (few, many)]
    assert paper[0] == paper[1] < 120
    # The refined method's rounds vary by chance, and the unluckiest piece sets their number.
    assert synchronisations(gpu, find, many) < 2.5 * synchronisations(gpu, find, few) < 1500


@pytest.mark.slow
def test_nothing_that_the_host_reads_depends_on_the_order_of_a_sum(gpu):
    """Each option runs the default's search first, so it is tried on one graph."""
    for source, options, weighted in (
        (planted(200).edges, {"resolution": 0.5}, True),
        (nx.gnm_random_graph(60, 200, 0), {"n_communities": 3}, False),
        (nx.windmill_graph(5, 4), {}, False),
    ):
        graph, reads = ux.as_graph(source), []
        weight = np.random.default_rng(0).lognormal(0, 6, graph.n_links) if weighted else None
        for noise in (None, "order"):
            gpu.reset()
            gpu.noise = noise
            ux.link_communities(graph, weight=weight, backend="cupy", **options)
            reads.append(gpu.reads)
        assert reads[0] == reads[1]


def test_the_accelerated_walk_does_not_depend_on_the_order_of_a_sum(gpu):
    backend, found = CupyBackend(None), []
    level = upload(backend, ux.example("les-miserables", weight=True)).batch
    for gpu.noise in (None, "order"):
        found.append(approximate_fiedler_vector(backend, level, backend.xp.full(1, 23), 0).get())
    assert np.array_equal(*found)


@pytest.mark.slow
def test_noise_leaves_results_valid_and_as_good(gpu):
    gpu.noise = "last bit"  # which sums in a random order too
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
