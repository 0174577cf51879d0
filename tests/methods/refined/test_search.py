"""The description never grows, and the search mends any start."""

import tracemalloc
from itertools import chain

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux
from tests.graphs import cliques, crowded
from tests.shapes import clustered_graphs, maybe_weighted, small_graphs
from uelc_xp.execution.jobs import no_report
from uelc_xp.methods.refined import search
from uelc_xp.methods.refined.descent import matter, shorter
from uelc_xp.methods.refined.model.parts import within
from uelc_xp.metrics import overlapping_nmi

from .fits import blocks, fitted, groups_in, search_of, total

GRAPH, TRUTH = blocks(6, 30, 0.6, 0.03)


@given(graph=maybe_weighted(small_graphs(20, 60) | clustered_graphs()), data=st.data())
def test_no_component_ends_longer_than_it_began(graph, data):
    if search_of(graph)._model is None:
        return
    node = st.sampled_from(graph.nodes.tolist())
    start = fitted(graph, data.draw(st.lists(st.sets(node, min_size=1), min_size=1, max_size=4)))
    assert (search.search(start, 0, no_report).lengths <= start.lengths + 1e-3).all()


def test_the_length_never_rises_from_one_move_to_the_next(monkeypatch):
    lengths, propose = [], search.deaths.propose_deaths

    def watched(move):
        def watch(fit, seed, **options):
            if fit.model.has_dispersion:
                lengths.append(float(fit.lengths.sum()))
            return move(fit, seed, **options)

        return watch

    monkeypatch.setattr(search.deaths, "propose_deaths", watched(propose))
    monkeypatch.setattr(search.splits, "propose_splits", watched(search.splits.propose_splits))
    found = ux.node_communities(GRAPH, init=[range(180)])
    assert lengths[0] > lengths[-1] + 10
    assert (np.diff([*lengths, found.description_length]) < 1e-3).all()


def test_each_component_keeps_the_better_of_two_states():
    groups = [range(start, start + 8) for start in (0, 7, 15, 22)]
    links = cliques(groups)
    first, second = (
        fitted(links, [*groups[:2], range(15, 30)]),
        fitted(links, [range(15), *groups[2:]]),
    )
    best = shorter(first, first.of(second.state))
    assert sorted(map(sorted, groups_in(best))) == list(map(list, groups))
    assert best.lengths == pytest.approx(np.minimum(first.lengths, second.lengths))


@pytest.mark.parametrize(
    "start",
    [
        [range(180)],
        [range(start, start + 3) for start in range(0, 180, 3)],
        [range(start, 180, 7) for start in range(7)],
        TRUTH[:1],
        TRUTH[1:],
        [*TRUTH, *TRUTH],
        [*TRUTH, set(range(0, 180, 11))],
        [TRUTH[0] | TRUTH[1], *TRUTH[2:]],
    ],
    ids=["one", "scraps", "mixed", "most missing", "one missing", "twice", "one more", "lumped"],
)
def test_any_start_leads_to_the_truth(start):
    found = search.search(fitted(GRAPH, start), 0, no_report)
    assert sorted(groups_in(found), key=min) == TRUTH


SCRAPS = [range(start, 30, 5) for start in range(5)]


@pytest.mark.parametrize(
    ("move", "start"),
    [
        ("splits", [TRUTH[0] | TRUTH[1], *TRUTH[2:]]),
        ("pair_merges", [*TRUTH, TRUTH[0]]),
        ("group_merges", [*SCRAPS, *TRUTH[1:]]),
        ("small_births", TRUTH[3:]),
        ("large_births", TRUTH[3:]),
        ("births_of_the_rest", TRUTH[5:]),
        ("rebirth", [range(180)]),
        ("deaths", [*TRUTH, range(0, 180, 11)]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_move_takes_its_turn(move, start, monkeypatch):
    """The moves stand in for each other, so the rest are switched off."""
    fit, kept = fitted(GRAPH, start), f"propose_{move}"
    for module in (search.births, search.deaths, search.merges, search.splits):
        for name in vars(module):
            if name.startswith("propose_") and name not in (kept, "propose_bisections"):
                monkeypatch.setattr(module, name, lambda *_, **__: iter(()))
    assert total(search._take_turns(fit, 0, no_report)) < total(fit) - 2


@pytest.mark.parametrize(
    "shape", [(4, 100, 0.4, 0.1), (2, 200, 0.3, 0.1), (4, 250, 0.1, 0.033), (4, 100, 0.7, 0.4)]
)
def test_plain_planted_partitions(shape):
    graph, truth = blocks(*shape, seed=1)
    assert overlapping_nmi(truth, ux.link_communities(graph)) > 0.95


def test_a_huge_community_is_judged_at_its_own_density():
    chance = np.full((51, 51), 0.0005)
    np.fill_diagonal(chance, [0.008] + [0.6] * 50)
    graph = nx.stochastic_block_model([2500] + [20] * 50, chance.tolist(), seed=0)
    assert overlapping_nmi(graph.graph["partition"], ux.link_communities(graph)) > 0.95


@pytest.mark.parametrize("nuisance", ["component", "hubs"])
@pytest.mark.parametrize("network", [(4, 100, 0.4, 0.1), (30, 12, 0.7, 0.01), "crowded"])
def test_what_is_added_elsewhere_changes_nothing(network, nuisance):
    links = crowded().edges if network == "crowded" else blocks(*network)[0].edges
    own = set(links.ravel().tolist())
    if nuisance == "hubs":
        added = [(1000 + hub, node) for hub in range(3) for node in own]
    else:
        added = 1000 + np.array(nx.gnm_random_graph(3000, 40_000, seed=0).edges)
    after = [nodes & own for nodes in ux.link_communities(np.vstack([links, added])).communities()]
    assert overlapping_nmi(ux.link_communities(links), list(filter(None, after))) > 0.97


@pytest.mark.parametrize("length", [12, 100, 1000])
def test_a_path_is_one_community_with_any_seed(length):
    path = ux.as_graph(nx.path_graph(length))
    assert {ux.link_communities(path, seed=seed).n_communities for seed in range(5)} == {1}


@pytest.mark.parametrize(
    ("form", "others"), [("compiled", 0), ("compiled", 1), ("compiled", 20), ("portable", 1)]
)
@pytest.mark.slow
def test_memory_follows_the_links_at_a_hub(form, others, monkeypatch):
    monkeypatch.setenv("UELC_KERNELS", form)

    def peak(count):
        reached = 4 * (count // (1 + others))
        groups = [[0, *range(first, first + 4)] for first in range(1, reached, 4)]
        groups += [range(first, first + 5) for first in range(reached, 4 * count, 4)]
        graph = ux.as_graph(cliques(groups))
        tracemalloc.start()
        try:
            assert ux.link_communities(graph).n_communities == count
            return tracemalloc.get_traced_memory()[1] / graph.n_links
        finally:
            tracemalloc.stop()

    peak(50)
    assert peak(1600) < 1.5 * peak(400)


def test_work_on_a_small_component_passes_over_no_other():
    small = [range(1000, 1008), range(1007, 1015)]
    links = [*GRAPH.edges.tolist(), *cliques(small), *cliques([range(2000, 2005)])]
    fit = fitted(
        ux.as_graph(links, weight=np.arange(len(links)) + 1.0), [*TRUTH, range(1000, 1015)]
    )
    chosen, parts = np.array([False, True, False]), []

    def split(part):
        parts.append(part)
        return part.of(next(search.splits.propose_splits(part, 0)))

    after = within(fit, chosen, split)
    assert parts[0].model.graph.n_local == 15
    assert parts[0].lengths == pytest.approx(fit.lengths[chosen])
    assert sorted(groups_in(after), key=min) == [*TRUTH, set(range(180, 188)), set(range(187, 195))]
    assert after.lengths[~chosen] == pytest.approx(fit.lengths[~chosen])


def test_a_few_small_components_among_many_do_not_keep_the_search_going():
    groups = [range(200, 260), *(range(first, first + 4) for first in range(1000, 1800, 4))]
    model, number = fitted(cliques(groups), groups).model, np.arange(201)
    assert [matter(model, (number >= a) & (number < b)) for a, b in ((0, 1), (1, 4), (1, 30))] == [
        True,
        False,
        True,
    ]


def test_a_move_that_did_nothing_is_not_tried_again(monkeypatch):
    calls = []
    monkeypatch.setattr(search.merges, "propose_group_merges", lambda *_: calls.append(1) or [])
    search._take_turns(fitted(GRAPH, TRUTH), 0, no_report)
    assert calls == [1]


@pytest.mark.parametrize(
    "graph",
    [crowded(400).edges, nx.waxman_graph(700, 0.9, 0.08, seed=0)],
    ids=["the layers are found", "it falls far behind"],
)
def test_the_round_without_dispersion_ends_before_its_moves_do(graph, monkeypatch):
    turns, exhausted = search._turns, {}

    def watched(fit, *rest, **options):
        exhausted[fit.model.has_dispersion] = False
        end = iter(lambda: exhausted.update({fit.model.has_dispersion: True}), None)
        return chain(turns(fit, *rest, **options), end)

    monkeypatch.setattr(search, "_turns", watched)
    ux.link_communities(graph)
    assert exhausted == {False: False, True: True}


@pytest.mark.slow
def test_small_groups_that_begin_far_behind_still_get_their_chance(data):
    """Three collections lead at first, but many overlapping topics describe the links in less."""
    assert len(ux.link_communities(data / "wide/classic3-words-b.edges.gz")._state.rate) > 50
