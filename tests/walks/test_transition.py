import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux
from tests import reference
from tests.graphs import on_host, unusual
from tests.shapes import maybe_weighted, small_graphs


def links_of(graph):
    return list(map(tuple, graph.edges.tolist()))


@given(graph=maybe_weighted(small_graphs()))
def test_matrix_is_equation_1(backend, graph):
    expected = np.zeros((graph.n_links, graph.n_links))
    for place, chance in reference.transition(links_of(graph), graph.weights).items():
        expected[place] = chance
    matrix = on_host(ux.transition_matrix(graph, backend=backend))
    assert np.abs(matrix.toarray() - expected).max() < 1e-12
    assert matrix.nnz == np.count_nonzero(expected)


@pytest.mark.parametrize("operator", ["factored", "explicit"])
@given(graph=maybe_weighted(small_graphs()), steps=st.integers(0, 40), pick=st.integers(0, 99))
def test_walk_is_equation_2(backend, operator, graph, steps, pick):
    source = links_of(graph)[pick % graph.n_links]
    expected = reference.walk(links_of(graph), source, steps, graph.weights, float)
    alpha = ux.walk(graph, source=source[::-1], steps=steps, operator=operator, backend=backend)
    assert np.abs(on_host(alpha) - expected).max() < 1e-12


def test_results_are_arrays_of_the_backend(backend):
    alpha = ux.walk([(0, 1), (1, 2)], source=(0, 1), backend=backend)
    matrix = ux.transition_matrix([(0, 1), (1, 2)], backend=backend)
    assert (
        isinstance(alpha, np.ndarray) == isinstance(matrix.data, np.ndarray) == (backend == "numpy")
    )


def test_spectral_steps_are_the_papers_sixteen(backend):
    karate, options = ux.example("karate"), {"source": (1, 2), "backend": backend}
    spectral, sixteen = (on_host(ux.walk(karate, steps=s, **options)) for s in ("spectral", 16))
    assert np.allclose(spectral, sixteen, rtol=1e-12, atol=0)


def test_huge_matrix_is_refused_with_its_size():
    star = unusual(nx.star_graph(13_000))
    with pytest.raises(ValueError, match=r"169,000,000 entries.*factored"):
        ux.transition_matrix(star)
    assert ux.walk(star, source=(0, 1), steps=3).sum() == pytest.approx(1)
