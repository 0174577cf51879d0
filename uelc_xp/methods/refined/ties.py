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
from ...kernels.portable.tallies import row_best
from ...kernels.scalars import Value, larger, log, on_grid, smaller, vectorized
from .lengths import surprise


class TieList(NamedTuple):
    """Those that pay, and each community's strongest. A pair is listed once."""

    near: Indices
    far: Indices
    weight: Floats
    expected: Floats
    saving: Floats  # in nats, or 0

    def as_rows(self, backend: Backend, count: int) -> Ties:
        """Those that pay, from both ends."""
        xp, paying = backend.xp, backend.where_true(self.saving > 0)
        near, far, excess = backend.take_each((*self[:2], self.weight / self.expected), paying)
        near, far, excess = (xp.concat(x) for x in ([near, far], [far, near], [excess, excess]))
        order = backend.stable_order(backend.pair_keys(near, far))
        return Ties(backend.offsets(backend.segment_count(near, count)), far[order], excess[order])


def strong_ties(
    backend: Backend, graph: AggregateGraph,
    strays: Floats, part: Indices, background: Floats, among: Floats,
) -> TieList:  # fmt: skip
    """From each community's stray links and component, and each component's B and communities."""
    near, far, weight = repeated_ties(backend, graph)
    known = near, far, weight, strays, part, background, among
    expected, strength, saving = _savings(backend, len(near), *known)
    strongest = row_best(backend, near, strength, far, graph.n_supernodes)[1]
    kept = backend.where_true(_are_listed(backend, len(near), near, far, saving, strongest))
    return TieList(*backend.take_each((near, far, weight, expected, saving), kept))


@kernel
def repeated_ties(backend: Backend, graph: AggregateGraph) -> tuple[Indices, Indices, Floats]:
    """The ends and weights of those that weigh more than one link."""
    assert graph.weight is not None
    several = backend.where_true(graph.weight > 1)
    columns = backend.segment_ids(graph.indptr, len(graph.indices)), graph.indices, graph.weight
    near, far, weight = backend.take_each(columns, several)
    return near, far, weight


@vectorized("float64", "float64", "float64")
def _savings(
    k: Value, near: Indices, far: Indices, weight: Floats,
    strays: Floats, part: Indices, background: Floats, among: Floats,
) -> Value:  # fmt: skip
    seen, p = weight[k], part[near[k]]
    expected = smaller(strays[near[k]] * strays[far[k]] / background[p], seen)
    strength = on_grid(surprise(seen, expected) - seen + expected)
    price = log(among[p] * among[p] * (1 + seen)) / 2
    return expected, strength, larger(on_grid(strength - price), 0.0)


@vectorized("bool")
def _are_listed(k: Value, near: Indices, far: Indices, saving: Floats, strongest: Indices) -> Value:
    a, b = near[k], far[k]
    return (a < b) & ((saving[k] > 0) | (strongest[a] == b) | (strongest[b] == a))
