"""Covers, and the rates of links that they imply. `methods.refined.likelihood` has the model."""

from dataclasses import dataclass
from typing import NamedTuple

from ..backends.arrays import Counts, Floats, Indices, Mask, Offsets


class Cover(NamedTuple):
    """The communities of each node, in rising order. Every node has at least one."""

    indptr: Offsets  # int32, nodes + 1
    community: Indices  # int32, per membership

    @property
    def counts(self) -> Counts:
        return self.indptr[1:] - self.indptr[:-1]


class Rates(NamedTuple):
    community: Floats  # λ, in multiples of 1/RATE_GRID
    propensity: Floats  # w, per node
    background: Floats  # per node: a pair's background rate is the product of its two


class MembershipPrior(NamedTuple):
    """What a node needs to know to weigh its communities. Costs are in nats."""

    mass: Floats  # per community: the sum of its members' propensities
    per_link: Floats  # per community: about what a link into it gains
    naming: Floats  # per community: the cost of saying that it is this one
    count_cost: Floats  # of having 1, 2, ... communities; the last entry serves for more
    mean_propensity: Floats  # likewise
    shape: float  # of the gamma prior on a propensity


@dataclass(frozen=True)
class Expected:
    """How the links are shared out: the E step. All are multiples of 1/FIXED_POINT."""

    links: Floats  # per membership: the node's links that are due to this community
    curvature: Floats  # per membership: of the log-likelihood in ln λ
    background: Floats  # per node: its links that are due to the background


@dataclass(frozen=True)
class Explained:
    """What a cover does for the log-likelihood of the links."""

    log_odds: Floats  # per node, summed over its stubs
    gain: Floats  # per membership: how much lower that would be without this community
    label: Indices  # per stub: the densest community of both its ends, or -1
    residual: Mask  # per stub: whether the background explains it better than the communities
