"""The sliced twin of `portable.tallies.aggregate`."""

from ...backends.arrays import Array, Floats, Indices, Offsets, Weights
from ...backends.base import Backend
from ...slices import JOINED, KEPT, OFFSETS, SAME, SUM, over_rows, shuffled
from ..partitions import AggregateGraph, Statistics
from ..portable import tallies as portable


@portable.aggregate.sliced_twin
def aggregate(
    backend: Backend, graph: AggregateGraph, label: Indices, n_labels: int
) -> AggregateGraph:
    """A label's members can be in any slices, so its ties are brought together in one.

    The caller takes ties that are far fewer than the nodes, since steps would cost it more.
    """
    ties, cut, volume, nodes = _own_ties(backend, graph, label, n_labels)
    is_small = 2 * ties[0].shape[0] < nodes.sum()
    near, far, weight = _joined(backend, ties[1:]) if is_small else shuffled(*ties)
    rows = _summed_ties(backend, near, far, weight, n_labels)
    return AggregateGraph(*rows, Statistics(volume - cut, volume, nodes))


@over_rows((KEPT, SUM, SAME, SAME))
def _own_ties(
    backend: Backend, graph: AggregateGraph, label: Indices, n_labels: int
) -> tuple[tuple[Indices, Indices, Indices, Weights | None], Weights, Weights, Floats]:
    own = portable.aggregate(backend, graph, label, n_labels)
    near, (inner, volume, nodes) = backend.segment_ids(own.indptr, own.indices.shape[0]), own.stats
    return (near % backend.n_slices, near, own.indices, own.weight), volume - inner, volume, nodes


@over_rows(JOINED, on_host=True)
def _joined(_: Backend, columns: tuple[Array, ...]) -> tuple[Array, ...]:
    return columns


@over_rows((OFFSETS, KEPT, KEPT))
def _summed_ties(
    backend: Backend, near: Indices, far: Indices, weight: Weights, n_labels: int
) -> tuple[Offsets, Indices, Weights]:
    ties = portable.tally(backend, near, far, weight, n_labels, n_labels)
    return backend.offsets(backend.segment_count(ties.row, n_labels)), ties.label, ties.total
