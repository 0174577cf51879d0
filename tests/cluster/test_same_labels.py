"""Slices give what one machine gives, for every kind of graph and every option."""

from itertools import cycle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import uelc_xp as ux
from tests.graphs import crowded, planted, quietly
from tests.methods.refined.test_personas import with_pairs
from tests.shapes import maybe_weighted, small_graphs
from uelc_xp.backends.choice import Request
from uelc_xp.backends.numpy_backend import NumpyBackend
from uelc_xp.cluster import merging, slicing
from uelc_xp.kernels.portable.labels import reconciled
from uelc_xp.methods.problem import upload
from uelc_xp.methods.refined.weights import weight_classes

from .watched import WatchedSlices, jobs_in_slices, local_slices

RNG = np.random.default_rng(0)


def weighted(edges, **kind):
    return ux.as_graph(edges, weight=RNG.random(len(edges)), **kind)


def with_hub_and_scraps():
    graph = nx.relaxed_caveman_graph(12, 8, 0.1, seed=0)
    graph.add_edges_from((999, node) for node in range(96))
    graph.add_edges_from([(5, 500), (500, 501), (501, 502), (600, 601), (700, 701), (700, 702)])
    graph.add_node(800)
    return ux.as_graph(graph)


def directed(**options):
    return ux.generators.planted_directed(200, n_communities=5, **options).edges


GRAPHS = {
    "plain": ux.as_graph(planted(300).edges),
    "crowded": ux.as_graph(crowded(150).edges),
    "weighted": ux.example("les-miserables", weight=True),
    "two-mode": ux.as_graph(ux.generators.planted_two_mode(150, 100, n_communities=5).edges),
    "directed": weighted(directed(), directed=True),
    "senders and receivers": weighted(directed(cohesion=0), directed=True),
    "hub and scraps": with_hub_and_scraps(),
    "personas": ux.as_graph(with_pairs(60)[0]),
    "points": ux.neighbor_graph(RNG.normal(size=(120, 2)) + 8 * RNG.integers(0, 3, (120, 1)), k=8),
}


def assert_same(found, expected):
    assert np.array_equal(found.labels, expected.labels)
    assert np.array_equal(getattr(found, "bridges", 0), getattr(expected, "bridges", 0))
    assert found._length == expected._length


@pytest.mark.parametrize(("name", "count"), list(zip(GRAPHS, cycle([1, 2, 7, 3]))))
@pytest.mark.slow
def test_each_kind_of_graph(name, count):
    expected = ux.link_communities(GRAPHS[name])
    assert expected.n_communities > 2
    with jobs_in_slices(count):
        assert_same(ux.link_communities(GRAPHS[name]), expected)


@pytest.mark.parametrize("name", ["crowded", "directed", "two-mode", "hub and scraps"])
@pytest.mark.slow
def test_rows_that_start_beyond_32_bits(name, monkeypatch):
    """As if slices with billions of stubs came before, and the rows crossed 2³³."""
    expected, learn = ux.link_communities(GRAPHS[name]), merging.Kept.__init__

    def far_along(kept, place, shape, whole):
        learn(kept, place, shape, None if whole is None else whole + (2**33 - 100))

    monkeypatch.setattr(merging.Kept, "__init__", far_along)
    with jobs_in_slices(3):
        assert_same(ux.link_communities(GRAPHS[name]), expected)


def test_the_caller_never_counts_links_in_32_bits(monkeypatch):
    graph, totals = ux.as_graph(nx.planted_partition_graph(3, 60, 0.9, 0.2, seed=0)), []
    offsets = NumpyBackend.offsets

    def watched(backend, counts):
        totals.append((reconciled in backend.kernels) * int(counts.sum()))
        return offsets(backend, counts)

    monkeypatch.setattr(NumpyBackend, "offsets", watched)
    with jobs_in_slices(2):
        assert ux.link_communities(graph).levels
    assert graph.n_nodes <= max(totals) < graph.n_links / 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "form"), [("weighted", "compiled"), ("hub and scraps", "portable")]
)
def test_levels_counts_and_starts_change_no_array_that_they_have_sent(name, form, monkeypatch):
    def results():
        found, disjoint = ux.link_communities(GRAPHS[name]), ux.node_communities(GRAPHS[name])
        others = found.recut(n_communities=found.n_communities + 1), found.recut(resolution=3)
        return [*found.levels, *others, disjoint, ux.link_communities(GRAPHS[name], init=disjoint)]

    monkeypatch.setenv("UELC_KERNELS", form)
    expected = results()
    with jobs_in_slices(2, WatchedSlices):
        for pair in zip(results(), expected, strict=True):
            assert_same(*pair)


@settings(max_examples=10)
@given(maybe_weighted(small_graphs(14, 35)), st.integers(2, 7))
def test_any_small_graph_even_with_empty_slices(graph, count):
    with quietly():
        expected = ux.link_communities(graph)
        with jobs_in_slices(count):
            assert_same(ux.link_communities(graph), expected)


@given(st.integers(0, 10**6), st.sampled_from([2, 5, 10**9]), st.integers(2, 7))
def test_weights_fall_into_the_same_classes(seed, distinct, count):
    rng, links = np.random.default_rng(seed), GRAPHS["weighted"].pairs
    graph = ux.as_graph(links, weight=rng.integers(0, distinct, len(links)) ** 2.0)
    expected = weight_classes(upload(NumpyBackend(), graph))
    with local_slices(count) as slices:
        links = slicing.in_slices(slices, graph)
        found = slicing.on_slices(graph, links, Request(), lambda p: p.download(weight_classes(p)))
    assert np.array_equal(found, expected)
