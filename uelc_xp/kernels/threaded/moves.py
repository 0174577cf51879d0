"""Threaded twins of `portable.moves`."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...backends.arrays import Floats, Indices, Mask, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..constants import CONTENDER_SHARE
from ..jit import AHEAD, at, kernel, prefetch, subroutine
from ..partitions import AggregateGraph, Model, Partition, Statistics
from ..portable import moves as portable
from ..subgraphs import Rows


class _Scratch(NamedTuple):
    links: Weights  # per label: those that the supernode in hand has to it
    near: Indices  # the labels that it has links to


class _Moves(NamedTuple):
    target: Indices
    join: Floats
    stay: Floats


def _work_each(graph: AggregateGraph) -> int:
    return 8 + 2 * len(graph.indices) // graph.n_supernodes


@portable.community_scores.twin
def community_scores(backend: ThreadedBackend, stats: Statistics, model: Model) -> Floats:
    scores = partial(portable.community_scores.portable, backend, model=model)
    return backend.mapped(lambda *part: scores(Statistics(*part)), *stats)


@portable.best_moves.twin
def best_moves(
    backend: ThreadedBackend,
    graph: AggregateGraph,
    supernodes: Indices,
    partition: Partition,
    model: Model,
) -> tuple[Indices, Floats, Floats]:
    count = len(supernodes)
    found = _Moves(np.empty(count, np.int32), np.empty(count), np.empty(count))
    given = (graph.rows, graph.weight, graph.stats, supernodes, partition.label, partition.stats)

    def choose(low: int, high: int) -> None:
        links = np.zeros(partition.count, np.int32 if graph.weight is None else np.float64)
        scratch = _Scratch(links, np.empty(partition.count + 1, np.int32))
        _best_moves(*given, Model(*map(float, model)), scratch, found, low, high)

    backend.pool.split(len(supernodes), choose, work_each=_work_each(graph))
    return found


@subroutine
def _score(inner: float, volume: float, nodes: float, model: Model) -> float:
    total, mixing, bonus, penalty = model
    volume = max(volume, 1e-100)
    expected = volume * volume * (mixing / total)
    score: float = inner * np.log(inner / expected) - inner + expected if inner > expected else 0.0
    if bonus or penalty:
        score += (bonus * volume - penalty * nodes) * np.log(total / volume)
    return score


@kernel
def _best_moves(
    rows: Rows,
    weight: Weights | None,
    own_stats: Statistics,
    supernodes: Indices,
    label: Indices,
    stats: Statistics,
    model: Model,
    scratch: _Scratch,
    found: _Moves,
    low: int,
    high: int,
) -> None:
    indptr, indices = rows
    own_inner, own_volume, own_nodes = own_stats
    community_inner, community_volume, community_nodes = stats
    links, near = scratch
    target, join, stay = found
    for place in range(low, high):
        supernode = at(supernodes[place])
        prefetch(indices, indptr[at(supernodes[min(place + AHEAD, high - 1)])])
        count, most = 0, links[0]
        # The labels around the supernode after next, and the counts of those around the next.
        second, first = (
            indptr[at(supernodes[min(place + 2, high - 1)])] - indptr[supernode],
            indptr[at(supernodes[min(place + 1, high - 1)])] - indptr[supernode],
        )
        for stub in range(at(indptr[supernode]), at(indptr[supernode + 1])):
            prefetch(label, indices[at(min(stub + second, len(indices) - 1))])
            prefetch(links, label[at(indices[at(min(stub + first, len(indices) - 1))])])
            other = at(label[at(indices[stub])])
            before = links[other]
            near[at(count)] = other
            count += before == 0
            links[other] = after = before + (1 if weight is None else weight[stub])
            most = max(most, after)
        own = at(label[supernode])
        inner, volume, nodes = own_inner[supernode], own_volume[supernode], own_nodes[supernode]
        home_links, enough = links[own], most * CONTENDER_SHARE
        links[own] = 0
        top, best = -np.inf, 2**31 - 1
        for rank in range(count):
            rival = at(near[rank])
            if links[rival] > enough:
                e, v, n = community_inner[rival], community_volume[rival], community_nodes[rival]
                gain = _score(e + inner + 2 * links[rival], v + volume, n + nodes, model)
                gain -= _score(e, v, n, model)
                if gain > top or (gain == top and rival < best):
                    top, best = gain, rival
            links[rival] = 0
        target[place], join[place], stay[place] = best, top, np.inf
        if top > -np.inf or inner > 0:
            alone = _score(inner, volume, nodes, model)
            join[place], stay[place] = top - alone, -np.inf
            if home_links + inner > 0:
                e, v, n = community_inner[own], community_volume[own], community_nodes[own]
                left = _score(e - inner - 2 * home_links, v - volume, n - nodes, model)
                stay[place] = _score(e, v, n, model) - left - alone


@portable.after_moves.twin
def after_moves(
    backend: ThreadedBackend,
    graph: AggregateGraph,
    moved: Indices,
    old: Indices,
    new: Indices,
    unsettled: Mask,
) -> tuple[Weights, Weights]:
    taken, brought = graph.stats.inner[moved], graph.stats.inner[moved]
    state = (graph.rows, graph.weight, moved, old, new, unsettled)
    backend.pool.split(
        len(moved), _after_moves, *state, taken, brought, work_each=_work_each(graph)
    )
    return taken, brought


@kernel
def _after_moves(
    rows: Rows,
    weight: Weights | None,
    moved: Indices,
    old: Indices,
    new: Indices,
    unsettled: Mask,
    taken: Weights,
    brought: Weights,
    low: int,
    high: int,
) -> None:
    indptr, indices = rows
    for place in range(low, high):
        supernode = at(moved[place])
        prefetch(indices, indptr[at(moved[min(place + AHEAD, high - 1)])])
        left, joined, lost, gained = old[supernode], new[supernode], 0.0, 0.0
        for stub in range(at(indptr[supernode]), at(indptr[supernode + 1])):
            other = at(indices[stub])
            was, now = old[other], new[other]
            counted = (1.0 + (was == now)) * (1.0 if weight is None else weight[stub])
            lost += counted * (was == left)
            gained += counted * (now == joined)
            # Threads share these marks, so one that is set is not written again.
            if (now != joined) > unsettled[other]:
                unsettled[other] = True
        taken[place] += lost
        brought[place] += gained
