"""Move units between labels while the score rises. A unit is a node, or a whole community."""

from functools import partial

from ..backends import Array, Backend
from ..backends.blocks import Blocks, Model, Network, Sums
from ..backends.constants import FIXED_POINT, LEAST_GAIN
from ..guards import require

_SWEEPS = 8
# Sweeps stop once this share of the units moves, and merging once this share merges.
_FEW_MOVES, FEW_MERGES = 0.002, 0.02


def move(
    backend: Backend,
    network: Network,
    blocks: Blocks,
    model: Model,
    seed: int,
    unsettled: Array,
    spare: Array | None = None,
) -> Blocks:
    """Move unsettled units to their best labels; `spare` has a label for each to be alone in.

    A random half moves at a time: if all did, neighbours would trade places for ever.
    """
    xp = backend.xp
    blocks = Blocks(blocks.label, Sums(*(xp.asarray(column, copy=True) for column in blocks.sums)))
    for sweep in range(_SWEEPS):
        waiting = backend.where_true(unsettled)
        heads = (backend.hashed(waiting, (seed * _SWEEPS + sweep) % 2**63) & 1) == 0
        n_moved = 0
        for half in (heads, ~heads):
            units = waiting[backend.where_true(half)]
            if not units.shape[0]:
                continue
            unsettled[units] = False
            target, join, stay = backend.best_moves(network, units, blocks, model)
            if spare is not None:
                target, join = xp.where(join > 0, target, spare[units]), xp.maximum(join, 0.0)
            going = backend.mapped(partial(_leaves, network, blocks), units, target, join, stay)
            going = backend.where_true(going)
            if going.shape[0]:
                blocks = _moved(backend, network, blocks, units[going], target[going], unsettled)
                n_moved += going.shape[0]
        if n_moved <= _FEW_MOVES * network.n_units:
            break
    _check_sums(backend, network, blocks)
    return compacted(backend, blocks)


def _check_sums(backend: Backend, network: Network, blocks: Blocks) -> None:
    """A GPU wraps an index that is out of range, so a wrong label would go unnoticed."""
    xp, (inner, volume, _) = backend.xp, blocks.sums
    label = xp.maximum(xp.minimum(blocks.label, blocks.count - 1), 0)
    held = backend.segment_sum(network.sums.volume, label, blocks.count)
    excess = xp.maximum(xp.abs(held - volume), xp.maximum(-inner, inner - held))
    fits = xp.all(label == blocks.label) & xp.all(excess < 0.5 / FIXED_POINT)
    require(fits, "each community has the volume of its nodes")


def _leaves(
    network: Network, blocks: Blocks, units: Array, target: Array, join: Array, stay: Array
) -> Array:
    return (join > stay + LEAST_GAIN * network.sums.volume[units]) & (target != blocks.label[units])


def _moved(
    backend: Backend,
    network: Network,
    blocks: Blocks,
    units: Array,
    target: Array,
    unsettled: Array,
) -> Blocks:
    label = backend.xp.asarray(blocks.label, copy=True)
    label[units] = target
    taken, brought = backend.after_moves(network, units, blocks.label, label, unsettled)
    source, volume, nodes = (backend.take(v, units) for v in (blocks.label, *network.sums[1:]))
    changes = ((taken, brought), (volume, volume), (nodes, nodes))
    for column, (lost, gained) in zip(blocks.sums, changes, strict=True):
        backend.add_at(column, source, -lost)
        backend.add_at(column, target, gained)
    return Blocks(label, blocks.sums)


def merge(backend: Backend, units: Network, model: Model, seed: int) -> Blocks:
    """Group whole communities by the same moves, then groups of them, and so on."""
    xp = backend.xp
    label = xp.arange(units.n_units, dtype=xp.int32)
    while True:
        count = units.n_units
        own, empty = xp.arange(count, dtype=xp.int32), xp.zeros(count, dtype=xp.float64)
        apart = Blocks(own, Sums(*(xp.concat([column, empty]) for column in units.sums)))
        grouped = move(backend, units, apart, model, seed, own >= 0, own + count)
        label = grouped.label[label]
        if count - grouped.count <= FEW_MERGES * count:
            return Blocks(label, grouped.sums)
        units = backend.contract(units, grouped.label, grouped.count)


def compacted(backend: Backend, blocks: Blocks) -> Blocks:
    """Without the labels that no unit has."""
    used = blocks.sums.nodes > 0.5
    kept = backend.where_true(used)
    return Blocks(
        backend.take(backend.offsets(used), blocks.label), backend.take_sums(blocks.sums, kept)
    )
