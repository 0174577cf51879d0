"""Covers, and what the kernels of `methods.refined.model` take and give."""

from typing import NamedTuple

from ..backends.arrays import Counts, Floats, Indices, Mask, Offsets


class Cover(NamedTuple):
    """The communities of each node, in rising order. A node may have none."""

    indptr: Offsets  # int32, nodes + 1
    community: Indices  # int32, per membership

    @property
    def counts(self) -> Counts:
        return self.indptr[1:] - self.indptr[:-1]


class Network(NamedTuple):
    """A graph as the model sees it."""

    indptr: Offsets
    indices: Indices
    component: Indices  # int32, per node
    side: Indices  # int8, per node: 1 or -1 if its component has two modes, and else 0
    closure: Floats  # float32, per stub: how strongly common neighbours introduce its ends
    weight_class: Indices  # int8, per stub; empty without weights
    class_score: Floats  # per class of weights: how heavy it is, in standard deviations


class Rates(NamedTuple):
    """The model's parameters."""

    community: Floats  # λ, in multiples of 1/RATE_GRID
    propensity: Floats  # w, per node; float32 holds it exactly
    activity: Floats  # b, per node, likewise
    background: Floats  # μ, per component
    closure: Floats  # τ, per component
    lift: Floats  # per component, then class: how much likelier a weight is within a community


class Totals(NamedTuple):
    """Sums over the members of some groups of nodes."""

    size: Floats
    mass: Floats  # of their propensities
    squares: Floats  # of the squares of those


class Evidence(NamedTuple):
    """Sums over the links, in multiples of 1/FIXED_POINT, with a row for each name below."""

    of_node: Floats  # LINKS and CURVATURE, for all the rates that its propensity scales
    of_community: Floats  # the same, for its own rate
    of_component: Floats  # the same for its background, and then all the others


# LINKS: how many a rate accounts for, which is the E step. CURVATURE: that of the log-likelihood in
# the rate's logarithm. LOG_ODDS: the sum of the links' log-odds. CLOSED: the links that only
# closure made, with their curvature; CLOSED_INSIDE: those of them that lie in a community. INSIDE:
# the links that a community made; SCORE: the sum of their weights' scores.
LINKS, CURVATURE, LOG_ODDS, CLOSED, CLOSED_CURVATURE, CLOSED_INSIDE, INSIDE, SCORE = range(8)


class Explained(NamedTuple):
    """What the communities do for the links."""

    gain: Floats  # per community: how much lower the sum of the log-odds would be without it
    label: Indices  # per stub: the densest community of both its ends, or -1
    residual: Mask  # per stub: whether it is likelier that no community made it


class Prices(NamedTuple):
    """What a node needs to know to weigh sets of communities. Costs are in nats."""

    naming: Floats  # per community: the cost of saying that it is this one
    overlap: Floats  # per component: the surcharge on each membership after a node's first
    shape: Floats  # per node, like the next three: of the gamma prior on its activity
    rate: Floats
    counted: Indices  # int32: the entry of `frequency` that counts the node itself
    elsewhere: Counts  # int32: its memberships outside this cover
    frequency: Floats  # of nodes with 0, 1, ... memberships, in tables of COUNT_CLASSES
    count_cost: Floats  # what else it costs to have 0, 1, ...; the last entry serves for more
    spread: Floats  # b / w for 0, 1, ... memberships; the last entry serves for more
    most: int  # memberships that a node may have


class Masses(NamedTuple):
    """Sums of propensities. Row s of a table sums over the nodes that side s can link to."""

    community: Floats  # a table
    typical: Floats  # per community: the mean
    component: Floats  # a table, of the activities


class Choices(NamedTuple):
    """The nodes that want other communities than they have, in rising order."""

    node: Indices
    counts: Counts  # of each one's communities
    propensity: Floats
    gain: Floats  # the nats that it would save if it alone moved
    community: Indices  # node after node
