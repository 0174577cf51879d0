"""Loop forms of `portable.moves`."""

import math
from typing import NamedTuple

import numpy as np

from ...backends.arrays import Array, Floats, Indices, Mask, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..constants import LEAST_GAIN
from ..partitions import AggregateGraph, Partition, Score
from ..portable.ranges import with_links
from .jit import AHEAD, ahead, at, compiled, inlined, prefetch, wide
from .walks import hashed

# Plain tuples, which Numba takes in much sooner than named ones.
Graph = tuple[Indices, Indices, Weights, Weights, Floats]  # indptr, indices and the statistics
State = tuple[Indices, Weights, Weights, Floats]  # label and the statistics
Moves = tuple[Indices, Floats, Floats]  # target, join and stay


class _Sweep(NamedTuple):
    graph: Graph
    weight: Weights | None
    state: State
    score: tuple[float, ...]
    work_each: int


def _sweep_of(graph: AggregateGraph, partition: Partition, score: Score) -> _Sweep:
    return _Sweep(
        (graph.indptr, graph.indices, *graph.stats),
        graph.weight,
        (partition.label, *partition.stats),
        tuple(map(float, score)),
        8 + 2 * len(graph.indices) // graph.n_supernodes,
    )


def best_moves(
    backend: ThreadedBackend,
    graph: AggregateGraph,
    supernodes: Indices,
    partition: Partition,
    score: Score,
) -> Moves:
    given = _sweep_of(graph, partition, score)
    return _moves_of(backend, given, supernodes.astype(np.int32), graph.highest_degree)


def _moves_of(backend: ThreadedBackend, given: _Sweep, supernodes: Indices, widest: int) -> Moves:
    count = len(supernodes)
    found = np.empty(count, np.int32), np.empty(count), np.empty(count)

    def choose(low: int, high: int) -> None:
        tally = np.zeros(len(given.state[1]), np.int32 if given.weight is None else np.float64)
        _best_moves(
            *given[:4], supernodes, tally, np.empty(widest + 1, np.uint32), found, low, high
        )

    backend.pool.split(count, choose, work_each=given.work_each)
    return found


def sweep(
    backend: ThreadedBackend,
    graph: AggregateGraph,
    partition: Partition,
    score: Score,
    salt: int,
    unsettled: Mask,
    alone_from: int,
) -> int:
    given, halves = _sweep_of(graph, partition, score), np.empty((2, len(unsettled)), np.int32)
    *sizes, widest = _toss(graph.indptr, unsettled, salt, halves)
    new, marks, n_moved = partition.label.copy(), unsettled, 0
    for half, size in zip(halves, sizes, strict=True):
        if not size:
            continue
        moves = _moves_of(backend, given, half[:size], widest)
        count = _pick_movers(given.graph, half[:size], moves, alone_from, marks, new)
        if count:
            state = (given.graph, given.weight, half, partition.label, new, marks)
            backend.pool.split(count, _after_moves, *state, moves, work_each=given.work_each)
            _move(given.graph, given.state, half[:count], new, moves)
            n_moved += count
    return n_moved


def links_of_movers(
    backend: ThreadedBackend, graph: AggregateGraph, old: Indices, moved: Indices, target: Indices
) -> tuple[Floats, Floats, Mask]:
    new, marks = old.copy(), np.zeros(len(old), bool)
    new[moved] = target
    moved = moved[with_links(backend, graph.indptr, moved)].astype(np.int32)
    out = moved, np.empty(len(moved)), np.empty(len(moved))
    state = (graph.indptr, graph.indices, *graph.stats), graph.weight, moved, old, new, marks
    backend.pool.split(len(moved), _after_moves, *state, out, work_each=8)
    return out[1], out[2], marks


@compiled
def _toss(indptr: Indices, unsettled: Mask, salt: int, halves: Indices) -> tuple[int, int, int]:
    """List the heads and the tails. Returns their numbers, and the highest degree among them."""
    count = heads = tails = widest = 0
    for supernode in range(at(len(unsettled))):
        halves[0, at(count)] = supernode
        count += unsettled[supernode]
    for place in range(at(count)):
        halves[0, at(heads)] = halves[1, at(tails)] = supernode = at(halves[0, place])
        coin = hashed(wide(supernode), salt) & 1
        heads, tails = heads + 1 - coin, tails + coin
        widest = max(widest, indptr[supernode + 1] - indptr[supernode])
    return heads, tails, widest


@compiled
def _best_moves(
    graph: Graph, weight: Weights | None, state: State, score: tuple[float, ...],
    supernodes: Indices, tally: Array, near: Indices, found: Moves, low: int, high: int,
) -> None:  # fmt: skip
    (indptr, indices, own_inner, own_volume), (label, inner, volume) = graph[:4], state[:3]
    target, join, stay = found
    for row in range(low, high):
        mover = at(supernodes[row])
        prefetch(indices, indptr[at(supernodes[min(row + AHEAD, high - 1)])])
        begin, end, own, count = indptr[mover], indptr[mover + 1], at(label[mover]), 0
        # The labels around the supernode after next, and the counts of those around the next.
        second = indptr[at(supernodes[min(row + 2, high - 1)])] - begin
        first = indptr[at(supernodes[min(row + 1, high - 1)])] - begin
        for stub in range(at(begin), at(end)):
            prefetch(label, ahead(indices, stub + second))
            prefetch(tally, label[ahead(indices, stub + first)])
            near[at(count)] = other = at(label[at(indices[stub])])
            count += tally[other] == 0
            tally[other] += 1 if weight is None else weight[stub]
        home, tally[own] = 1.0 * tally[own], 0
        within, mass, top, best = own_inner[mover], own_volume[mover], -np.inf, 2**31 - 1
        for k in range(at(count)):
            c = near[k]
            if c != own:
                gain = _gain(inner[c], volume[c], within + 2 * tally[c], mass, score)
                better = (gain > top) | ((gain == top) & (c < best))
                top, best, tally[c] = gain if better else top, wide(c) if better else best, 0
        target[row], join[row], stay[row] = best, -np.inf, np.inf
        if top > -np.inf or within > 0:
            alone = _score(within, mass, score)
            leaving = _gain(inner[own], volume[own], -(within + 2 * home), -mass, score)
            join[row], stay[row] = top - alone, -leaving - alone if home + within > 0 else -np.inf


@inlined
def _gain(
    inner: float, volume: float, links: float, mass: float, score: tuple[float, ...]
) -> float:
    return _score(inner + links, volume + mass, score) - _score(inner, volume, score)


@inlined
def _score(inner: float, volume: float, score: tuple[float, ...]) -> float:
    total, mixing, resolution = score
    if resolution:
        return inner - volume * volume * (resolution / total)
    expected = max(volume, 1e-100) ** 2 * (mixing / total)
    return inner * math.log(inner / expected) - inner + expected if inner > expected else 0.0


@compiled
def _pick_movers(
    graph: Graph,
    supernodes: Indices,
    moves: Moves,
    alone_from: int,
    unsettled: Mask,
    label: Indices,
) -> int:
    """Give them their new labels, and list them at the front of `supernodes`."""
    (target, join, stay), count = moves, 0
    for row in range(at(len(supernodes))):
        supernode, best, gain = at(supernodes[row]), wide(target[row]), join[row]
        if alone_from and not gain > 0:
            best, gain = alone_from + wide(supernode), 0.0
        going = (gain > stay[row] + LEAST_GAIN * graph[3][supernode]) & (best != label[supernode])
        unsettled[supernode], label[supernode] = False, best if going else label[supernode]
        supernodes[at(count)] = supernode
        count += going
    return count


@compiled
def _after_moves(
    graph: Graph,
    weight: Weights | None,
    moved: Indices,
    old: Indices,
    new: Indices,
    unsettled: Mask,
    out: Moves,
    low: int,
    high: int,
) -> None:
    (indptr, indices, own_inner), (_, taken, brought) = graph[:3], out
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
        taken[place], brought[place] = lost + own_inner[supernode], gained + own_inner[supernode]


@compiled
def _move(graph: Graph, state: State, moved: Indices, new: Indices, changes: Moves) -> None:
    (own_volume, own_nodes), (label, inner, volume, nodes) = graph[3:], state
    for place in range(at(len(moved))):
        supernode = at(moved[place])
        source, target = at(label[supernode]), at(new[supernode])
        inner[source] -= changes[1][place]
        inner[target] += changes[2][place]
        volume[source] -= own_volume[supernode]
        volume[target] += own_volume[supernode]
        nodes[source] -= own_nodes[supernode]
        nodes[target] += own_nodes[supernode]
        label[supernode] = target
