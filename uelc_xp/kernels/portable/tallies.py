"""Count a row's links by label, and pick the best label of each row."""

from typing import NamedTuple

from ...backends.arrays import Floats, Indices, Keys, Offsets, Weights
from ...backends.base import Backend
from ..dispatch import elementwise, kernel
from ..partitions import AggregateGraph, Statistics


class Tally(NamedTuple):
    """Each distinct (row, label) in order, with its total weight."""

    row: Indices
    label: Indices
    total: Weights
    place: Indices  # for each entry that was counted, its position here


def tally(
    backend: Backend,
    row: Indices,
    label: Indices,
    weight: Weights | None,
    n_labels: int,
    n_rows: int = 2**31,
) -> Tally:
    """A GPU sorts narrow keys much sooner, so it helps to know `n_rows`."""
    xp = backend.xp
    to_keys = _narrow_keys if n_rows * n_labels < 2**31 else _wide_keys
    order = backend.stable_order(keys := to_keys(backend, row, label, n_labels))
    keys, is_last = backend.take(keys, order), xp.ones(keys.shape[0], dtype=xp.bool)
    is_last[:-1] = keys[:-1] != keys[1:]
    before, lasts = backend.numbered(is_last)
    place = xp.empty(keys.shape[0], dtype=xp.int32)
    place[order], example = before[:-1], order[lasts]
    weight = xp.ones(place.shape[0], dtype=xp.float64) if weight is None else weight
    total = backend.segment_sum(weight, place, example.shape[0])
    return Tally(backend.take(row, example), backend.take(label, example), total, place)


@elementwise
def _narrow_keys(backend: Backend, row: Indices, label: Indices, n_labels: int) -> Keys:
    return backend.xp.astype(row * n_labels + label, backend.xp.int32)


@elementwise
def _wide_keys(backend: Backend, row: Indices, label: Indices, n_labels: int) -> Keys:
    return backend.xp.astype(row, backend.xp.int64) * n_labels + label


@kernel
def row_best(
    backend: Backend, row: Indices, value: Floats, label: Indices, n_rows: int
) -> tuple[Floats, Indices]:
    """Each row's highest value (-inf if it has none), and the lowest label that has it."""
    xp = backend.xp
    top = xp.full(n_rows, -float("inf"), dtype=xp.float64)
    backend.maximum_at(top, row, value)
    winner = xp.full(n_rows, 2**31 - 1, dtype=xp.int32)
    backend.minimum_at(winner, row, xp.where(value == top[row], label, 2**31 - 1))
    return top, winner


@kernel
def plurality(backend: Backend, indptr: Offsets, label: Indices, n_labels: int) -> Indices:
    """For each node, the label of most of its stubs, where -1 is none."""
    xp, stubs, n_rows = backend.xp, backend.where_true(label >= 0), len(indptr) - 1
    row = backend.segment_ids(indptr, len(label))[stubs]
    counts = tally(backend, row, label[stubs], None, n_labels, n_rows)
    top, best = row_best(backend, counts.row, counts.total, counts.label, n_rows)
    return xp.where(top > 0, best, -1)


@kernel
def aggregate(
    backend: Backend, graph: AggregateGraph, label: Indices, n_labels: int
) -> AggregateGraph:
    """The aggregate graph whose supernodes are the labels."""
    xp = backend.xp
    here = label[backend.segment_ids(graph.indptr, graph.indices.shape[0])]
    there = label[graph.indices]
    cut = backend.where_true(here != there)
    weight = None if graph.weight is None else graph.weight[cut]
    links = tally(backend, here[cut], there[cut], weight, n_labels, n_labels)
    volume = backend.segment_sum(graph.stats.volume, label, n_labels)
    inner = volume - backend.segment_sum(links.total, links.row, n_labels)
    stats = Statistics(inner, volume, backend.segment_sum(graph.stats.nodes, label, n_labels))
    indptr = backend.offsets(backend.segment_count(links.row, n_labels))
    return AggregateGraph(indptr, xp.astype(links.label, xp.int32), links.total, stats)


def label_statistics(
    backend: Backend, graph: AggregateGraph, label: Indices, n_labels: int
) -> Statistics:
    """Those of the aggregate graph, without its ties."""
    cut, volume, nodes = cut_weights(backend, graph, label, n_labels)
    return Statistics(volume - cut, volume, nodes)


@kernel
def cut_weights(
    backend: Backend, graph: AggregateGraph, label: Indices, n_labels: int
) -> tuple[Weights, Weights, Floats]:
    inner, volume, nodes = aggregate(backend, graph, label, n_labels).stats
    return volume - inner, volume, nodes
