"""Score communities, and find each unit's best move between them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ..blocks import Blocks, Model, Network, Sums
from ..constants import CONTENDER_SHARE
from ..level import Array
from .tallies import row_best, tally

if TYPE_CHECKING:
    from ..base import Backend


def block_scores(backend: Backend, sums: Sums, model: Model) -> Array:
    """Twice the log-likelihood that a community's own rate of links gains on the background's."""
    xp = backend.xp
    volume = xp.maximum(sums.volume, 1e-100)
    expected = volume * volume * (model.mixing / model.total)
    inner = xp.maximum(sums.inner, expected)
    score = inner * xp.log(inner / expected) - inner + expected
    if model.bonus or model.charge:
        score += (model.bonus * volume - model.charge * sums.nodes) * xp.log(model.total / volume)
    return score


def best_moves(
    backend: Backend, network: Network, units: Array, blocks: Blocks, model: Model
) -> tuple[Array, Array, Array]:
    """For each listed unit: the best other label next to it, and two gains in score.

    The first is from joining that label (-inf if there is none) and the second from
    staying, both compared with being alone. A unit without links within itself cannot be
    alone: staying gains it -inf if it has no link to its label, and inf if that has no rival.
    """
    xp, count = backend.xp, units.shape[0]
    row, stubs = backend.expand(network.indptr[units], network.degrees[units])
    weight = None if network.weight is None else network.weight[stubs]
    near = tally(backend, row, blocks.label[network.indices[stubs]], weight, blocks.count)
    own, unit = blocks.label[units], backend.take_sums(network.sums, units)
    at_home = near.label == own[near.row]
    home_links = backend.segment_sum(near.total * at_home, near.row, count)
    most = xp.zeros(count, dtype=xp.float64)
    backend.maximum_at(most, near.row, near.total)
    rivals = backend.where_true(~at_home & (near.total > CONTENDER_SHARE * most[near.row]))
    row, label = near.row[rivals], near.label[rivals]

    # Joining and leaving are scored together, since each call is a launch on a GPU.
    size, places = rivals.shape[0], xp.concat([row, xp.arange(count, dtype=xp.int32)])
    sign = xp.where(xp.arange(size + count) < size, 1.0, -1.0)
    mover = backend.take_sums(unit, places)
    mover = mover._replace(inner=mover.inner + 2 * xp.concat([near.total[rivals], home_links]))
    before = backend.take_sums(blocks.sums, xp.concat([label, own]))
    columns = zip(before, mover, unit, strict=True)
    stacked = Sums(*(xp.concat([old, old + sign * change, lone]) for old, change, lone in columns))
    scores = block_scores(backend, stacked, model)
    gain, alone = scores[size + count : -count] - scores[: size + count], scores[-count:]
    join, target = row_best(backend, row, gain[:size], label, count)
    stay = -gain[size:] - alone
    stay = xp.where(home_links + unit.inner > 0, stay, -math.inf)
    return target, join - alone, xp.where((join > -math.inf) | (unit.inner > 0), stay, math.inf)


def after_moves(
    backend: Backend, network: Network, moved: Array, old: Array, new: Array, unsettled: Array
) -> tuple[Array, Array]:
    """The inner weight that each moved unit takes from its old label and brings to its new.

    Its neighbours outside the new label are marked in `unsettled`.
    """
    xp, count = backend.xp, moved.shape[0]
    row, stubs = backend.expand(network.indptr[moved], network.degrees[moved])
    other = network.indices[stubs]
    was, now = old[other], new[other]
    # A link between two movers is met from both ends, and any other from one.
    weight = 1.0 + xp.astype(was == now, xp.float64)
    if network.weight is not None:
        weight = weight * network.weight[stubs]
    together = now == new[moved][row]
    unsettled[other[backend.where_true(~together)]] = True
    taken = backend.segment_sum(weight * (was == old[moved][row]), row, count)
    brought = backend.segment_sum(weight * together, row, count)
    within = network.sums.inner[moved]
    return taken + within, brought + within
