"""What the search ends with, and what each coarser or finer scale is."""

from dataclasses import dataclass, replace

from ...backends.arrays import Indices
from ...backends.base import Backend
from ...kernels.covers import Cover
from ...kernels.portable.communities import induced_subgraphs
from ...kernels.subgraphs import SubgraphBatch
from .model.state import cover_of


@dataclass(frozen=True)
class Division:
    """A graph's links, divided among communities."""

    graph: SubgraphBatch
    label: Indices  # per link: its community, or -1 for a bridge
    main: Indices  # per node: the community that has most of its links
    count: int

    def subgraphs(self, backend: Backend) -> SubgraphBatch:
        """Each community's links, with their nodes."""
        graph = self.graph
        label = backend.take(self.label, graph.link)
        inside = backend.where_true(label >= 0)
        node = backend.segment_ids(graph.indptr, graph.n_stubs)[inside]
        members = cover_of(backend, label[inside], node, self.count)
        return labelled_subgraphs(backend, graph, members, label)


def labelled_subgraphs(
    backend: Backend, graph: SubgraphBatch, members: Cover, label: Indices
) -> SubgraphBatch:
    """Each community's members, with the stubs that have its `label`."""
    batch = induced_subgraphs(backend, graph, members)
    own = backend.take(label, batch.link) == backend.segment_ids(batch.stub_ptr, batch.n_stubs)
    stubs = backend.take(batch.link, kept := backend.where_true(own))
    return replace(
        batch,
        indptr=backend.offsets(own)[batch.indptr],
        indices=backend.take(batch.indices, kept),
        link=backend.take(graph.link, stubs),
        weight=None if graph.weight is None else graph.weight[stubs],
    )


def of_partition(backend: Backend, graph: SubgraphBatch, label: Indices, count: int) -> Division:
    xp, here = backend.xp, label[backend.segment_ids(graph.indptr, graph.n_stubs)]
    by_link = xp.empty(graph.n_stubs // 2, dtype=xp.int32)
    by_link[graph.link] = xp.where(here == label[graph.indices], here, -1)
    return Division(graph, by_link, label, count)
