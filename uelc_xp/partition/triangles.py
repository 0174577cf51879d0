"""Tell from its triangles whether a partition has small groups hidden in its communities."""

import math

from ..backends.blocks import Blocks
from .model import Search

_MOST_SAMPLES = 200_000
# An excess counts once it is over this share, and this many standard deviations beyond it.
_EXCESS, _DEVIATIONS = 0.25, 5


def hides_groups(search: Search, blocks: Blocks) -> bool:
    """Whether the communities close far more triangles than they would if wired at random."""
    backend, xp = search.backend, search.backend.xp
    level = backend.regroup(search.whole, backend.take(blocks.label, search.place), blocks.count)
    row, degrees = backend.owners(level.indptr, level.n_stubs), level.degrees
    stubs = xp.arange(0, level.n_stubs, level.n_stubs // _MOST_SAMPLES + 1)
    stubs = stubs[backend.where_true(degrees[row[stubs]] > 1)]
    if not stubs.shape[0]:
        return False

    # Each sampled stub is paired with another of its node, and their far ends are looked up.
    centre = row[stubs]
    first, degree = level.indptr[centre], degrees[centre]
    step = 1 + backend.hashed(stubs, search.seed) % (degree - 1)
    u, v = level.indices[stubs], level.indices[first + (stubs - first + step) % degree]
    keys = xp.astype(row, xp.int64) * level.n_slots + level.indices
    wanted = xp.astype(u, xp.int64) * level.n_slots + v
    closed = keys[xp.minimum(xp.searchsorted(keys, wanted), level.n_stubs - 1)] == wanted

    piece = backend.owners(level.piece_ptr, level.n_slots)[centre]
    chance = (degrees[u] - 1.0) * (degrees[v] - 1.0) / (2.0 * level.piece_links[piece])
    expected = float(backend.repeatable_sum(xp.minimum(chance, 1.0)))
    return int(xp.sum(closed)) > (1 + _EXCESS) * expected + _DEVIATIONS * math.sqrt(expected + 1)
