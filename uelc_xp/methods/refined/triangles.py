"""Tell from its triangles whether a partition has small groups hidden in its communities."""

import math

from ...kernels.partitions import Partition
from ...kernels.portable.subgraphs import regroup
from .likelihood import Search

_MOST_SAMPLES = 200_000
# An excess counts once it is over this share, and this many standard deviations beyond it.
_EXCESS, _DEVIATIONS = 0.25, 5


def hides_groups(search: Search, partition: Partition) -> bool:
    """Whether the communities close far more triangles than they would if wired at random."""
    backend, xp = search.backend, search.backend.xp
    batch = regroup(
        backend, search.whole, backend.take(partition.label, search.place), partition.count
    )
    row, degrees = backend.segment_ids(batch.indptr, batch.n_stubs), batch.degrees
    stubs = xp.arange(0, batch.n_stubs, batch.n_stubs // _MOST_SAMPLES + 1)
    stubs = stubs[backend.where_true(degrees[row[stubs]] > 1)]
    if not stubs.shape[0]:
        return False

    # Each sampled stub is paired with another of its node, and their far ends are looked up.
    centre = row[stubs]
    first, degree = batch.indptr[centre], degrees[centre]
    step = 1 + backend.hashed(stubs, search.seed) % (degree - 1)
    u, v = batch.indices[stubs], batch.indices[first + (stubs - first + step) % degree]
    keys = xp.astype(row, xp.int64) * batch.n_local + batch.indices
    wanted = xp.astype(u, xp.int64) * batch.n_local + v
    closed = keys[xp.minimum(xp.searchsorted(keys, wanted), batch.n_stubs - 1)] == wanted

    subgraph = backend.segment_ids(batch.node_ptr, batch.n_local)[centre]
    chance = (degrees[u] - 1.0) * (degrees[v] - 1.0) / (2.0 * batch.link_counts[subgraph])
    expected = float(backend.repeatable_sum(xp.minimum(chance, 1.0)))
    return int(xp.sum(closed)) > (1 + _EXCESS) * expected + _DEVIATIONS * math.sqrt(expected + 1)
