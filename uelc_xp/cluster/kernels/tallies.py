"""The aggregate graph."""

from ...backends.arrays import Array, Floats, Indices, Offsets, Weights
from ...backends.base import Backend
from ...kernels.partitions import AggregateGraph, Statistics
from ...kernels.portable import tallies as portable
from ..marks import over_rows
from ..merging import JOINED, KEPT, OFFSETS, SAME, SUM
from ..shuffle import shuffled
from ..steps import this_slice


def aggregate(
    backend: Backend, graph: AggregateGraph, label: Indices, n_labels: int
) -> AggregateGraph:
    """A label's members can be in any slices, so its ties are brought together in one.

    The caller takes ties that are far fewer than the nodes, since steps would cost it more.
    """
    ties, cut, volume, nodes = _own_ties(backend, graph, label, n_labels)
    is_small = 2 * ties[0].shape[0] < nodes.sum()
    near, far, weight = _joined(backend, ties[1:]) if is_small else shuffled(*ties)
    rows = summed_ties(backend, near, far, weight, n_labels)
    return AggregateGraph(*rows, Statistics(volume - cut, volume, nodes))


@over_rows((KEPT, SUM, SAME, SAME))
def _own_ties(
    backend: Backend, graph: AggregateGraph, label: Indices, n_labels: int
) -> tuple[tuple[Indices, Indices, Indices, Weights | None], Weights, Weights, Floats]:
    own = portable.aggregate(backend, graph, label, n_labels)
    near, (inner, volume, nodes) = backend.segment_ids(own.indptr, own.indices.shape[0]), own.stats
    return (
        (near % this_slice().n_slices, near, own.indices, own.weight),
        volume - inner,
        volume,
        nodes,
    )


@over_rows(JOINED, on_host=True)
def _joined(_: Backend, columns: tuple[Array, ...]) -> tuple[Array, ...]:
    return columns


@over_rows((OFFSETS, KEPT, KEPT))
def summed_ties(
    backend: Backend, near: Indices, far: Indices, weight: Weights | None, n_labels: int
) -> tuple[Offsets, Indices, Weights | None]:
    """The rows of the labels, from ties in which those of one `near` mostly come together.

    Each such run is a supernode with that label, and so nothing needs to be sorted.
    """
    xp, firsts = backend.xp, backend.where_true(backend.run_starts(near))
    empty, end = xp.zeros(n_labels, dtype=xp.int32), xp.full(1, near.shape[0], dtype=xp.int32)
    label = xp.concat([xp.arange(n_labels, dtype=xp.int32), backend.take(near, firsts)])
    indptr = xp.concat([empty, xp.astype(firsts, xp.int32), end])
    none = xp.zeros(label.shape[0], dtype=xp.float64)
    runs = AggregateGraph(indptr, far, weight, Statistics(none, none, none))
    summed = portable.aggregate(backend, runs, label, n_labels)
    return summed.indptr, summed.indices, summed.weight
