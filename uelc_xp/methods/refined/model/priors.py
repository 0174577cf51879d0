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

import numpy as np

from ....backends.arrays import Computed, Counts, Floats, Indices
from ....backends.base import Backend
from ....kernels.constants import COUNT_CLASSES
from ....kernels.covers import Network
from ....kernels.dispatch import elementwise
from ....kernels.portable.covers import exact_sums, fixed
from ....kernels.subgraphs import SubgraphBatch
from ....lazy import lazy
from ..constants import CONSTANTS
from .arithmetic import log_factorial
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
        return self.table + state.classes

    def frequencies(self, entries: Indices, openness: float) -> Floats:
        """With the code's starting chances, and a share `openness` of nodes that follow those."""
        imagined = self._start * (1 + openness * self.size[:, None])
        return self._seen(entries) + self.backend.xp.reshape(imagined, (-1,))

    def lengths(self, state: State, sums: "Tallies") -> Floats:
        backend, xp, count = self.backend, self.backend.xp, state.closure.shape[0]
        seen = xp.reshape(self._seen(self.entries(state)), (-1, COUNT_CLASSES))
        of_tables = xp.sum(_adapted(backend, self._start, seen), axis=1) + self._orders
        most = self.count_cost.shape[0] - 1
        return (
            exact_sums(backend, of_tables, self.component, count)
            + state.sum_of_nodes(backend.take(self.count_cost, xp.minimum(state.counts, most)))
            + assignment_cost(backend, sums)
            - state.sum_of_communities(log_factorial(backend, state.size))
        )

    def _seen(self, entries: Indices) -> Floats:
        return exact_sums(self.backend, self._ones, entries, self.size.shape[0] * COUNT_CLASSES)

    @lazy
    def _ones(self) -> Floats:
        return self.backend.xp.ones(self.table.shape[0], dtype=self.backend.xp.float64)

    @lazy
    def _orders(self) -> Floats:
        return log_factorial(self.backend, self.size)

    @lazy
    def _start(self) -> Floats:
        count = np.minimum(np.arange(COUNT_CLASSES), COUNT_CLASSES - 2)
        return cast(Floats, self.backend.upload(np.where(count == 0, 1 / 4, 3 / 4 * 0.5**count)))


@elementwise
def _adapted(backend: Backend, start: Floats, seen: Floats) -> Floats:
    return fixed(backend, backend.log_gamma(start) - backend.log_gamma(seen + start))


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
    backend, size = state.backend, state.size
    terms: list[Floats] = [size, backend.xp.minimum(size, 1.0), _ordered_pairs(backend, size)]
    overlaps = state.sum_of_nodes(_overlaps(backend, state.counts, elsewhere))
    return Tallies._make([*map(state.sum_of_communities, terms), overlaps])


@elementwise
def _ordered_pairs(_: Backend, size: Floats) -> Floats:
    return size * (size - 1)


@elementwise
def _overlaps(backend: Backend, counts: Counts, elsewhere: Counts | int) -> Computed:
    return backend.xp.maximum(counts + (elsewhere - 1), 0)


def assignment_cost(backend: Backend, sums: Tallies) -> Floats:
    """The terms of steps 2 and 3 that are no sums over single nodes or communities."""
    return _assignment_cost(backend, *sums)


@elementwise
def _assignment_cost(
    backend: Backend, total: Floats, communities: Floats, pairs: Floats, overlaps: Floats
) -> Floats:
    spare = backend.xp.maximum(total - CONSTANTS.smallest_community * communities, 0.0)
    bars = backend.xp.maximum(communities - 1, 0.0)
    sizes, members, *repeats = (
        log_factorial(backend, count) for count in (spare + bars, total, spare, bars, communities)
    )
    saved = overlaps * rebate(backend, total, pairs)
    return sizes + members - repeats[0] - repeats[1] - repeats[2] - saved


@elementwise
def rebate(backend: Backend, total: Floats, pairs: Floats) -> Floats:
    """On each overlap, since a node cannot be in one community twice. Both are as in `Tallies`."""
    xp, total = backend.xp, backend.xp.maximum(total, 2.0)
    return fixed(backend, -xp.log(xp.maximum(1 - pairs / (total * (total - 1)), 1 / total)))


def naming_costs(state: State, memberships: Floats) -> Floats:
    """What one more member adds to step 3, if each component has so many `memberships`."""
    return _log_ratio(state.backend, memberships[state.component], state.size)


@elementwise
def _log_ratio(backend: Backend, whole: Floats, part: Floats) -> Floats:
    xp = backend.xp
    return fixed(backend, xp.log(xp.maximum(whole, 1.0) / xp.maximum(part, 1.0)))
