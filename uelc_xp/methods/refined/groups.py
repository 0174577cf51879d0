"""Groups of communities, where their bridges say so: the coarser levels of a planted hierarchy.

The graph of the communities is merged by modularity, at a resolution that falls by √2.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

from ...backends.arrays import Floats, Indices
from ...backends.base import Backend
from ...kernels.dispatch import kernel
from ...kernels.partitions import AggregateGraph, Partition
from ...kernels.portable.covers import fixed
from .constants import CONSTANTS
from .louvain import Louvain
from .model import State


def supported_groups(
    state: State, seed: int, are_apart: Callable[[int, int], bool]
) -> Iterator[Partition]:
    """The best first. Each is judged between the nearest ones that came before it."""
    backend, graph = state.model.backend, state.tie_graph()
    louvain = Louvain.on(backend, graph, seed)
    rungs = [Partition(backend.xp.arange(state.count, dtype=backend.xp.int32), graph.stats)]
    for step in range(2 * state.count.bit_length(), -2 * int(louvain.total).bit_length(), -1):
        if not backend.count_true(rungs[-1].stats.inner < rungs[-1].stats.volume):
            break
        merged = replace(louvain, seed=seed + 2 * abs(step)).improve(rungs[-1], 2 ** (step / 2))
        rungs += [merged] * (merged.count < rungs[-1].count)
    taken = [0]
    while True:
        supports = {
            rung: _tie_modularity(backend, graph, [rungs[k].label for k in (finer, rung, coarser)])
            for finer, coarser in pairwise(sorted({*taken, len(rungs) - 1}))
            for rung in range(finer + 1, coarser)
            if all(are_apart(rungs[rung].count, rungs[other].count) for other in taken)
        }
        if not any(supports.values()):
            return
        taken.append(max(supports, key=supports.__getitem__))
        yield rungs[taken[-1]]


def _tie_modularity(backend: Backend, graph: AggregateGraph, labels: list[Indices]) -> float:
    """That of a grouping, on the bridges that a finer one cuts and a coarser one does not.

    It is 0 unless the grouping saves more nats on those than it takes to name.
    """
    xp, (ends, inner) = backend.xp, bridges_between(backend, graph, *labels)
    mine, ours, all_of_ours = (
        xp.maximum(backend.segment_sum(ends, label, len(ends)), 1e-9)[label] for label in labels
    )

    def total(values: Floats) -> float:
        return float(xp.sum(fixed(backend, values)))

    if not (bridges := total(ends)):
        return 0.0
    within = min(total(inner) / bridges, 1 - 1e-9)
    chance = total(ends * (ours - mine) / xp.maximum(all_of_ours - mine, 1e-9)) / bridges
    if within - chance < CONSTANTS.least_modularity or chance <= 0:
        return 0.0
    gain = within * math.log(within / chance) + (1 - within) * math.log((1 - within) / (1 - chance))
    naming = total(ends / mine * xp.log(all_of_ours / ours))
    return (within - chance) * (gain * bridges / 2 > naming + 1)


@kernel
def bridges_between(
    backend: Backend, graph: AggregateGraph, finer: Indices, group: Indices, coarser: Indices
) -> tuple[Floats, Floats]:
    """For each community: those that count, and those of them within its group."""
    near, size = backend.segment_ids(graph.indptr, len(far := graph.indices)), graph.n_supernodes
    weight = graph.weight * ((finer[near] != finer[far]) & (coarser[near] == coarser[far]))
    within = weight * (group[near] == group[far])
    return backend.segment_sum(weight, near, size), backend.segment_sum(within, near, size)
