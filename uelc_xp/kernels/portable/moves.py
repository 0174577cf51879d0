"""Score communities, and find each supernode's best move between them."""

import math
from collections.abc import Sequence

from ...backends.arrays import Floats, Indices, Mask, Offsets
from ...backends.base import Backend
from ..constants import LEAST_GAIN
from ..dispatch import kernel
from ..partitions import AggregateGraph, Partition, Score, Statistics, take_statistics
from .ranges import with_links
from .tallies import row_best, tally


def community_scores(backend: Backend, stats: Statistics, score: Score) -> Floats:
    """Twice the log-likelihood that a community's own rate of links gains on the background's."""
    xp = backend.xp
    if score.resolution:
        return stats.inner - stats.volume * stats.volume * (score.resolution / score.total)
    volume = xp.maximum(stats.volume, 1e-100)
    expected = volume * volume * (score.mixing / score.total)
    inner = xp.maximum(stats.inner, expected)
    return inner * xp.log(inner / expected) - inner + expected


@kernel
def best_moves(
    backend: Backend, graph: AggregateGraph, supernodes: Indices, partition: Partition, score: Score
) -> tuple[Indices, Floats, Floats]:
    """For each listed supernode: the best other label next to it, and two gains in score.

    The first is from joining that label (-inf if there is none) and the second from
    staying, both compared with being alone. A supernode without links within itself cannot be
    alone: staying gains it -inf if it has no link to its label, and inf if that has no rival.
    """
    xp, count = backend.xp, supernodes.shape[0]
    row, stubs = backend.expand(graph.indptr[supernodes], graph.degrees[supernodes])
    weight = None if graph.weight is None else graph.weight[stubs]
    near = tally(backend, row, partition.label[graph.indices[stubs]], weight, partition.count)
    own, own_inner = partition.label[supernodes], graph.stats.inner[supernodes]
    at_home = near.label == own[near.row]
    home_links = backend.segment_sum(near.total * at_home, near.row, count)
    rivals = backend.where_true(~at_home)
    row, label = near.row[rivals], near.label[rivals]

    # Joining and leaving are scored together, since each call is a launch on a GPU.
    size, places = rivals.shape[0], xp.concat([row, xp.arange(count, dtype=xp.int32)])
    sign = xp.where(xp.arange(size + count) < size, 1.0, -1.0)
    labels = xp.concat([label, own])

    def stacked(of_label: Floats, lone: Floats, change: Floats) -> Floats:
        before = of_label[labels]
        return xp.concat([before, before + sign * change, lone])

    def summed(of_label: Floats, of_supernode: Floats) -> Floats:
        lone = of_supernode[supernodes]
        return stacked(of_label, lone, lone[places])

    between = 2 * xp.concat([near.total[rivals], home_links])
    inner = stacked(partition.stats.inner, own_inner, own_inner[places] + between)
    volume = summed(partition.stats.volume, graph.stats.volume)
    scores = community_scores(backend, Statistics(inner, volume, volume), score)
    gain, alone = scores[size + count : -count] - scores[: size + count], scores[-count:]
    join, target = row_best(backend, row, gain[:size], label, count)
    stay = -gain[size:] - alone
    stay = xp.where(home_links + own_inner > 0, stay, -math.inf)
    return (
        target,
        join - alone,
        xp.where((join > -math.inf) | (own_inner > 0), stay, math.inf),
    )


@kernel
def swept(
    backend: Backend,
    graph: AggregateGraph,
    partition: Partition,
    score: Score,
    salts: range,
    unsettled: Mask,
    alone_from: int,
    few: float,
) -> Partition:
    """After a `sweep` for each salt, or until at most `few` move. It uses its arguments up."""
    for salt in salts:
        if sweep(backend, graph, partition, score, salt, unsettled, alone_from) <= few:
            break
    return partition


@kernel
def sweep(
    backend: Backend,
    graph: AggregateGraph,
    partition: Partition,
    score: Score,
    salt: int,
    unsettled: Mask,
    alone_from: int,
) -> int:
    """Move the unsettled supernodes, in place, and return how many went.

    A random half moves at a time: if all did, neighbours would trade places for ever. Unless
    `alone_from` is 0, supernode s may go to the empty label ``alone_from + s``.
    """
    n_moved = 0
    unsettled &= graph.degrees > 0
    for supernodes in tossed(backend, graph.indptr, unsettled, salt):
        unsettled[supernodes] = False
        moved, target = movers(backend, graph, supernodes, partition, score, alone_from)
        if moved.shape[0]:
            *links, marks = links_of_movers(backend, graph, partition.label, moved, target)
            move(backend, graph.stats, partition, moved, target, links)
            unsettled |= marks
            n_moved += moved.shape[0]
    return n_moved


@kernel
def tossed(
    backend: Backend, indptr: Offsets, unsettled: Mask, salt: int
) -> tuple[Indices, Indices]:
    """The unsettled supernodes that get heads, and the others. One without ties never moves."""
    waiting = backend.where_true(unsettled)
    waiting = waiting[with_links(backend, indptr, waiting)]
    heads = (backend.hashed(waiting, salt) & 1) == 0
    return waiting[backend.where_true(heads)], waiting[backend.where_true(~heads)]


@kernel
def movers(
    backend: Backend,
    graph: AggregateGraph,
    supernodes: Indices,
    partition: Partition,
    score: Score,
    alone_from: int,
) -> tuple[Indices, Indices]:
    """Those that want another label, and that label."""
    if not supernodes.shape[0]:
        return supernodes, partition.label[:0]
    xp, (target, join, stay) = backend.xp, best_moves(backend, graph, supernodes, partition, score)
    if alone_from:
        spare = xp.astype(supernodes + alone_from, xp.int32)
        target, join = xp.where(join > 0, target, spare), xp.maximum(join, 0.0)
    gains = join > stay + LEAST_GAIN * graph.stats.volume[supernodes]
    going = backend.where_true(gains & (target != partition.label[supernodes]))
    return supernodes[going], target[going]


def move(
    backend: Backend,
    own: Statistics,
    partition: Partition,
    moved: Indices,
    target: Indices,
    links: Sequence[Floats],
) -> None:
    """Keep the statistics up, from the supernodes' `own` and the `links_of_movers`."""
    source, partition.label[moved] = partition.label[moved], target
    (taken, brought), (_, volume, nodes) = links, take_statistics(backend, own, moved)
    changes: list[tuple[Floats, Floats]] = [(taken, brought), (volume, volume), (nodes, nodes)]
    for column, (lost, gained) in zip(partition.stats, changes, strict=True):
        backend.add_at(column, source, -lost)
        backend.add_at(column, target, gained)


@kernel
def links_of_movers(
    backend: Backend, graph: AggregateGraph, old: Indices, moved: Indices, target: Indices
) -> tuple[Floats, Floats, Mask]:
    """The inner weight that each takes from its label and brings to its `target`.

    Also marks on the movers' neighbours outside their new labels.
    """
    xp, new = backend.xp, backend.xp.asarray(old, copy=True)
    new[moved] = target
    moved = moved[with_links(backend, graph.indptr, moved)]
    row, stubs = backend.expand(graph.indptr[moved], graph.degrees[moved])
    other, marks = graph.indices[stubs], xp.zeros(old.shape[0], dtype=xp.bool)
    was, now, within = old[other], new[other], graph.stats.inner[moved]
    # A link between two movers is met from both ends, and any other from one.
    weight = xp.where(was == now, 2.0, 1.0)
    if graph.weight is not None:
        weight = weight * graph.weight[stubs]
    together = now == new[moved][row]
    marks[other[backend.where_true(~together)]] = True
    taken = backend.segment_sum(weight * (was == old[moved][row]), row, moved.shape[0])
    brought = backend.segment_sum(weight * together, row, moved.shape[0])
    return taken + within, brought + within, marks
