"""The description length against its equations, written as plain loops."""

from collections import Counter, defaultdict
from itertools import permutations
from math import exp, factorial, log, log1p, pi

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import uelc_xp as ux
from tests.graphs import cliques
from tests.shapes import clustered_graphs, hierarchy
from uelc_xp.kernels.constants import CLOSURE_UNIT
from uelc_xp.kernels.covers import Cover
from uelc_xp.kernels.portable.covers import shared_communities
from uelc_xp.methods.refined.constants import CONSTANTS

from .fits import CPU, blocks, search_of, step_of


def saturation(density):
    density = min(max(density, 1e-9), 0.999)
    return 1 + (1 - density) * log1p(-density) / density


def length_by_loops(stubs, members):
    """Of a connected graph, given as (near, far, closure), and a list of sets of nodes."""
    k, size = Counter(u for u, _, _ in stubs), [len(nodes) for nodes in members]
    held = {u: [c for c, nodes in enumerate(members) if u in nodes] for u in k}
    total, personas, each = len(stubs), sum(size), range(len(members))
    links, closure, choices, bridges = Counter(), Counter(), Counter(), []
    for u, v, closed in stubs:
        if shared := [c for c in held[u] if c in held[v]]:
            alike = [c for c in shared if size[c] <= 2 * min(size[d] for d in shared)]
            for c in alike:
                links[u, c] += 1 / len(alike)
                closure[u, c] += closed * CLOSURE_UNIT * (len(alike) == 1)
                choices[c] += log(len(alike)) / len(alike)
        else:
            bridges.append((u, v))
    main = {u: max(held[u], key=lambda c, u=u: links[u, c]) for u in k}
    share = {(u, c): links[u, c] + CONSTANTS.imagined_links for u in k for c in held[u]}
    share = {(u, c): x / sum(share[u, d] for d in held[u]) for (u, c), x in share.items()}
    inner = [sum(links[u, c] for u in members[c]) for c in each]
    volume = [sum(k[u] * share[u, c] for u in members[c]) for c in each]
    reach = [
        max(v - sum((k[u] * share[u, c]) ** 2 for u in members[c]) / v, v / 2)
        for c, v in enumerate(volume)
    ]
    by_chance = [volume[c] * reach[c] / total for c in each]
    mixing = min((len(bridges) + 1) / max(total - sum(by_chance) + 1, 1), 1)
    expected = [mixing * x for x in by_chance]
    for _ in range(2):
        alpha = [min(max((inner[c] - expected[c]) / (volume[c] + 1), 1e-3), 0.999) for c in each]
        beta = {u: sum(share[u, c] * (1 - alpha[c]) for c in held[u]) for u in k}
        background = sum(k[u] * beta[u] for u in k)
        stray = {u: k[u] * beta[u] for u in k}
        pairs = [permutations(members[c], 2) for c in each]
        expected = [sum(stray[u] * stray[v] for u, v in own) / background for own in pairs]

    nats = total / 2 + sum(
        -log(k[u] * k[v] * beta[u] * beta[v] / background) / 2 for u, v, _ in stubs
    )
    for c in each:
        lift = sum(links[u, c] * log(share[u, c] / beta[u]) for u in members[c]) / (inner[c] + 1e-9)
        odds = alpha[c] * background / reach[c] * exp(2 * lift + choices[c] / (inner[c] + 1e-9))
        filled = inner[c] + choices[c] / log(2)
        nats -= inner[c] / 2 * log1p(odds)
        nats -= inner[c] / 2 * saturation(filled / (size[c] * (size[c] - 1) + 1e-9))
        nats += size[c] * log(personas / size[c]) - log(2 * pi * size[c] + 1) / 2 + log(size[c] + 1)
        nats += log1p(inner[c] / 2) / 2 - log(min(personas / (size[c] + 1), len(members)))
    nats += log1p(total / 2) / 2 * (len(members) > 1)
    apart = len(k) ** 2 * np.prod([1 - min(s / len(k), 0.999) ** 2 for s in size])
    nats -= len(bridges) / 2 * saturation(min(len(bridges) / (apart + 1), 0.99))

    strays, excess = defaultdict(float), 0.0
    for u in k:
        strays[main[u]] += k[u] * beta[u]
    for (a, b), count in Counter((main[u], main[v]) for u, v in bridges).items():
        usual = min(strays[a] * strays[b] / background, count)
        saving = count * log(count / usual) - count + usual - log(len(members)) - log1p(count) / 2
        if count > 1 and saving > 0:
            nats, excess = nats - saving / 2, excess + (count - usual) / 2
    if rest := len(bridges) / 2 - excess:
        nats -= excess + rest * log(2 * rest / len(bridges))

    usual, imagined = (personas - len(k) + 1) / (personas + 2), CONSTANTS.imagined_members
    short = sum(log(max(1 / (len(held[u]) * x), 1)) for (u, _), x in share.items())
    evenness = min(max((personas - len(k) + imagined) / (short + imagined / 2), 2), 4)
    for u in k:
        counts, q = [len(held[v]) for v in k if main[v] == main[u]], len(held[u])
        rate = (sum(counts) - len(counts) + imagined * usual) / (sum(counts) + imagined)
        nats -= log1p(-rate) + (q - 1) * log(rate * evenness) + log(factorial(q))
        for c in held[u]:
            nats += evenness * log(max(1 / (q * share[u, c]), 1))
            nats += CONSTANTS.closure * min(closure[u, c], closure[u, main[u]]) * (c != main[u])
    return nats


def assert_as_the_loops(state):
    graph = state.model.graph
    near = np.repeat(np.arange(graph.n_local), graph.degrees)
    stubs = list(
        zip(*(x.tolist() for x in (near, graph.indices, state.model.closure)), strict=True)
    )
    members = [set(state.node[state.cover.community == c].tolist()) for c in range(state.count)]
    assert state.lengths[0] == pytest.approx(length_by_loops(stubs, members), rel=1e-4, abs=0.02)


@given(graph=clustered_graphs(), data=st.data())
def test_the_length_of_any_cover(graph, data):
    model = search_of(graph)._model
    assume(model is not None and model.graph.n_subgraphs == 1)
    node = st.sampled_from(ux.as_graph(graph).nodes.tolist())
    groups = data.draw(st.lists(st.sets(node, min_size=3), min_size=1, max_size=4))
    assert_as_the_loops(step_of(graph, groups).state)


def test_the_length_of_communities_with_ties():
    state = step_of(hierarchy(3, 3, 15, (10, 4, 0.5)), np.arange(135).reshape(9, 15).tolist()).state
    paying = state.ties.saving > 0
    pairs = set(zip(state.ties.near[paying].tolist(), state.ties.far[paying].tolist(), strict=True))
    assert pairs == {(a, b) for a in range(9) for b in range(9) if a < b and a // 3 == b // 3}
    assert_as_the_loops(state)


def test_planted_blocks_have_no_ties_and_their_own_cohesion():
    graph, truth = blocks(8, 50, 0.3, 0.02)
    state = step_of(graph, truth).state
    assert not state.ties.saving.any()
    assert state.fit.cohesion == pytest.approx(49 * 0.28 / (49 * 0.3 + 350 * 0.02), abs=0.05)


def test_the_truth_is_described_in_less_than_what_is_near_it():
    graph, truth = blocks(6, 30, 0.6, 0.03)
    near = [
        [range(180)],
        [truth[0] | truth[1], *truth[2:]],
        [range(15), range(15, 30), *truth[1:]],
        [truth[0] | {40}, *truth[1:]],
        [*truth, range(0, 180, 11)],
    ]
    best = step_of(graph, truth).state.lengths
    assert all(best < step_of(graph, groups).state.lengths for groups in near)


def test_each_component_has_the_length_that_it_has_alone():
    first, second = cliques([range(8), range(7, 12)]), list(nx.cycle_graph(range(12, 20)).edges)
    groups = [range(8), range(7, 12), range(12, 20)]
    alone = [step_of(links, groups).state.lengths[0] for links in (first, second)]
    assert step_of(first + second, groups).state.lengths.tolist() == alone


def test_a_link_goes_to_the_smallest_community_of_both_its_ends():
    model = search_of([*cliques([range(4)]), (3, 4), (4, 0)])._model
    held = [[0, 1], [0, 1], [0, 1], [0], [2]]
    held = [held[node] for node in model.graph.node]
    cover = Cover(np.cumsum([0, *map(len, held)]), np.concatenate(held))
    label = shared_communities(CPU, model.links, None, cover, np.array([4.0, 3.0, 1.0])).label
    by_link = dict(zip(model.graph.link.tolist(), label.tolist(), strict=True))
    assert [by_link[link] for link in range(8)] == [1, 1, 0, -1, 1, 0, 0, -1]
