"""Score communities, and find each supernode's best move between them."""

import math

from ...backends.arrays import Floats, Indices, Mask, Weights
from ...backends.base import Backend
from ..constants import CONTENDER_SHARE
from ..dispatch import Twinned
from ..partitions import AggregateGraph, Model, Partition, Statistics, take_statistics
from .tallies import row_best, tally


@Twinned
def community_scores(backend: Backend, stats: Statistics, model: Model) -> Floats:
    """Twice the log-likelihood that a community's own rate of links gains on the background's."""
    xp = backend.xp
    volume = xp.maximum(stats.volume, 1e-100)
    expected = volume * volume * (model.mixing / model.total)
    inner = xp.maximum(stats.inner, expected)
    score = inner * xp.log(inner / expected) - inner + expected
    if model.bonus or model.penalty:
        score += (model.bonus * volume - model.penalty * stats.nodes) * xp.log(model.total / volume)
    return score


@Twinned
def best_moves(
    backend: Backend, graph: AggregateGraph, supernodes: Indices, partition: Partition, model: Model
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
    own, supernode = partition.label[supernodes], take_statistics(backend, graph.stats, supernodes)
    at_home = near.label == own[near.row]
    home_links = backend.segment_sum(near.total * at_home, near.row, count)
    most = xp.zeros(count, dtype=xp.float64)
    backend.maximum_at(most, near.row, near.total)
    rivals = backend.where_true(~at_home & (near.total > CONTENDER_SHARE * most[near.row]))
    row, label = near.row[rivals], near.label[rivals]

    # Joining and leaving are scored together, since each call is a launch on a GPU.
    size, places = rivals.shape[0], xp.concat([row, xp.arange(count, dtype=xp.int32)])
    sign = xp.where(xp.arange(size + count) < size, 1.0, -1.0)
    mover = take_statistics(backend, supernode, places)
    mover = mover._replace(inner=mover.inner + 2 * xp.concat([near.total[rivals], home_links]))
    before = take_statistics(backend, partition.stats, xp.concat([label, own]))
    columns = zip(before, mover, supernode, strict=True)
    stacked = Statistics(
        *(xp.concat([old, old + sign * change, lone]) for old, change, lone in columns)
    )
    scores = community_scores(backend, stacked, model)
    gain, alone = scores[size + count : -count] - scores[: size + count], scores[-count:]
    join, target = row_best(backend, row, gain[:size], label, count)
    stay = -gain[size:] - alone
    stay = xp.where(home_links + supernode.inner > 0, stay, -math.inf)
    return (
        target,
        join - alone,
        xp.where((join > -math.inf) | (supernode.inner > 0), stay, math.inf),
    )


@Twinned
def after_moves(
    backend: Backend,
    graph: AggregateGraph,
    moved: Indices,
    old: Indices,
    new: Indices,
    unsettled: Mask,
) -> tuple[Weights, Weights]:
    """The inner weight that each moved supernode takes from its old label and brings to its new.

    Its neighbours outside the new label are marked in `unsettled`.
    """
    xp, count = backend.xp, moved.shape[0]
    row, stubs = backend.expand(graph.indptr[moved], graph.degrees[moved])
    other = graph.indices[stubs]
    was, now = old[other], new[other]
    # A link between two movers is met from both ends, and any other from one.
    weight = 1.0 + xp.astype(was == now, xp.float64)
    if graph.weight is not None:
        weight = weight * graph.weight[stubs]
    together = now == new[moved][row]
    unsettled[other[backend.where_true(~together)]] = True
    taken = backend.segment_sum(weight * (was == old[moved][row]), row, count)
    brought = backend.segment_sum(weight * together, row, count)
    within = graph.stats.inner[moved]
    return taken + within, brought + within
