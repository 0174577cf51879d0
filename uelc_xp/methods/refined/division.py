"""What the search ends with, and what each coarser or finer scale is."""

from dataclasses import dataclass

from ...backends.arrays import Indices
from ...backends.base import Backend
from ...kernels.dispatch import kernel
from ...kernels.portable.communities import labelled_subgraphs
from ...kernels.portable.covers import cover_of
from ...kernels.portable.labels import label_count, of_stubs
from ...kernels.portable.subgraphs import stubs_where
from ...kernels.subgraphs import SubgraphBatch


@dataclass(frozen=True)
class Division:
    """A graph's links, divided among communities."""

    graph: SubgraphBatch
    label: Indices  # per link: its community, or -1 for a bridge
    main: Indices  # per node: the community that has most of its links
    count: int

    def subgraphs(self, backend: Backend) -> SubgraphBatch:
        """Each community's links, with their nodes."""
        label = of_stubs(backend, self.graph, self.label)
        members = cover_of(
            backend, *members_of_labels(backend, self.graph, label, self.count), self.count
        )
        return labelled_subgraphs(backend, self.graph, members, label)


@kernel
def members_of_labels(
    backend: Backend, graph: SubgraphBatch, label: Indices, count: int
) -> tuple[Indices, Indices]:
    """Each label with each node that has a stub of it."""
    node, stubs = stubs_where(backend, graph, label >= 0)
    starts, node = cover_of(backend, backend.take(label, stubs), node, count)
    return backend.segment_ids(starts, node.shape[0]), node


def of_partition(backend: Backend, graph: SubgraphBatch, label: Indices, count: int) -> Division:
    return Division(graph, shared_labels(backend, graph, label), label, count)


@kernel
def shared_labels(backend: Backend, graph: SubgraphBatch, label: Indices) -> Indices:
    xp, here = backend.xp, label[backend.segment_ids(graph.indptr, graph.n_stubs)]
    by_link: Indices = xp.empty(int(label_count(backend, graph.link)), dtype=xp.int32)
    by_link[graph.link] = xp.where(here == label[graph.indices], here, -1)
    return by_link
