"""Ties: two communities can have more bridges between them than the background explains.

Such a tie gets a rate of its own, if that pays. So a few links into a neighbouring community are
little evidence of a second life, and two communities need not merge to account for their bridges.
"""

from typing import NamedTuple

from ...backends.arrays import Floats, Indices
from ...backends.base import Backend
from ...kernels.covers import Ties
from ...kernels.dispatch import kernel
from ...kernels.partitions import AggregateGraph
from ...kernels.portable.covers import fixed
from ...kernels.portable.tallies import row_best


class TieList(NamedTuple):
    """Those that pay, from both ends, and each community's strongest; in the order of the pairs."""

    near: Indices
    far: Indices
    weight: Floats
    expected: Floats
    saving: Floats  # in nats, or 0

    def only(self, places: Indices) -> "TieList":
        return TieList._make(column[places] for column in self)

    def as_rows(self, backend: Backend, count: int) -> Ties:
        near, far, weight, expected, _ = self.only(backend.where_true(self.saving > 0))
        return Ties(backend.offsets(backend.segment_count(near, count)), far, weight / expected)


def strong_ties(
    backend: Backend, graph: AggregateGraph, strays: Floats, background: Floats, price: Floats
) -> TieList:
    """The last three are per community: its stray links, its component's, and a tie's price."""
    ties = ties_of_rows(backend, graph, strays, background, price)
    return ties.only(backend.stable_order(backend.pair_keys(ties.near, ties.far)))


@kernel
def ties_of_rows(
    backend: Backend, graph: AggregateGraph, strays: Floats, background: Floats, price: Floats
) -> TieList:
    xp, far, weight = backend.xp, graph.indices, graph.weight
    assert weight is not None
    several = backend.where_true(weight > 1)
    near = backend.segment_ids(graph.indptr, len(far))[several]
    far, weight = far[several], weight[several]
    expected = xp.minimum(strays[near] * strays[far] / background[near], weight)
    surprise = fixed(backend, weight * xp.log(weight / expected) - weight + expected)
    saving = xp.maximum(fixed(backend, surprise - price[near] - xp.log1p(weight) / 2), 0.0)
    strongest = row_best(backend, near, surprise, far, graph.n_supernodes)[1]
    kept = backend.where_true((saving > 0) | (far == strongest[near]))
    return TieList(near, far, weight, expected, saving).only(kept)
