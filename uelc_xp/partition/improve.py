"""Improve a partition of the nodes: move nodes, split communities, merge them, and repeat."""

from ..backends import Array, Level
from ..backends.blocks import Blocks, Model, Sums
from ..backends.constants import LEAST_GAIN
from .deep import slow_mode
from .model import Prior, Search, fitted
from .moves import FEW_MERGES, merge, move

_HALVING_STEPS = 6
_CYCLES = 4


def improve(search: Search, blocks: Blocks, prior: Prior) -> Blocks:
    backend = search.backend
    unsettled = backend.xp.ones(search.network.n_units, dtype=backend.xp.bool)
    for cycle in range(_CYCLES):
        before = move_nodes(search, blocks, prior, cycle, unsettled)
        # The first cycle has fragments, which are not worth halving.
        label, count = _parts(search, before, prior, search.seed + cycle if cycle else None)
        blocks = merge_parts(search, label, count, prior, cycle)
        old, new = (backend.take(b.sums.nodes, b.label) for b in (before, blocks))
        unsettled = unsettled | (old != new)
        if cycle and count - blocks.count <= FEW_MERGES * count:
            break
    return move_nodes(search, blocks, prior, _CYCLES, unsettled)


def move_nodes(
    search: Search, blocks: Blocks, prior: Prior, cycle: int, unsettled: Array
) -> Blocks:
    model = fitted(search, prior, blocks.sums)
    return move(search.backend, search.network, blocks, model, search.seed + cycle, unsettled)


def merge_parts(search: Search, label: Array, count: int, prior: Prior, cycle: int = 0) -> Blocks:
    units = search.backend.contract(search.network, label, count)
    model = fitted(search, prior, units.sums)
    merged = merge(search.backend, units, model, search.seed + cycle)
    return Blocks(search.backend.take(merged.label, label), merged.sums)


def _parts(search: Search, blocks: Blocks, prior: Prior, seed: int | None) -> tuple[Array, int]:
    """Label the connected parts of the communities; with a seed, halve those that gain by it."""
    backend, xp = search.backend, search.backend.xp
    level = backend.regroup(search.whole, backend.take(blocks.label, search.place), blocks.count)
    node = backend.take(search.place, level.node)
    part = 2 * backend.components(level)
    if seed is not None:
        model = fitted(search, prior, blocks.sums)
        part = part + _second_half(search, level, node, blocks, model, seed)
    used = xp.zeros(2 * level.n_slots, dtype=xp.bool)
    used[part] = True
    before = backend.offsets(used)
    label = xp.empty(level.n_slots, dtype=xp.int32)
    label[node] = backend.take(before, part)
    return label, int(before[-1])


def _second_half(
    search: Search, level: Level, node: Array, blocks: Blocks, model: Model, seed: int
) -> Array:
    """The slots that a walk splits off their community, where that raises the score."""
    backend, xp = search.backend, search.backend.xp
    steps = xp.astype(level.piece_links > 2, xp.int32) * _HALVING_STEPS
    side = slow_mode(backend, level, steps, seed) > 0
    on_side = xp.astype(side, xp.float64)
    side_sum = backend.run_summer(level.piece_ptr, on_side)
    inner = side_sum @ backend.neighbour_sums(level, on_side)
    volume, nodes = (side_sum @ backend.take(column, node) for column in search.network.sums[1:])
    both = blocks.sums
    other_inner = both.inner + inner - 2 * (side_sum @ backend.strengths(level))
    gain = (
        backend.block_scores(Sums(inner, volume, nodes), model)
        + backend.block_scores(Sums(other_inner, both.volume - volume, both.nodes - nodes), model)
        - backend.block_scores(both, model)
    )
    return side & (gain > LEAST_GAIN * both.volume)[backend.owners(level.piece_ptr, level.n_slots)]
