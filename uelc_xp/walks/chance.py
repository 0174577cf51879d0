"""Random choices that depend on the seed and on the piece alone.

No stream is shared, so a piece draws the same whatever batch, thread or worker takes it.
"""

from ..backends import Array, Backend, Level


def piece_names(backend: Backend, level: Level) -> Array:
    """An int64 for each piece, made of the two nodes of its first link."""
    xp = backend.xp
    # An empty piece has no name of its own; the padding gives it one to be ignored.
    first = xp.minimum(level.piece_ptr[:-1], level.n_slots - 1)
    name = xp.astype(level.node[first], xp.int64) << 31
    if not level.n_stubs:
        return name
    second = level.indices[xp.minimum(level.indptr[first], level.n_stubs - 1)]
    return name + xp.where(level.piece_links > 0, level.node[second], 0)


def piece_draws(backend: Backend, level: Level, seed: int) -> Array:
    """A random int64 that is not negative, for each piece."""
    return backend.hashed(level.piece_links, backend.hashed(piece_names(backend, level), seed))


def random_sources(backend: Backend, level: Level, seed: int) -> Array:
    """A stub of each piece. Every piece must have a link."""
    return level.stub_ptr[:-1] + piece_draws(backend, level, seed) % (2 * level.piece_links)


def random_start(backend: Backend, level: Level, seed: int) -> Array:
    """A float32 between -1 and 1 for each slot: many walkers, started all over each piece."""
    return backend.noise(level, piece_draws(backend, level, seed))
