"""Random choices that depend on the seed and on the subgraph alone.

No stream is shared, so a subgraph draws the same whatever batch, thread or worker takes it.
"""

from ..backends.arrays import Floats, Indices, Keys
from ..backends.base import Backend
from ..kernels.portable.subgraphs import first_neighbours
from ..kernels.portable.walks import noise
from ..kernels.subgraphs import SubgraphBatch


def subgraph_names(backend: Backend, batch: SubgraphBatch) -> Keys:
    """An int64 for each subgraph, made of the two nodes of its first link."""
    xp = backend.xp
    # An empty subgraph has no name of its own; the padding gives it one to be ignored.
    first = xp.minimum(batch.node_ptr[:-1], batch.n_local - 1)
    name = xp.astype(batch.node[first], xp.int64) << 31
    if not batch.n_stubs:
        return name
    second = first_neighbours(backend, batch)
    return name + xp.where(batch.link_counts > 0, batch.node[second], 0)


def subgraph_draws(backend: Backend, batch: SubgraphBatch, seed: int) -> Keys:
    """A random int64 that is not negative, for each subgraph."""
    return backend.hashed(batch.link_counts, backend.hashed(subgraph_names(backend, batch), seed))


def random_sources(backend: Backend, batch: SubgraphBatch, seed: int) -> Indices:
    """A stub of each subgraph. Every subgraph must have a link."""
    return batch.stub_ptr[:-1] + subgraph_draws(backend, batch, seed) % (2 * batch.link_counts)


def random_start(backend: Backend, batch: SubgraphBatch, seed: int) -> Floats:
    """A float32 between -1 and 1 for each local node: many walkers, started all over."""
    return noise(backend, batch, subgraph_draws(backend, batch, seed))
