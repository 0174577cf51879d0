import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import uelc_xp as ux
from tests import reference
from tests.graphs import planted, unusual
from tests.shapes import maybe_weighted, small_graphs
from uelc_xp.backends.costs import gpu_bytes


@pytest.mark.parametrize(("name", "published"), [("karate", 15.1203), ("les-miserables", 22.6927)])
def test_published_mixing_times(backend, name, published):
    assert round(1 / ux.spectral_gap(ux.example(name), backend=backend), 4) == published


def test_published_mixing_time_of_the_words(backend, data):
    gap = ux.spectral_gap(data / "graphs/word-association.tsv", backend=backend)
    assert round(1 / gap, 4) == 12.7181


@given(graph=maybe_weighted(small_graphs(most_nodes=8)))
def test_is_the_second_eigenvalue_of_equation_1(backend, graph):
    matrix = np.zeros((graph.n_links + 1,) * 2)  # the spare row gives a single link its 1
    for place, chance in reference.transition(graph.edges.tolist(), graph.weights).items():
        matrix[place] = chance
    expected = 1 - np.sort(np.linalg.eigvals(matrix).real)[-2]
    assert ux.spectral_gap(graph, backend=backend) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("graph", "exact"),
    [
        (nx.star_graph(300), 0.5),
        (nx.complete_bipartite_graph(50, 200), 0.5),
        (nx.complete_graph(150), 150 / 149 / 2),
        (nx.hypercube_graph(8), 1 / 8),
        (nx.cycle_graph(500), math.sin(math.pi / 500) ** 2),
        (nx.path_graph(5001), math.sin(math.pi / 10_000) ** 2),
        (nx.disjoint_union(nx.cycle_graph(200), nx.path_graph(2)), 0),
    ],
    ids=["star", "biclique", "clique", "hypercube", "cycle", "path", "disconnected"],
)
def test_degenerate_and_slow_spectra(backend, graph, exact):
    assert ux.spectral_gap(unusual(graph), backend=backend) == pytest.approx(exact, rel=1e-6)


def another_eigenpair(matrix, values, vectors):
    values, vectors = np.linalg.eigh(matrix.toarray())
    return values[[300, -1]], vectors[:, [300, -1]]


def fails(matrix, values, vectors):
    raise np.linalg.LinAlgError("Eigenvalues did not converge")


def breaks_down(matrix, values, vectors):
    raise RuntimeError("eigsh: Lanczos basis lost orthogonality")


@pytest.mark.parametrize(
    "fault",
    [
        lambda matrix, values, vectors: (values * np.nan, vectors * np.nan),
        lambda matrix, values, vectors: (values + 55.6, vectors),
        lambda matrix, values, vectors: (values, np.roll(vectors, 1, axis=0)),
        lambda matrix, values, vectors: (values, vectors[:, ::-1]),
        another_eigenpair,
        fails,
        breaks_down,
    ],
    ids=["NaN", "wrong value", "wrong vector", "top vector", "another eigenpair", "14.2", "14.3"],
)
def test_a_wrong_answer_of_eigsh_is_caught(gpu, fault):
    graph = nx.Graph(ux.as_graph(planted().edges).edges.tolist())
    expected = np.linalg.eigvalsh(nx.normalized_laplacian_matrix(graph).toarray())[1] / 2
    gpu.eigsh_fault = fault
    assert ux.spectral_gap(graph, backend="cupy") == pytest.approx(expected, rel=1e-8)
    assert gpu.calls["cupyx.scipy.sparse.linalg.eigsh"] == 1


def test_many_small_pieces_need_no_more_than_the_estimate(gpu):
    graph = unusual(nx.disjoint_union_all([nx.cycle_graph(4)] * 1000))
    gpu.capacity = gpu.used + gpu_bytes(graph.n_links, graph.n_nodes)
    found = ux.link_communities(graph, method="paper", steps="spectral", backend="cupy")
    assert found.n_communities == 1000
    assert gpu.calls["cupy.linalg.eigvalsh"] > 1


def test_too_few_steps_are_warned_of(backend):
    with pytest.warns(ux.UelcWarning, match="100 steps are too few"):
        ux.bipartition(nx.grid_2d_graph(60, 60), backend=backend)
