"""Score communities, and find each supernode's best move between them."""

import math
from collections.abc import Sequence

from ...backends.arrays import Floats, Indices, Mask
from ...backends.base import Backend
from .. import formulas
from ..constants import LEAST_GAIN
from ..dispatch import kernel
from ..formulas import appeal, gain
from ..partitions import AggregateGraph, Partition, Score, Statistics, take_statistics
from ..scalars import on_arrays
from .ranges import with_links
from .tallies import row_best, tally


@kernel
def swept(
    backend: Backend, graph: AggregateGraph, partition: Partition, score: Score,
    salts: range, alone_from: int, few: float,
) -> Partition:  # fmt: skip
    """After a sweep for each salt, or until at most `few` move. It uses its arguments up.

    A random half of the unsettled supernodes moves at a time: if all did, neighbours would trade
    places for ever. Unless `alone_from` is 0, supernode s may go to the empty label
    ``alone_from + s``.
    """
    unsettled = backend.xp.ones(len(graph.stats.volume), dtype=backend.xp.bool)
    for salt in salts:
        n_moved = 0
        for turn in ((salt, 0), (salt, 1)):
            moved, target = movers(backend, graph, partition, score, turn, unsettled, alone_from)
            unsettled &= ~have_turn(backend, len(unsettled), turn)
            if moved.shape[0]:
                *links, marks = links_of_movers(backend, graph, partition.label, moved, target)
                move(backend, graph.stats, partition, moved, target, links)
                unsettled |= marks
                n_moved += moved.shape[0]
        if n_moved <= few:
            break
    return partition


def have_turn(backend: Backend, count: int, turn: tuple[int, int]) -> Mask:
    """A turn is a salt, and the side of the coin that each supernode tosses with it."""
    coins: Mask = backend.hashed(backend.xp.arange(count), turn[0]) & 1 == turn[1]
    return coins


@kernel
def movers(
    backend: Backend, graph: AggregateGraph, partition: Partition, score: Score,
    turn: tuple[int, int], unsettled: Mask, alone_from: int,
) -> tuple[Indices, Indices]:  # fmt: skip
    """Those whose turn it is and that want another label, and that label."""
    is_due = unsettled & have_turn(backend, len(unsettled), turn) & (graph.degrees > 0)
    if not (supernodes := backend.xp.astype(backend.where_true(is_due), "int32")).shape[0]:
        return supernodes, partition.label[:0]
    xp, formula, count = backend.xp, on_arrays(backend.xp), len(supernodes)
    row, stubs = backend.expand(graph.indptr[supernodes], graph.degrees[supernodes])
    weight = None if graph.weight is None else graph.weight[stubs]
    near = tally(backend, row, partition.label[graph.indices[stubs]], weight, partition.count)
    own, (inner, volume, _) = partition.label[supernodes], partition.stats
    within, mass, _ = take_statistics(backend, graph.stats, supernodes)
    rule = score.rate[score.part[supernodes]], score.is_modularity
    known = near.total, volume[near.label], mass[near.row], rule[0][near.row], rule[1]
    rivalry = xp.where(near.label == own[near.row], -math.inf, formula(appeal)(*known))
    top, target = row_best(backend, near.row, rivalry, near.label, count)
    home, links = (
        backend.segment_sum(near.total * (near.label == x[near.row]), near.row, count)
        for x in (own, target)
    )
    # Both are compared with being alone, which a supernode without inner links cannot be.
    alone, has_rival = formula(formulas.score)(within, mass, *rule), top > -math.inf
    join = formula(gain)(inner[target], volume[target], within + 2 * links, mass, *rule) - alone
    stay = -formula(gain)(inner[own], volume[own], -(within + 2 * home), -mass, *rule) - alone
    join, stay = xp.where(has_rival, join, -math.inf), xp.where(home + within > 0, stay, -math.inf)
    if alone_from:
        target, join = xp.where(join > 0, target, supernodes + alone_from), xp.maximum(join, 0.0)
    goes = (join > stay + LEAST_GAIN * mass) & (target != own) & (has_rival | (within > 0))
    going = backend.where_true(goes)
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
