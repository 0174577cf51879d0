"""Many subgraphs in one sparse matrix."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from ..backends.arrays import Array, Counts, Indices, Offsets, Weights
from ..backends.base import Backend


@dataclass(frozen=True)
class SubgraphBatch:
    """Subgraphs side by side, as one block-diagonal adjacency matrix in CSR form.

    A row is a *local node*: a node within one subgraph. An entry is a *stub*: a link seen
    from one of its ends. Within a subgraph, rows are in node order and stubs in neighbour
    order, so a subgraph looks the same whatever else shares its batch.
    """

    node_ptr: Offsets  # int32, subgraphs + 1: the first local node of each subgraph
    indptr: Offsets  # int32, local nodes + 1: the first stub of each local node
    indices: Indices  # int32, per stub: the local node at the other end
    link: Indices  # int32, per stub: the link's position in the whole graph
    weight: Weights | None  # float32, per stub
    node: Indices  # int32, per local node: the node's position in the whole graph

    @property
    def n_subgraphs(self) -> int:
        return int(self.node_ptr.shape[0]) - 1

    @property
    def n_local(self) -> int:
        return int(self.node.shape[0])

    @property
    def n_stubs(self) -> int:
        return int(self.indices.shape[0])

    @cached_property
    def degrees(self) -> Counts:
        return self.indptr[1:] - self.indptr[:-1]

    @cached_property
    def stub_ptr(self) -> Offsets:
        """The first stub of each subgraph."""
        return self.indptr[self.node_ptr]

    @cached_property
    def node_counts(self) -> Counts:
        return self.node_ptr[1:] - self.node_ptr[:-1]

    @cached_property
    def link_counts(self) -> Counts:
        starts = self.stub_ptr
        return (starts[1:] - starts[:-1]) // 2

    @property
    def rows(self) -> "Rows":
        return Rows(self.indptr, self.indices)

    def parts(
        self, backend: Backend, stubs_each: int
    ) -> Iterator[tuple["SubgraphBatch", slice, slice]]:
        """Runs of subgraphs with about so many stubs, each with its local nodes and stubs here."""
        node_ptr, stub_ptr = (backend.download(x).tolist() for x in (self.node_ptr, self.stub_ptr))
        cuts = {bisect_left(stub_ptr, stub) for stub in range(0, self.n_stubs, stubs_each)}
        for low, high in pairwise(sorted({*cuts, self.n_subgraphs})):
            nodes, stubs = (slice(starts[low], starts[high]) for starts in (node_ptr, stub_ptr))
            part = SubgraphBatch(
                node_ptr=self.node_ptr[low : high + 1] - nodes.start,
                indptr=self.indptr[nodes.start : nodes.stop + 1] - stubs.start,
                indices=self.indices[stubs] - nodes.start,
                link=self.link[stubs],
                weight=None if self.weight is None else self.weight[stubs],
                node=self.node[nodes],
            )
            yield part, nodes, stubs

    def moved(self, move: Callable[[Array], Array]) -> "SubgraphBatch":
        """The same batch with every array uploaded or downloaded."""
        arrays = (getattr(self, field.name) for field in fields(self))
        moved: list[Array] = [None if array is None else move(array) for array in arrays]
        return SubgraphBatch(*moved)


class Rows(NamedTuple):
    """The rows of a sparse matrix, as a compiled kernel takes them."""

    indptr: Offsets
    indices: Indices
