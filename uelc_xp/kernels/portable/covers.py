"""Sums that are exact in any order, and the communities that linked nodes share."""

from ...backends.arrays import Floats, Indices, Keys, Weights
from ...backends.base import Backend
from ..constants import FIXED_POINT, LIKE_SIZE
from ..covers import Cover, Links, Shared
from ..dispatch import elementwise, kernel
from ..scalars import By, Value, vectorized
from .ranges import look_up, row_ranges, segment_keys, stubs_of
from .tallies import row_best


@elementwise
def fixed(backend: Backend, values: Floats) -> Floats:
    """Rounded so that sums are exact in any order."""
    return backend.xp.round(values * FIXED_POINT) * (1 / FIXED_POINT)


def exact_sums(backend: Backend, values: Floats, groups: Indices, n_groups: int) -> Floats:
    xp = backend.xp
    by = By(xp.astype(groups, xp.int32, copy=False), n_groups)
    sums: Floats = _summed(backend, by, xp.astype(values, xp.float64, copy=False))
    return sums


@vectorized(sums=1)
def _summed(k: Value, values: Floats) -> Value:
    return values[k]


def cover_of(backend: Backend, row: Indices, column: Indices, n_rows: int) -> Cover:
    """Each row's distinct columns."""
    keys = backend.distinct(backend.pair_keys(row, column))
    starts = backend.offsets(backend.segment_count(keys >> 31, n_rows))
    return Cover(starts, _second_of_pair(backend, keys))


@elementwise
def _second_of_pair(backend: Backend, keys: Keys) -> Indices:
    return backend.xp.astype(keys & (2**31 - 1), backend.xp.int32)


@kernel
def numbered_cover(
    backend: Backend, keys: Keys, part: Indices, bound: int
) -> tuple[Cover, Indices, Floats, Indices]:
    """From rising `pair_keys` of nodes and labels. Repeats, negative keys and unused labels go.

    Also each persona's node, each community's size, and the `part` that its nodes have.
    """
    xp, keys = backend.xp, keys[backend.where_true(backend.run_starts(keys) & (keys >= 0))]
    node, label = xp.astype(keys >> 31, xp.int32), _second_of_pair(backend, keys)
    number, used = backend.numbered((size := backend.segment_count(label, bound)) > 0)
    cover = Cover(backend.offsets(backend.segment_count(node, len(part))), number[label])
    (own := xp.empty(len(used), dtype=xp.int32))[cover.community] = part[node]
    return cover, node, 1.0 * size[used], own


@kernel
def shared_communities(
    backend: Backend, rows: Links, weight: Weights | None, cover: Cover, size: Floats
) -> Shared:
    xp, keys, (starts, community) = backend.xp, segment_keys(backend, *cover), cover
    label = xp.full(n_stubs := rows.indices.shape[0], -1, dtype=xp.int32)
    sums, counts = xp.zeros((3, community.shape[0]), dtype=xp.float64), cover.counts
    for part in row_ranges(backend, rows.indptr[1:] - rows.indptr[:-1], n_stubs):
        near, stubs = stubs_of(backend, rows.indptr, part)
        far = rows.indices[stubs]
        fewer = xp.where(counts[near] > counts[far], far, near)
        stub, listed = backend.expand(starts[fewer], counts[fewer])
        held = look_up(backend, keys, (near + far - fewer)[stub], community[listed])[1]
        stub, shared = (x[backend.where_true(held)] for x in (stub, community[listed]))
        least, best = row_best(backend, stub, -size[shared], shared, far.shape[0])
        label[stubs] = xp.where(best < size.shape[0], best, -1)
        alike = backend.where_true(size[shared] <= -LIKE_SIZE * least[stub])
        stub, shared = stub[alike], shared[alike]
        among = 1.0 * backend.segment_count(stub, far.shape[0])[stub]
        own = 1 / among if weight is None else weight[stubs][stub] / among
        persona = look_up(backend, keys, near[stub], shared)[0]
        for row, values in enumerate(
            (own, rows.closure[stubs][stub] * (1.0 * (among == 1)), own * xp.log(among))
        ):
            backend.add_at(sums[row], persona, fixed(backend, values))
    return Shared(label, sums[0], sums[1], sums[2])
