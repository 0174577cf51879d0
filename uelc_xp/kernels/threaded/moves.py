"""Loop forms of `portable.moves`."""

from functools import partial

import numpy as np

from ...backends.arrays import Floats, Indices, Mask, Weights
from ...backends.threaded_backend import ThreadedBackend
from .. import formulas
from ..constants import LEAST_GAIN
from ..partitions import AggregateGraph, Partition, Score
from ..portable.ranges import with_links
from .jit import (
    AHEAD,
    NUMBA,
    ahead,
    at,
    compiled,
    hashed,
    larger,
    or_empty,
    prefetch,
    smaller,
    weight_of,
    wide,
)

_appeal, _score, _gain = NUMBA(formulas.appeal), NUMBA(formulas.score), NUMBA(formulas.gain)
_CACHED = 2**16
# Plain tuples, which Numba takes in much sooner than named ones.
Graph = tuple[Indices, Indices, Weights, Weights, Weights, Floats]  # its rows, weight, statistics
State = tuple[Indices, Weights, Weights, Floats]  # label and the statistics
Rules = tuple[Indices, Floats, bool, int]  # the score, and `alone_from`


class _Sweeps:
    """Each range of supernodes has its own tally, and lists its movers at its start."""

    def __init__(
        self, backend: ThreadedBackend, graph: AggregateGraph, partition: Partition,
        score: Score, unsettled: Mask, alone_from: int,
    ) -> None:  # fmt: skip
        count, self.pool = graph.n_supernodes, backend.pool
        self.graph, self.state = _fields(graph), (partition.label, *partition.stats)
        self.new, self.listed = partition.label.copy(), np.empty(count, np.int32)
        self.changes, self.marks = np.empty((count, 2)), unsettled
        rules, widest = (*score, alone_from), min(graph.highest_degree, partition.count)
        shared = self.graph, self.state, rules, unsettled, self.listed, self.new
        self.ranges = backend.pool.shares(graph.indptr, 2)
        self.choosers = [
            partial(_choose, *shared, np.zeros(partition.count), np.empty(widest + 1, "u4"), *rows)
            for rows in self.ranges
        ]

    def choose(self, salt: int, half: int) -> list[slice]:
        ends = self.pool.run([partial(chooser, salt, half) for chooser in self.choosers])
        return [
            slice(low, end) for (low, _), end in zip(self.ranges, ends, strict=True) if end > low
        ]

    def move(self, parts: list[slice]) -> int:
        labels, moves = (
            (self.state[0], self.new),
            [(self.listed[k], self.changes[k]) for k in parts],
        )
        tasks = [partial(_count_links, self.graph, *labels, self.marks, *own) for own in moves]
        self.pool.run(tasks)
        return sum(_move(self.graph, self.state, self.new, *own) for own in moves)


def _fields(graph: AggregateGraph) -> Graph:
    return graph.indptr, graph.indices, or_empty(graph.weight, np.float64), *graph.stats


def swept(
    backend: ThreadedBackend, graph: AggregateGraph, partition: Partition, score: Score,
    salts: range, alone_from: int, few: float,
) -> Partition:  # fmt: skip
    sweeps = _Sweeps(
        backend, graph, partition, score, np.ones(graph.n_supernodes, bool), alone_from
    )
    for salt in salts:
        if sweeps.move(sweeps.choose(salt, 0)) + sweeps.move(sweeps.choose(salt, 1)) <= few:
            break
    return partition


def movers(
    backend: ThreadedBackend, graph: AggregateGraph, partition: Partition, score: Score,
    turn: tuple[int, int], unsettled: Mask, alone_from: int,
) -> tuple[Indices, Indices]:  # fmt: skip
    sweeps = _Sweeps(backend, graph, partition, score, unsettled.copy(), alone_from)
    moved = np.concatenate([sweeps.listed[part] for part in [slice(0), *sweeps.choose(*turn)]])
    return moved, sweeps.new[moved]


def links_of_movers(
    backend: ThreadedBackend, graph: AggregateGraph, old: Indices, moved: Indices, target: Indices
) -> tuple[Floats, Floats, Mask]:
    new, marks = old.copy(), np.zeros(len(old), bool)
    new[moved] = target
    moved = moved[with_links(backend, graph.indptr, moved)]
    _count_links(_fields(graph), old, new, marks, moved, changes := np.empty((len(moved), 2)))
    return changes[:, 0], changes[:, 1], marks


@compiled
def _choose(
    graph: Graph, state: State, rules: Rules, unsettled: Mask, listed: Indices, new: Indices,
    tally: Weights, near: Indices, low: int, high: int, salt: int, half: int,
) -> int:  # fmt: skip
    """Give the movers their `new` labels, and list them from `low` up to what is returned."""
    indptr, indices, weight, own_inner, own_volume, _ = graph
    label, inner, volume, _ = state
    part, rates, is_modularity, alone_from = rules
    waiting = due = moved = low
    for supernode in range(at(low), at(high)):
        listed[at(waiting)] = supernode
        waiting += unsettled[supernode]
    for row in range(at(low), at(waiting)):
        listed[at(due)] = mover = at(listed[row])
        unsettled[mover] = waits = hashed(wide(mover), salt) & 1 != half
        due += (indptr[mover] < indptr[mover + 1]) > waits
    for row in range(low, due):
        mover = at(listed[at(row)])
        prefetch(indices, indptr[at(listed[at(smaller(row + AHEAD, due - 1))])])
        begin, end, own, count = indptr[mover], indptr[mover + 1], at(label[mover]), 0
        # Beyond the cache: the labels around the supernode after next, and those around the next.
        second = indptr[at(listed[at(smaller(row + 2, due - 1))])] - begin
        first = indptr[at(listed[at(smaller(row + 1, due - 1))])] - begin
        for stub in range(at(begin), at(end)):
            if len(label) > _CACHED:
                prefetch(label, ahead(indices, stub + second))
                soon = label[ahead(indices, stub + first)]
                prefetch(tally, soon)
                prefetch(volume, soon)
            near[at(count)] = other = at(label[at(indices[stub])])
            count += (tally[other] == 0) & (other != own)
            tally[other] += weight_of(weight, stub)
        within, mass, top, best = own_inner[mover], own_volume[mover], -np.inf, 2**31 - 1
        home, tally[own], links, rate = tally[own], 0.0, 0.0, rates[at(part[mover])]
        if not count and within <= 0:
            continue
        for k in range(at(count)):
            c = near[k]
            appeal = _appeal(tally[c], volume[c], mass, rate, is_modularity)
            better = (appeal > top) | ((appeal == top) & (c < best))
            top, best = larger(appeal, top), best + (c - best) * better
            links, tally[c] = links + (tally[c] - links) * better, 0.0
        alone, join, stay = _score(within, mass, rate, is_modularity), -np.inf, -np.inf
        if count:
            c, links = at(best), within + 2 * links
            join = _gain(inner[c], volume[c], links, mass, rate, is_modularity) - alone
        if home + within > 0:
            links = -(within + 2 * home)
            stay = -_gain(inner[own], volume[own], links, -mass, rate, is_modularity) - alone
        if alone_from and not join > 0:
            best, join = alone_from + wide(mover), 0.0
        goes = (join > stay + LEAST_GAIN * mass) & (best != own)
        listed[at(moved)], new[mover] = mover, own + (best - own) * goes
        moved += goes
    return moved


@compiled
def _count_links(
    graph: Graph, old: Indices, new: Indices, unsettled: Mask, moved: Indices, changes: Floats
) -> None:
    indptr, indices, weight, own_inner, _, _ = graph
    for place in range(at(len(moved))):
        supernode = at(moved[place])
        prefetch(indices, indptr[ahead(moved, place + AHEAD)])
        left, joined = old[supernode], new[supernode]
        lost = gained = own_inner[supernode]
        for stub in range(at(indptr[supernode]), at(indptr[supernode + 1])):
            other = at(indices[stub])
            was, now = old[other], new[other]
            counted = (1.0 + (was == now)) * weight_of(weight, stub)
            lost += counted * (was == left)
            gained += counted * (now == joined)
            # Threads share these marks, so one that is set is not written again.
            if (now != joined) > unsettled[other]:
                unsettled[other] = True
        changes[place, 0], changes[place, 1] = lost, gained


@compiled
def _move(graph: Graph, state: State, new: Indices, moved: Indices, changes: Floats) -> int:
    own_volume, own_nodes, (label, inner, volume, nodes) = graph[4], graph[5], state
    for place in range(at(len(moved))):
        supernode = at(moved[place])
        source, target = at(label[supernode]), at(new[supernode])
        inner[source] -= changes[place, 0]
        inner[target] += changes[place, 1]
        volume[source] -= own_volume[supernode]
        volume[target] += own_volume[supernode]
        nodes[source] -= own_nodes[supernode]
        nodes[target] += own_nodes[supernode]
        label[supernode] = target
    return len(moved)
