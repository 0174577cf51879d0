from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux
from tests import reference
from tests.graphs import assert_valid, groups_of, quietly, unusual
from tests.shapes import maybe_weighted, small_graphs

KARATE = ux.example("karate")
PUBLISHED = {3, 9, 14, 20, 31, 32}


@pytest.mark.parametrize("steps", [100, 5000])
def test_karate_overlap_from_every_source(backend, steps, request):
    stride = 1 if "threaded" in request.node.name else 26  # the other forms are slow
    for source in KARATE.edges[::stride].tolist():
        found = ux.bipartition(KARATE, source=source, steps=steps, backend=backend)
        assert found.overlapping_nodes == PUBLISHED


def test_a_naive_walk_is_lost_at_5000_steps():
    assert np.abs(ux.walk(KARATE, source=(1, 2), steps=5000) - 1 / 78).max() < 1e-13


@pytest.mark.parametrize("operator", ["factored", "explicit"])
@given(graph=maybe_weighted(small_graphs()), steps=st.integers(1, 8), pick=st.integers(0, 99))
def test_sides_are_those_of_exact_arithmetic(backend, operator, graph, steps, pick):
    links = list(map(tuple, graph.edges.tolist()))
    source = links[pick % len(links)]
    weights = [1] * len(links) if graph.weights is None else list(map(int, graph.weights))
    alpha = reference.walk(links, source, steps, weights)
    above = [a > Fraction(w, sum(weights)) for a, w in zip(alpha, weights, strict=True)]
    with quietly():
        found = ux.bipartition(
            graph, source=source, steps=steps, operator=operator, backend=backend
        )
    assert groups_of(found.labels) == groups_of(np.array(above))
    assert_valid(found)


@pytest.mark.parametrize("steps", [100, 2000])
def test_links_that_are_alike_by_symmetry_stay_together(backend, steps):
    options = {"source": (0, 1), "steps": steps, "backend": backend}
    assert np.bincount(ux.bipartition(unusual(nx.star_graph(100)), **options).labels).tolist() == [
        99,
        1,
    ]
    clique = ux.bipartition(unusual(nx.complete_graph(12)), **options)
    assert np.bincount(clique.labels).tolist() == [45, 21]


@pytest.mark.parametrize(
    ("source", "cause"),
    [((1, 99), "no node 99"), ((1, 34), "no link between"), ("12", "pair"), (5, "pair")],
)
def test_unknown_source(source, cause):
    with pytest.raises(ValueError, match=cause):
        ux.bipartition(KARATE, source=source)
