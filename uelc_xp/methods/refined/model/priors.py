"""The cost of a cover: a code for it, in the manner of Peixoto (2015), for each component.

1. Each node's number of memberships q. Nodes whose degrees lie in one octave, on one
   side, share an adaptive code. It starts from 1/4 for q = 0, and 3/8, 3/16, ... for q = 1, 2, ...
2. The sizes s of the K communities, of which all that sum to the T memberships are alike.
3. The members: one of T! / (K! Π s! Π q!) ways, less those that put a node in a community
   twice. Each membership after a node's first saves -ln(1 - Σ s (s - 1) / (T (T - 1))) for that.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, cast

from ....backends.arrays import Counts, Floats, Indices
from ....backends.base import Backend
from ....kernels.constants import COUNT_CLASSES
from ....kernels.covers import Network
from ....kernels.portable.covers import exact_sums, fixed
from ....kernels.subgraphs import SubgraphBatch
from ..constants import CONSTANTS
from .arithmetic import log_factorial, log_gamma
from .state import State


@dataclass(frozen=True)
class CoverPrior:
    """A *table* is the frequencies of 0, 1, ... memberships in one octave of one component."""

    backend: Backend
    table: Indices  # per node: the first entry of its own
    component: Indices  # per table, like the next
    size: Floats
    count_cost: Floats  # of 0, 1, ... memberships, beyond the table's code

    def entries(self, state: State) -> Indices:
        return self.table + self.backend.xp.minimum(state.counts, COUNT_CLASSES - 1)

    def frequencies(self, entries: Indices, openness: float) -> Floats:
        """With the code's starting chances, and a share `openness` of nodes that follow those."""
        xp, count = self.backend.xp, self.size.shape[0] * COUNT_CLASSES
        entry = xp.arange(count, dtype=xp.int32)
        imagined = self._start(entry) * (1 + openness * self.size[entry // COUNT_CLASSES])
        return self._seen(entries) + imagined

    def lengths(self, state: State, sums: "Tallies") -> Floats:
        backend, xp, count = self.backend, self.backend.xp, state.closure.shape[0]
        seen = self._seen(self.entries(state))
        start = self._start(entry := backend.where_true(seen > 0))
        adapted = log_gamma(backend, start) - log_gamma(backend, seen[entry] + start)
        most = self.count_cost.shape[0] - 1
        return (
            exact_sums(backend, adapted, self.component[entry // COUNT_CLASSES], count)
            + exact_sums(backend, log_factorial(backend, self.size), self.component, count)
            + state.sum_of_nodes(backend.take(self.count_cost, xp.minimum(state.counts, most)))
            + assignment_cost(backend, sums)
            - state.sum_of_communities(log_factorial(backend, state.size))
        )

    def _seen(self, entries: Indices) -> Floats:
        ones = self.backend.xp.ones(entries.shape[0], dtype=self.backend.xp.float64)
        return exact_sums(self.backend, ones, entries, self.size.shape[0] * COUNT_CLASSES)

    def _start(self, entry: Indices) -> Floats:
        xp = self.backend.xp
        count = xp.minimum(entry % COUNT_CLASSES, COUNT_CLASSES - 2)
        return xp.where(count == 0, 1 / 4, 3 / 4 * xp.exp(count * -math.log(2)))


def cover_prior(backend: Backend, graph: SubgraphBatch, network: Network) -> CoverPrior:
    xp = backend.xp
    octave = xp.astype(xp.log(graph.degrees + 0.5) / math.log(2), xp.int64)
    used = xp.zeros(2 * graph.n_subgraphs * (octaves := int(xp.max(octave)) + 1), dtype=xp.bool)
    mode = 2 * xp.astype(network.component, xp.int64) + (network.side > 0)
    used[keys := mode * octaves + octave] = True
    table, listed = backend.offsets(used)[keys], backend.where_true(used)
    size = xp.astype(backend.segment_count(table, listed.shape[0]), xp.float64)
    count = xp.astype(xp.arange(2**octaves + COUNT_CLASSES), xp.float64)
    tail = xp.maximum(count - (COUNT_CLASSES - 2), 0.0) * math.log(2)
    cost = fixed(backend, tail - log_factorial(backend, count))
    return CoverPrior(backend, table * COUNT_CLASSES, listed // (2 * octaves), size, cost)


class Tallies(NamedTuple):
    """Sums over each component's cover."""

    memberships: Floats  # T
    communities: Floats  # K
    pairs: Floats  # Σ s (s - 1)
    overlaps: Floats  # the memberships after each node's first


def tallies(state: State, elsewhere: Counts | int = 0) -> Tallies:
    """`elsewhere` counts each node's memberships outside this cover."""
    xp, size = state.backend.xp, state.size
    terms: list[Floats] = [size, xp.minimum(size, 1.0), size * (size - 1)]
    sums = map(state.sum_of_communities, terms)
    return Tallies._make(
        [*sums, state.sum_of_nodes(xp.maximum(state.counts + elsewhere - 1.0, 0.0))]
    )


def assignment_cost(backend: Backend, sums: Tallies) -> Floats:
    """The terms of steps 2 and 3 that are no sums over single nodes or communities."""
    xp, (memberships, communities, _, overlaps) = backend.xp, sums
    spare = xp.maximum(memberships - CONSTANTS.smallest_community * communities, 0.0)
    bars = xp.maximum(communities - 1, 0.0)
    terms = log_factorial(backend, xp.stack([spare + bars, memberships, spare, bars, communities]))
    return cast(
        Floats,
        terms[0] + terms[1] - terms[2] - terms[3] - terms[4] - overlaps * rebate(backend, sums),
    )


def rebate(backend: Backend, sums: Tallies) -> Floats:
    """On each overlap, since a node cannot be in one community twice."""
    xp, total = backend.xp, backend.xp.maximum(sums.memberships, 2.0)
    distinct = 1 - sums.pairs / (total * (total - 1))
    return fixed(backend, -xp.log(xp.maximum(distinct, 1 / total)))


def naming_costs(state: State, memberships: Floats) -> Floats:
    """What one more member adds to step 3, if each component has so many `memberships`."""
    xp = state.backend.xp
    share = xp.maximum(memberships[state.component], 1.0) / xp.maximum(state.size, 1.0)
    return fixed(state.backend, xp.log(share))
