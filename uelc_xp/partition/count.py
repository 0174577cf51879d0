"""A partition of the nodes into a given number of communities."""

from ..backends import Array, Backend
from ..backends.blocks import Blocks, Network
from ..backends.portable.levels import lowest_connected
from ..errors import InputError
from ..guards import countdown
from .cut import NodeTree
from .improve import move_nodes
from .model import Prior, Search, fitted
from .scale import best_partition, components, fine_partition

_FINENESSES = (1.0, 1.25, 1.5, 2.0, 3.0, 5.0, 9.0, 17.0, 65.0)


def counted_partition(search: Search, tree: NodeTree, wanted: int, isolated: int) -> Blocks:
    """`wanted` counts `isolated` nodes that are communities already; each other has a link."""
    xp = search.backend.xp
    if wanted < (fewest := components(search).count + isolated):
        raise InputError(
            f"n_communities={wanted} is too few: the graph has {fewest:,} connected components, "
            "and a community lies within one; ask for more, or pass the largest component"
        )
    wanted -= isolated
    blocks = _merged_down(search, best_partition(search, tree, 1.0), wanted)
    most = blocks.count
    for fineness in _FINENESSES:
        if blocks.count < wanted:
            blocks = _merged_down(search, fine_partition(search, tree, fineness), wanted)
            most = max(most, blocks.count)
    if blocks.count < wanted:
        raise InputError(
            f"n_communities={wanted + isolated} is too many: this graph divides into "
            f"{most + isolated:,} at most"
        )
    moved = move_nodes(search, blocks, Prior(), 0, xp.ones_like(blocks.label, dtype=xp.bool))
    return moved if moved.count == wanted and bool(xp.all(moved.sums.inner > 0)) else blocks


def _merged_down(search: Search, blocks: Blocks, wanted: int) -> Blocks:
    """Absorb communities without links, then make the merges that lose least."""
    backend, xp = search.backend, search.backend.xp
    label, units = blocks.label, backend.contract(search.network, blocks.label, blocks.count)
    left = countdown("merging communities")
    while True:
        count, hollow = units.n_units, backend.where_true(units.sums.inner == 0)
        left(count)
        if count <= wanted and not hollow.shape[0]:
            return Blocks(label, units.sums)
        own = xp.arange(count, dtype=xp.int32)
        model = fitted(search, Prior(), units.sums)
        apart = Blocks(own, units.sums)
        target, gain, _ = backend.best_moves(units, xp.astype(own, xp.int64), apart, model)
        movers = hollow
        if not movers.shape[0]:
            # A few at a time, since each merge changes what the next would lose.
            movers = xp.argsort(-gain, stable=True)[: max(1, (count - wanted) // 4)]
            movers = movers[backend.where_true(target[movers] < count)]
        group, n_groups = _joined(backend, units, own[movers], target[movers])
        label, units = group[label], backend.contract(units, group, n_groups)


def _joined(backend: Backend, units: Network, u: Array, v: Array) -> tuple[Array, int]:
    """Label the units so that each u is with its v."""
    xp = backend.xp
    root = lowest_connected(backend, units.n_units, xp.maximum(u, v), xp.minimum(u, v))
    before = backend.offsets(root == xp.arange(units.n_units, dtype=xp.int32))
    return before[root], int(before[-1])
