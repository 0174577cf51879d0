"""What the search ends with, and what each coarser or finer scale is."""

from dataclasses import dataclass

from ...backends.arrays import Indices
from ...backends.base import Backend
from ...kernels.portable.communities import induced_subgraphs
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
        xp, graph = backend.xp, self.graph
        label = backend.take(self.label, graph.link)
        inside = backend.where_true(label >= 0)
        node = backend.segment_ids(graph.indptr, graph.n_stubs)[inside]
        keys = backend.distinct(xp.astype(label[inside], xp.int64) << 31 | node)
        starts = backend.offsets(backend.segment_count(keys >> 31, self.count))
        members = xp.astype(keys & (2**31 - 1), xp.int32)
        return induced_subgraphs(backend, graph, starts, members, label, unowned_too=False)


def of_partition(backend: Backend, graph: SubgraphBatch, label: Indices, count: int) -> Division:
    xp, here = backend.xp, label[backend.segment_ids(graph.indptr, graph.n_stubs)]
    by_link = xp.empty(graph.n_stubs // 2, dtype=xp.int32)
    by_link[graph.link] = xp.where(here == label[graph.indices], here, -1)
    return Division(graph, by_link, label, count)
