"""Covers, and what a node needs to know to choose its communities."""

from typing import NamedTuple

from ..backends.arrays import Counts, Floats, Indices, Keys, Mask, Offsets


class Cover(NamedTuple):
    """The communities of each node, in rising order. Each entry is one *persona*."""

    indptr: Offsets  # int32, nodes + 1
    community: Indices  # int32, per persona

    @property
    def counts(self) -> Counts:
        return self.indptr[1:] - self.indptr[:-1]


class Links(NamedTuple):
    """A graph as the model sees it."""

    indptr: Offsets
    indices: Indices
    closure: Indices  # uint8, per stub: how closely triangles tie it to its node's largest group


class Groups(NamedTuple):
    place: Indices  # per stub, like the next: which of its node's personas has it
    closure: Indices  # the squared share of its triangles that close, in CLOSURE_UNIT
    counts: Counts  # per node: its personas


class TriangleWalk(NamedTuple):
    compared: int  # each of a node's links, with so many later ones
    leak: float  # two groups are apart if under this share of the steps lead across


class Shared(NamedTuple):
    """How a cover divides the links."""

    label: Indices  # per stub: the smallest community of both its ends, or -1 for a bridge
    # Per persona, sums over its links. One that communities of like size share is split among them.
    weight: Floats
    closure: Floats  # of those that are not
    choices: Floats  # its weight, times the logarithm of their number


class Personas(NamedTuple):
    """A cover with its fitted parameters."""

    indptr: Offsets
    community: Indices
    share: Floats  # per persona, like the next: its part of the node's links
    lift: Floats  # ln(that share, over the share that the node leaves to the background)
    strength: Floats  # per node, like the next: its links
    stray: Floats  # the share of them that the background is expected to make


class Terms(NamedTuple):
    volume: Floats  # per community, like the next four
    size: Floats
    cohesion: Floats  # the share of its volume that it makes itself
    log_stray: Floats  # ln(1 - that)
    price: Floats  # in nats, of a further persona for one of its nodes
    logs: Floats  # ln(n + 0.1) for every number of nodes, since a look-up is quicker
    component: Indices  # per node; the rest are per component
    evenness: Floats  # in nats, for each factor of e by which a persona is under an even share
    background: Floats  # the stray links of all nodes
    log_personas: Floats
    density: Floats  # of the bridges
    miss: Floats  # ln(1 - that)
    is_simple: Floats  # 1 if each link counts once, and 0 if they have weights


class Ties(NamedTuple):
    """For each community, the others to which it has more bridges than the background explains."""

    indptr: Offsets
    community: Indices
    excess: Floats  # as a factor


class Rules(NamedTuple):
    overlaps: bool  # whether a node may have several personas
    closure: float  # in nats, for each unit of closure that binds a persona to its node's main one
    margin: float  # in nats: a node also joins a community that comes so near to its best


class Choices(NamedTuple):
    keys: Keys  # the `pair_keys` of each mover and each community that it wants, in any order
    movers: Mask  # per node: whether it wants other communities than it has
