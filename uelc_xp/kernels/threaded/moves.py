"""Threaded twins of `portable.moves`.

Supernodes go in blocks, so that the scores of many communities are worked out at once.
"""

from typing import NamedTuple

import numpy as np

from ...backends.arrays import Array, Floats, Indices, Mask, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..constants import LEAST_GAIN
from ..jit import AHEAD, ahead, at, kernel, prefetch, subroutine, wide
from ..partitions import AggregateGraph, Partition, Score
from ..portable import moves as portable
from ..portable.ranges import own_rows
from .common.logarithms import to_logs
from .walks import hashed

_BLOCK = 256
# A label that a supernode may join, or its own, or with -1 none.
_OPTION = np.dtype([("label", "i4"), ("row", "u4"), ("links", "f8")])
_INNER, _VOLUME, _LOG = range(3)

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


@portable.best_moves.twin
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
    count, room = len(supernodes), widest + _BLOCK + 2
    found = np.empty(count, np.int32), np.empty(count), np.empty(count)

    def choose(low: int, high: int) -> None:
        tally = np.zeros(len(given.state[1]), np.int32 if given.weight is None else np.float64)
        scratch = tally, np.empty(room, np.uint32), np.empty(room, _OPTION), np.empty((3, 2 * room))
        _best_moves(*given[:4], supernodes, scratch, found, low, high)

    backend.pool.split(count, choose, work_each=given.work_each)
    return found


@portable.sweep.twin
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
    # Marks go to a copy, so that nothing has changed if a kernel turns out not to be compiled.
    new, marks, n_moved = partition.label.copy(), unsettled.copy(), 0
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
    unsettled[:] = marks
    return n_moved


@portable.links_of_movers.twin
def links_of_movers(
    backend: ThreadedBackend, graph: AggregateGraph, old: Indices, moved: Indices, target: Indices
) -> tuple[Floats, Floats, Mask]:
    new, marks = old.copy(), np.zeros(len(old), bool)
    new[moved] = target
    moved = moved[own_rows(backend, graph.indptr, moved)].astype(np.int32)
    out = moved, np.empty(len(moved)), np.empty(len(moved))
    state = (graph.indptr, graph.indices, *graph.stats), graph.weight, moved, old, new, marks
    backend.pool.split(len(moved), _after_moves, *state, out, work_each=8)
    return out[1], out[2], marks


@kernel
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


@kernel
def _best_moves(
    graph: Graph,
    weight: Weights | None,
    state: State,
    score: tuple[float, ...],
    supernodes: Indices,
    scratch: tuple[Array, Indices, Array, Floats],
    found: Moves,
    low: int,
    high: int,
) -> None:
    (indptr, indices, own_inner), label = graph[:3], state[0]
    (tally, near, options, terms), (target, join, stay), row = scratch, found, low
    while row < high:
        size = 0
        while row < high and size < _BLOCK:
            supernode = at(supernodes[row])
            prefetch(indices, indptr[at(supernodes[min(row + AHEAD, high - 1)])])
            begin, end, own = indptr[supernode], indptr[supernode + 1], label[supernode]
            # The labels around the supernode after next, and the counts of those around the next.
            second = indptr[at(supernodes[min(row + 2, high - 1)])] - begin
            first = indptr[at(supernodes[min(row + 1, high - 1)])] - begin
            count = 0
            for stub in range(at(begin), at(end)):
                prefetch(label, ahead(indices, stub + second))
                prefetch(tally, label[ahead(indices, stub + first)])
                near[at(count)] = other = at(label[at(indices[stub])])
                before = tally[other]
                count += before == 0
                tally[other] = before + (1 if weight is None else weight[stub])
            first, home, tally[at(own)] = size, 1.0 * tally[at(own)], 0
            for other in near[:count]:
                option = options[at(size)]
                option.label, option.row, option.links = other, row, tally[other]
                size += tally[other] > 0
                tally[other] = 0
            target[row], join[row], stay[row] = 2**31 - 1, -np.inf, np.inf
            if size > first or own_inner[supernode] > 0:
                for k, (which, links) in enumerate(((own, home), (np.int32(-1), 0.0))):
                    option = options[at(size + k)]
                    option.label, option.row, option.links = which, row, links
                size += 2
            row += 1

        _scores(graph, state, score, supernodes, options[:size], terms)
        top, best, scores = -np.inf, 2**31 - 1, terms[_INNER]
        for k in range(at(size)):
            option, gain = options[k], scores[2 * k + 1] - scores[2 * k]
            if option.label < 0:
                home_gain, alone, place = scores[2 * k - 1] - scores[2 * k - 2], gain, option.row
                tied = options[k - 1].links + own_inner[at(supernodes[place])] > 0
                target[place], join[place] = best, top - alone
                stay[place] = -home_gain - alone if tied else -np.inf
                top, best = -np.inf, 2**31 - 1
            else:
                better = (gain > top) | ((gain == top) & (option.label < best))
                better &= options[k + 1].label >= 0
                top, best = gain if better else top, option.label if better else best


@subroutine
def _scores(
    graph: Graph,
    state: State,
    score: tuple[float, ...],
    supernodes: Indices,
    options: Array,
    terms: Floats,
) -> None:
    """Leave in `_INNER` the score of each option's label before the move, and then after it."""
    (own_inner, own_volume), (label, inner, volume) = graph[2:4], state[:3]
    (total, mixing, resolution), count = score, 2 * len(options)
    e, v, log = terms[_INNER], terms[_VOLUME], terms[_LOG]
    for k in range(at(len(options))):
        option = options[k]
        mover, c, there = at(supernodes[option.row]), at(max(option.label, 0)), option.label >= 0
        sign = 1.0 - 2.0 * (option.label == label[mover])
        e[2 * k], v[2 * k] = inner[c] * there, volume[c] * there
        e[2 * k + 1] = e[2 * k] + sign * (own_inner[mover] + 2 * option.links)
        v[2 * k + 1] = v[2 * k] + sign * own_volume[mover]
    if resolution:
        for k in range(at(count)):
            e[k] -= v[k] * v[k] * (resolution / total)
        return
    rate = mixing / total
    for k in range(at(count)):
        v[k] = max(v[k], 1e-100)
        e[k] = max(e[k], v[k] * v[k] * rate)
        log[k] = e[k] / (v[k] * v[k] * rate)
    to_logs(log, count)
    for k in range(at(count)):
        e[k] = e[k] * log[k] - e[k] + v[k] * v[k] * rate


@kernel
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


@kernel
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


@kernel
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
