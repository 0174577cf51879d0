"""Louvain's sweeps.

Each slice keeps a copy of the partition. Only the moves travel, and the caller waits once a sweep.
"""

from copy import deepcopy

from ...backends.arrays import Floats, Indices, Mask
from ...backends.base import Backend
from ...kernels.partitions import AggregateGraph, Partition, Score, Statistics
from ...kernels.portable import moves as portable
from ..marks import awaited, over_rows
from ..merging import KEPT, SAME


def swept(
    backend: Backend, graph: AggregateGraph, partition: Partition, score: Score,
    salts: range, alone_from: int, few: float,
) -> Partition:  # fmt: skip
    unsettled: Mask = backend.xp.ones(len(graph.stats.volume), dtype=backend.xp.bool)
    for salt in salts:
        gone: list[Indices] = []
        for turn in ((salt, 0), (salt, 1)):
            moves = portable.movers(backend, graph, partition, score, turn, unsettled, alone_from)
            links = portable.links_of_movers(backend, graph, partition.label, *moves)
            state = _after(backend, graph.stats, (partition, unsettled), turn, moves, links)
            (partition, unsettled), gone = state, [*gone, moves[0]]
        if _total_length(backend, *gone) <= few:
            break
    return awaited(backend, partition)  # type: ignore[no-any-return]


@over_rows((Partition(KEPT, Statistics(KEPT, KEPT, KEPT)), KEPT), on_host=True, waits=False)
def _after(
    backend: Backend,
    own: Statistics,
    state: tuple[Partition, Mask],
    turn: tuple[int, int],
    moves: tuple[Indices, Indices],
    links: tuple[Floats, Floats, Mask],
) -> tuple[Partition, Mask]:
    partition, unsettled = deepcopy(state)
    portable.move(backend, own, partition, *moves, links[:2])
    unsettled &= ~portable.have_turn(backend, len(unsettled), turn)
    return partition, unsettled | links[2]


@over_rows(SAME, on_host=True)
def _total_length(_: Backend, *lists: Indices) -> int:
    return sum(map(len, lists))
