"""The data that the refining primitives work on. `docs/method.md` has the model."""

from dataclasses import dataclass
from typing import NamedTuple

from .level import Array


class Sums(NamedTuple):
    """All that the score needs to know of each of some sets of nodes, in float64."""

    inner: Array  # the weight of the stubs that stay within the set
    volume: Array  # the weight of all its stubs
    nodes: Array


@dataclass(frozen=True)
class Network:
    """Units, which are nodes or whole communities, and the links between them in CSR form.

    Rows need not be sorted. Weights are multiples of a power of two, so their sums are
    exact in any order.
    """

    indptr: Array  # int32
    indices: Array  # int32
    weight: Array | None  # float64, per stub
    sums: Sums  # per unit

    @property
    def n_units(self) -> int:
        return int(self.indptr.shape[0]) - 1

    @property
    def degrees(self) -> Array:
        return self.indptr[1:] - self.indptr[:-1]


class Model(NamedTuple):
    total: float  # the volume of the whole graph
    mixing: float  # the background's rate, as a share of a random graph's
    bonus: float  # gained for each stub, times the nats that name its community
    charge: float  # lost for each node, times the same


@dataclass(frozen=True)
class Blocks:
    """A partition of a network's units."""

    label: Array  # int32, per unit
    sums: Sums  # per label

    @property
    def count(self) -> int:
        return int(self.sums.volume.shape[0])


@dataclass(frozen=True)
class Cover:
    """The communities of each node, strongest first."""

    indptr: Array  # int32, nodes + 1
    community: Array  # int32, per membership
    support: Array  # float64, per membership: the weight of the node's links into it


class Odds(NamedTuple):
    """What a membership of each community gains and costs, in nats."""

    per_link: Array  # gained by each link into the community
    per_degree: Array  # lost for each link of the node: those expected to go there
    naming: Array  # lost once, to say which community it is
    plurality: Array  # lost for having 1, 2, ... memberships; the last entry serves for more
