"""Count a row's links by label, and pick the best label of each row."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ...guards import countdown
from ..blocks import Network, Sums
from ..level import Array

if TYPE_CHECKING:
    from ..base import Backend


class Tally(NamedTuple):
    """Each distinct (row, label) in order, with its total weight."""

    row: Array
    label: Array
    total: Array
    place: Array  # for each entry that was counted, its position here


def tally(backend: Backend, row: Array, label: Array, weight: Array | None, n_labels: int) -> Tally:
    xp = backend.xp
    keys = xp.astype(row, xp.int64) * n_labels + label
    order = backend.stable_order(keys)
    keys = keys[order]
    first = xp.ones(keys.shape[0], dtype=xp.bool)
    first[1:] = keys[1:] != keys[:-1]
    place = xp.empty(keys.shape[0], dtype=xp.int32)
    place[order] = xp.cumulative_sum(first, dtype=xp.int32) - 1
    example = order[backend.where_true(first)]
    weight = xp.ones(place.shape[0], dtype=xp.float64) if weight is None else weight
    total = backend.segment_sum(weight, place, example.shape[0])
    return Tally(row[example], label[example], total, place)


def row_best(
    backend: Backend, row: Array, value: Array, label: Array, n_rows: int
) -> tuple[Array, Array]:
    """Each row's highest value (-inf if it has none), and the lowest label that has it."""
    xp = backend.xp
    top = xp.full(n_rows, -float("inf"), dtype=xp.float64)
    backend.maximum_at(top, row, value)
    winner = xp.full(n_rows, 2**31 - 1, dtype=xp.int32)
    backend.minimum_at(winner, row, xp.where(value == top[row], label, 2**31 - 1))
    return top, winner


def plurality(
    backend: Backend, network: Network, link: Array, label: Array, n_labels: int
) -> Array:
    """For each node, the label that most of its links have; `link` numbers the stubs."""
    row = backend.owners(network.indptr, link.shape[0])
    counts = tally(backend, row, label[link], network.weight, n_labels)
    return row_best(backend, counts.row, counts.total, counts.label, network.n_units)[1]


def contract(backend: Backend, network: Network, label: Array, n_labels: int) -> Network:
    """The network whose units are the labels."""
    xp = backend.xp
    here = label[backend.owners(network.indptr, network.indices.shape[0])]
    there = label[network.indices]
    cut = backend.where_true(here != there)
    weight = None if network.weight is None else network.weight[cut]
    links = tally(backend, here[cut], there[cut], weight, n_labels)
    volume = backend.segment_sum(network.sums.volume, label, n_labels)
    inner = volume - backend.segment_sum(links.total, links.row, n_labels)
    sums = Sums(inner, volume, backend.segment_sum(network.sums.nodes, label, n_labels))
    indptr = backend.offsets(backend.segment_count(links.row, n_labels))
    return Network(indptr, xp.astype(links.label, xp.int32), links.total, sums)


def reordered(backend: Backend, network: Network, order: Array) -> Network:
    """The same network, with unit ``order[k]`` as unit k."""
    degrees = network.degrees[order]
    stubs = backend.expand(network.indptr[order], degrees)[1]
    weight = None if network.weight is None else network.weight[stubs]
    indices = backend.inverse(order)[network.indices[stubs]]
    return Network(
        backend.offsets(degrees), indices, weight, backend.take_sums(network.sums, order)
    )


def meeting_weights(
    backend: Backend, network: Network, home: Array, parent: Array, end: Array
) -> Array:
    """For each piece of a tree, the weight of the stubs whose ends' homes meet first in it.

    The nodes below a piece must be consecutive, and stop short of its `end`.
    """
    xp = backend.xp
    row = backend.owners(network.indptr, network.indices.shape[0])
    stubs = backend.where_true(row < network.indices)
    piece, far = home[row[stubs]], network.indices[stubs]
    weight = (
        xp.ones_like(far, dtype=xp.float64) if network.weight is None else network.weight[stubs]
    )
    met = xp.zeros(parent.shape[0], dtype=xp.float64)
    left = countdown("climbing the tree")
    while piece.shape[0]:
        left(int(xp.max(piece)))
        for _ in range(4):
            piece = xp.where(far < end[piece], piece, parent[piece])
        arrived = far < end[piece]
        backend.add_at(met, piece, 2.0 * weight * arrived)
        apart = backend.where_true(~arrived)
        piece, far, weight = piece[apart], far[apart], weight[apart]
    return met
