"""Tie a node's states together over the layers in which it has one community.

The layers are divided into two pools, those again, and so on. Each pool gets a quick partition. One
of its communities ties its nodes if it describes their links in less than the smaller pools do,
which must each name them again. So thin layers that agree add up, and those that disagree do not.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...backends.base import Backend
from ...kernels.portable.subgraphs import whole_graph
from ..refined.louvain import louvain_on
from .evidence import Numbers, States, distinct_pairs

# Layers differ if their profiles vary so many times as much as noise would.
_CLEAR = 2.0
_POWER_STEPS, _ADOPTIONS = 20, 3


class _Tying(NamedTuple):
    """Per state."""

    tied: Numbers  # the first state of those that it is tied to
    label: Numbers
    naming: Numbers  # its part of what naming that label costs


def tied_states(backend: Backend, states: States) -> Numbers:
    """For each state, a number that it shares with those that it is tied to."""
    tyings, count = list(_tyings(backend, states)), len(states.node)
    best, chosen = np.zeros(count), tyings[-1]
    for depth, tying in enumerate(reversed(tyings)):
        saved = _saved(states, tying)
        stays = (np.bincount(tying.label, saved - best) > -1e-6)[tying.label]
        best, tying = (
            np.where(stays, saved, best),
            tying._replace(label=tying.label + depth * count),
        )
        chosen = _Tying(*(np.where(stays, *pair) for pair in zip(tying, chosen, strict=True)))
    for _ in range(_ADOPTIONS):
        for step in (1, -1):
            chosen = _with_adopted(states, chosen, step)
    tied: Numbers = np.unique(chosen.tied, return_inverse=True)[1]
    return tied


def _tyings(backend: Backend, states: States) -> Iterator[_Tying]:
    """From one pool for all layers down to one for each."""
    pool, depth = np.zeros(states.layer.max() + 1, np.int64), 0
    while True:
        tied, of_pool, _ = distinct_pairs(pool[states.layer], states.node)
        label = _partition(backend, tied[states.ends], of_pool)
        naming = np.log(np.bincount(of_pool)[of_pool] / np.bincount(label)[label])
        first = np.unique(tied, return_index=True)[1]
        yield _Tying(first[tied], label[tied], (naming / np.bincount(tied))[tied])
        if pool.max() + 1 == len(pool):
            return
        # Taking off one layer at a time could go on for as many rounds as there are layers.
        may_be_uneven = (depth := depth + 1) <= len(pool).bit_length()
        pool = distinct_pairs(pool, _halves(states, label[tied], pool, may_be_uneven))[0]


def _partition(backend: Backend, ends: Numbers, pool: Numbers) -> Numbers:
    link, *pairs = distinct_pairs(ends.min(axis=1), ends.max(axis=1))
    repeats = np.bincount(link).astype(np.float32)
    graph = whole_graph(backend, np.stack(pairs, axis=1, dtype=np.int32), len(pool), repeats)
    louvain = louvain_on(backend, graph, 0).apart(pool.astype(np.int32), int(pool[-1]) + 1)
    return louvain.partition(1.0).label.astype(np.int64)


def _halves(states: States, label: Numbers, pool: Numbers, may_be_uneven: bool) -> Numbers:
    """Per layer. If its pool's layers differ in which communities live there, that decides.

    Otherwise their order does, since windows of time are likest to their neighbours.
    """
    _, community, layer, inner, expected, volume = states.blocks(label, states.inner_links(label))
    usual = np.bincount(community, inner - expected) / (np.bincount(community, volume) + 1e-9)
    mean = np.maximum(expected + usual[community] * volume, 1.0)
    profile = (inner - expected - usual[community] * volume) / np.sqrt(2 * mean)
    size, rank = np.bincount(pool), np.argsort(np.argsort(pool, kind="stable"))
    rank -= np.cumulative_sum(size, include_initial=True)[pool]
    place: Numbers = np.cos(rank + 0.5)
    for _ in range(_POWER_STEPS):  # to the profiles' first principal component
        loading = np.bincount(community, profile * place[layer])
        place = np.bincount(layer, profile * loading[community])
        variance = np.sqrt(np.bincount(pool, place * place))
        place = place / (variance[pool] + 1e-300)
    noise = (np.sqrt(size) + np.sqrt(np.bincount(pool[layer]) / size)) ** 2 / 2
    side = place > (np.bincount(pool, place) / size)[pool]
    fewer = np.minimum(*(np.bincount(pool, x) for x in (side, ~side)))
    differ = (variance > _CLEAR * noise) & (fewer > (0 if may_be_uneven else size / 4))
    return np.where(differ[pool], side, 2 * rank >= size[pool])


def _saved(states: States, tying: _Tying) -> Numbers:
    """Per state. A community that does not pay for itself counts as none."""
    saved = states.gains(tying.label) - tying.naming
    return np.where((np.bincount(tying.label, saved) > 0)[tying.label], saved, 0.0)


def _with_adopted(states: States, tying: _Tying, step: int) -> _Tying:
    """A block is tied to its nodes' earlier or later states, if their communities suit it better.

    That mends a pool that was cut in the wrong place, and whose remains are too thin alone.
    """
    own, saved = np.arange(len(states.node))[::step], _saved(states, tying)
    last = np.maximum.accumulate(np.where(saved[own] != 0, np.arange(len(own)), 0))
    source = own[np.append(0, last[:-1])][::step]
    source = np.where(states.node[source] == states.node, source, own[::step])
    block = distinct_pairs(tying.label, states.layer)[0]
    gain = states.gains(tying.label[source]) - saved - tying.naming[source]
    goes = (np.bincount(block, gain) > 1)[block]
    return _Tying(*(np.where(goes, column[source], column) for column in tying))
