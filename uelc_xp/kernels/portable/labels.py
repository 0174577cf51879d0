"""Labels of links or of stubs, where -1 is none."""

from ...backends.arrays import Array, Indices, Mask
from ...backends.base import Backend
from ..dispatch import kernel
from ..subgraphs import SubgraphBatch


@kernel
def no_labels(backend: Backend, like: Array) -> Indices:
    return backend.xp.full(like.shape[0], -1, dtype=backend.xp.int32)


@kernel
def label_count(backend: Backend, label: Indices) -> int:
    """One more than the highest."""
    return int(backend.xp.max(label)) + 1 if label.shape[0] else 0


def without_gaps(backend: Backend, label: Indices, count: int) -> tuple[Indices, int]:
    """With the labels that are in use numbered anew, and how many those are."""
    number = backend.offsets(are_used(backend, label, count))
    return renamed(backend, label, number[1:] - 1), int(number[-1])


@kernel
def are_used(backend: Backend, label: Indices, count: int) -> Mask:
    return backend.segment_count(label + 1, count + 1)[1:] > 0


@kernel
def renamed(backend: Backend, label: Indices, names: Indices) -> Indices:
    xp = backend.xp
    return backend.take(xp.concat([xp.full(1, -1, dtype=names.dtype), names]), label + 1)


@kernel
def of_stubs(backend: Backend, graph: SubgraphBatch, by_link: Array) -> Array:
    return backend.take(by_link, graph.link)


@kernel
def with_links_of(
    backend: Backend, by_link: Indices, batch: SubgraphBatch, of_node: Indices
) -> Indices:
    """The links of a batch get the label that both their ends have."""
    by_link = backend.xp.asarray(by_link, copy=True)
    by_link[batch.link] = backend.take(of_node, batch.indices)
    return by_link


@kernel
def reconciled(_: Backend, graph: SubgraphBatch, by_link: Array, combine: str) -> Array:
    """After each end of a link has had its say: values that are kept apart are so combined."""
    return by_link
