"""Coarser scales: a ladder of merges, each rung nested in the next.

Communities are tied by bridges and by shared nodes. On each rung they merge where that raises
the modularity (Newman and Girvan, 2004) at a resolution γ, which falls by √2 from rung to rung.
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from ....backends.arrays import Floats, Indices
from ....backends.base import Backend
from ....kernels.constants import FIXED_POINT
from ....kernels.partitions import AggregateGraph, Statistics
from ....kernels.portable.covers import fixed
from ....kernels.portable.tallies import aggregate, closest_neighbours, tally
from ....kernels.portable.walks import chebyshev_filter, noise, strengths
from ....kernels.subgraphs import SubgraphBatch
from ....walks.bisection import rayleigh_quotients
from ..division import Division

# The ladder ends this many rungs after γ = 1. By then any tie is enough for a merge.
_RUNGS_BELOW_ONE = 64
# Enough to raise an eigenvalue of 0.3 a thousandfold over those below the cutoff.
_STEPS, _CUTOFF = 12, 0.2


class Ties(NamedTuple):
    """An entry for each bridge, and each other stub that is not in its node's main community."""

    near: Indices
    far: Indices
    weight: Floats
    source: Indices  # the bridge's link, or the shared node: its ties are one piece of evidence
    volume: Floats  # per community


class Rung(NamedTuple):
    group: Indices  # for each of the first communities
    graph: AggregateGraph  # of the groups


def ties_of(backend: Backend, division: Division) -> Ties:
    """A bridge ties by its weight, and a shared node by the walk's flow through it."""
    xp, graph, main = backend.xp, division.graph, division.main
    label, strength = backend.take(division.label, graph.link), strengths(backend, graph)
    row = backend.segment_ids(graph.indptr, graph.n_stubs)
    leaving = backend.mapped(lambda c, u: (c != main[u]) & (c >= 0), label, row)
    shared, bridges = (
        backend.where_true(x) for x in (leaving, (label < 0) & (row < graph.indices))
    )
    flow, weight = (
        xp.ones(stubs.shape[0], dtype=xp.float64)
        if graph.weight is None
        else xp.astype(graph.weight[stubs], xp.float64)
        for stubs in (shared, bridges)
    )
    node, label = row[shared], label[shared]
    # A stub counts towards its link's community, or if it is a bridge towards its node's.
    volume = backend.segment_sum(strength, main, division.count)
    backend.add_at(volume, main[node], -flow)
    backend.add_at(volume, label, flow)
    there = tally(backend, node, label, flow, division.count)
    flow = fixed(backend, flow * (1 - there.total[there.place] / strength[node]))
    return Ties(
        near=main[xp.concat([row[bridges], node])],
        far=xp.concat([main[graph.indices[bridges]], label]),
        weight=xp.concat([weight, xp.maximum(flow, 1 / FIXED_POINT)]),
        source=xp.concat([graph.link[bridges], graph.n_stubs // 2 + node]),
        volume=volume,
    )


def community_graph(backend: Backend, ties: Ties) -> AggregateGraph:
    xp, size = backend.xp, ties.volume.shape[0]
    near = xp.concat([ties.near, ties.far])
    order, indptr = backend.stable_order(near), backend.offsets(backend.segment_count(near, size))
    far, weight = (
        backend.take(xp.concat(both), order) for both in ([ties.far, ties.near], [ties.weight] * 2)
    )
    stats = Statistics(ties.volume, ties.volume, xp.ones_like(ties.volume))
    with_repeats = AggregateGraph(indptr, far, weight, stats)
    return aggregate(backend, with_repeats, xp.arange(size, dtype=xp.int32), size)


def second_eigenvalue(backend: Backend, graph: AggregateGraph, seed: int) -> float:
    """That of a walk on the ties, roughly. No grouping has a higher modularity."""
    xp, size = backend.xp, graph.n_supernodes
    ends, weight = xp.arange(2, dtype=xp.int32) * size, xp.astype(graph.weight, xp.float32)
    batch = SubgraphBatch(ends, *graph.rows, graph.indices, weight, xp.arange(size, dtype=xp.int32))
    start = noise(backend, batch, xp.full(1, seed, dtype=xp.int64))
    mode = chebyshev_filter(backend, batch, start, xp.full(1, _STEPS, dtype=xp.int32), _CUTOFF)
    return 1 - float(rayleigh_quotients(backend, batch, mode)[0])


def rung_of_modularity(n_communities: int) -> int:
    """The rung with γ = 1. The first has about the number of communities for γ."""
    return max(math.ceil(2 * math.log2(n_communities)), 1)


def tied_volume(backend: Backend, graph: AggregateGraph) -> Floats:
    """A component that is one community has no say in the scale of the others."""
    return backend.xp.sum(graph.stats.volume * (graph.degrees > 0))


def ladder(backend: Backend, graph: AggregateGraph) -> Iterator[Rung]:
    """The communities as they are, and then each rung for as long as there are ties."""
    xp, unit = backend.xp, rung_of_modularity(graph.n_supernodes)
    group, total = xp.arange(graph.n_supernodes, dtype=xp.int32), tied_volume(backend, graph)
    for number in count(1):
        yield Rung(group, graph)
        if not graph.indices.shape[0] or number > unit + _RUNGS_BELOW_ONE:
            return
        own = xp.arange(graph.n_supernodes, dtype=xp.int32)
        target = _targets(backend, graph, own, 2 ** ((unit - number) / 2) / total)
        before = backend.offsets(target == own)
        if (left := int(before[-1])) < graph.n_supernodes:
            label = before[target]
            group, graph = label[group], aggregate(backend, graph, label, left)


def _targets(backend: Backend, graph: AggregateGraph, own: Indices, least: Floats) -> Indices:
    """Each joins the one that it is closest to, if that is larger and stays where it is."""
    best, volume = closest_neighbours(backend, graph, least), graph.stats.volume
    theirs = volume[best]
    moving = (theirs > volume) | ((theirs == volume) & (best < own))
    return backend.xp.where(moving & ~moving[best], best, own)


def united(backend: Backend, division: Division, rung: Rung) -> Division:
    """A bridge ends being one if the main communities of its ends have merged."""
    xp, graph, label = backend.xp, division.graph, division.label
    if rung.graph.n_supernodes == division.count:
        return division
    main = rung.group[division.main]
    here = backend.take(main, backend.segment_ids(graph.indptr, graph.n_stubs))
    shared = xp.empty_like(label)
    shared[graph.link] = xp.where(here == backend.take(main, graph.indices), here, -1)
    label = xp.where(label < 0, shared, rung.group[xp.maximum(label, 0)])
    return Division(graph, label, main, rung.graph.n_supernodes)
