"""Count triangles on a sample, against those that random wiring would close.

The random graph is the configuration model: each subgraph keeps its degrees.
"""

import math
from typing import NamedTuple

from ...backends.base import Backend
from ...kernels.portable.links import are_linked
from ...kernels.subgraphs import SubgraphBatch

_MOST_SAMPLES = 20_000
# An excess counts once it raises the odds by this share, and by this many standard deviations more.
_EXCESS, _DEVIATIONS = 0.25, 5


class Triangles(NamedTuple):
    pairs: int = 1  # of links at a node, as sampled
    closed: float = 0.0
    expected: float = 0.0
    excess_per_link: float = 0.0

    @property
    def beyond_chance(self) -> bool:
        """Whether there are so many that the subgraphs must hide smaller groups."""
        noise = _DEVIATIONS * math.sqrt(self.expected + 1)
        raised = (1 + _EXCESS) / (1 + _EXCESS * self.expected / self.pairs)
        return self.closed > raised * self.expected + noise


def triangles(backend: Backend, batch: SubgraphBatch, seed: int) -> Triangles:
    xp, degrees = backend.xp, batch.degrees
    sampled = xp.arange(0, batch.n_stubs, batch.n_stubs // _MOST_SAMPLES + 1, dtype=xp.int32)
    centre = xp.searchsorted(batch.indptr, sampled, side="right") - 1
    if not (kept := backend.where_true(degrees[centre] > 1)).shape[0]:
        return Triangles()

    # Each sampled stub is paired with another of its node, and their far ends are looked up.
    stubs, centre = sampled[kept], centre[kept]
    first, degree = batch.indptr[centre], degrees[centre]
    step = 1 + backend.hashed(stubs, seed) % (degree - 1)
    u, v = batch.indices[stubs], batch.indices[first + (stubs - first + step) % degree]
    closed = are_linked(backend, batch, u, v)

    subgraph = backend.segment_ids(batch.node_ptr, batch.n_local)[centre]
    # Among n nodes each end has n - 2 others to link with, so that a clique has no excess.
    n = xp.maximum(xp.astype(batch.node_counts, xp.float64), 3.0)
    free_stubs = 2.0 * batch.link_counts * ((n - 2) * (n - 2) / (n * (n - 1)))
    chance = (degrees[u] - 1.0) * (degrees[v] - 1.0) / free_stubs[subgraph]
    closed, chance = xp.astype(closed, xp.float64), xp.minimum(chance, 1.0)
    terms = (closed, chance, (closed - chance) * (degree - 1) / sampled.shape[0])
    sums = backend.download(xp.stack(list(map(backend.repeatable_sum, terms))))
    return Triangles(stubs.shape[0], *sums.tolist())
