"""Partitions, and what their likelihood needs to know of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..backends.arrays import Counts, Floats, Indices, Offsets, Weights
from ..backends.base import Backend
from .subgraphs import Rows


class Statistics(NamedTuple):
    """The sufficient statistics of some sets of nodes, in float64."""

    inner: Weights  # the weight of the stubs that stay within the set
    volume: Weights  # the weight of all its stubs
    nodes: Floats


def take_statistics(backend: Backend, stats: Statistics, index: Indices) -> Statistics:
    return Statistics(*backend.take_each(stats, index))


@dataclass(frozen=True)
class AggregateGraph:
    """As in Louvain: supernodes, each a node or a whole community, and their links in CSR form.

    Rows need not be sorted. Weights are multiples of a power of two, so their sums are
    exact in any order.
    """

    indptr: Offsets  # int32
    indices: Indices  # int32
    weight: Weights | None  # float64, per stub
    stats: Statistics  # per supernode

    @property
    def n_supernodes(self) -> int:
        return int(self.indptr.shape[0]) - 1

    @cached_property
    def degrees(self) -> Counts:
        return self.indptr[1:] - self.indptr[:-1]

    @cached_property
    def highest_degree(self) -> int:
        return int(self.degrees.max())

    @property
    def rows(self) -> Rows:
        return Rows(self.indptr, self.indices)


class Score(NamedTuple):
    """The parameters of the score in `methods.refined.louvain`."""

    part: Indices  # per supernode: the unlinked part of the graph that it is in
    rate: Floats  # per part: a set expects this times the square of its volume within itself
    is_modularity: bool


@dataclass(frozen=True)
class Partition:
    """A partition of an aggregate graph's supernodes."""

    label: Indices  # int32, per supernode
    stats: Statistics  # per label

    @property
    def count(self) -> int:
        return int(self.stats.volume.shape[0])
