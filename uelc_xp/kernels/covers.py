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


class Totals(NamedTuple):
    """Sums over each community's members."""

    size: Floats
    mass: Floats  # of their propensities
    squares: Floats  # of the squares of those


class Choices(NamedTuple):
    """The nodes that want other communities than they have, in rising order."""

    node: Indices
    counts: Counts  # of each one's communities
    propensity: Floats
    community: Indices  # node after node


@dataclass(frozen=True)
class Expected:
    """How the stubs are shared out: the E step. All are multiples of 1/FIXED_POINT."""

    of_community: Floats  # the stubs that are due to each community
    curvature: Floats  # per community: of the log-likelihood in ln λ
    of_node: Floats  # each node's stubs that are due to its communities
    background: Floats  # one number: all stubs that are due to the background


@dataclass(frozen=True)
class Explained:
    """What a cover does for the log-likelihood of the links."""

    log_odds: Floats  # per node: Σ ln(a stub's odds / its background rate)
    gain: Floats  # per community: how much lower the sum of those would be without it
    label: Indices  # per stub: the densest community of both its ends, or -1
    residual: Mask  # per stub: whether the background explains it better than the communities
