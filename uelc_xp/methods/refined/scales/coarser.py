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
from ....kernels.partitions import AggregateGraph, Statistics
from ....kernels.portable.links import fixed
from ....kernels.portable.tallies import aggregate, row_best, tally
from ....kernels.portable.walks import strengths
from ..division import Division

# The ladder ends this many rungs after γ = 1. By then any tie is enough for a merge.
_RUNGS_BELOW_ONE = 64


class Ties(NamedTuple):
    """An entry for each stub that leads out of its node's main community."""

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
    row = backend.segment_ids(graph.indptr, graph.n_stubs)
    label = backend.take(division.label, graph.link)
    stubs = backend.where_true(label != backend.take(main, row))
    node, label, strength = row[stubs], label[stubs], strengths(backend, graph)
    weight = xp.ones_like(node) if graph.weight is None else graph.weight[stubs]
    weight, bridge = xp.astype(weight, xp.float64), label < 0
    near, far = main[node], xp.where(bridge, main[graph.indices[stubs]], label)
    # A stub counts towards its link's community, or if it is a bridge towards its node's.
    volume = backend.segment_sum(strength, main, division.count)
    backend.add_at(volume, near, -weight * ~bridge)
    backend.add_at(volume, far, weight * ~bridge)
    there = tally(backend, node, far, weight, division.count)
    share = xp.where(bridge, 0.5, 1 - there.total[there.place] / strength[node])
    source = xp.where(bridge, graph.link[stubs], graph.n_stubs // 2 + node)
    return Ties(near, far, fixed(backend, weight * share), source, volume)


def community_graph(backend: Backend, ties: Ties) -> AggregateGraph:
    xp, size = backend.xp, ties.volume.shape[0]
    between = backend.where_true(ties.near != ties.far)
    near, far, weight = (column[between] for column in ties[:3])
    links = tally(
        backend, xp.concat([near, far]), xp.concat([far, near]), xp.concat([weight] * 2), size
    )
    inner = ties.volume - backend.segment_sum(links.total, links.row, size)
    indptr = backend.offsets(backend.segment_count(links.row, size))
    stats = Statistics(inner, ties.volume, xp.ones_like(inner))
    return AggregateGraph(indptr, links.label, links.total, stats)


def rung_of_modularity(n_communities: int) -> int:
    """The rung with γ = 1. The first has about the number of communities for γ."""
    return max(math.ceil(2 * math.log2(n_communities)), 1)


def ladder(backend: Backend, graph: AggregateGraph) -> Iterator[Rung]:
    """The communities as they are, and then each rung for as long as there are ties."""
    xp, unit = backend.xp, rung_of_modularity(graph.n_supernodes)
    group, total = xp.arange(graph.n_supernodes, dtype=xp.int32), xp.sum(graph.stats.volume)
    for number in count(1):
        yield Rung(group, graph)
        if not graph.indices.shape[0] or number > unit + _RUNGS_BELOW_ONE:
            return
        target = _targets(backend, graph, 2 ** ((unit - number) / 2) / total)
        before = backend.offsets(target == xp.arange(graph.n_supernodes, dtype=xp.int32))
        if (left := int(before[-1])) < graph.n_supernodes:
            group, graph = before[target][group], aggregate(backend, graph, before[target], left)


def _targets(backend: Backend, graph: AggregateGraph, least: Floats) -> Indices:
    """Each joins the one that it is closest to, if that is larger and stays where it is."""
    xp, volume = backend.xp, graph.stats.volume
    own = xp.arange(graph.n_supernodes, dtype=xp.int32)
    row = backend.segment_ids(graph.indptr, graph.indices.shape[0])
    closeness = graph.weight / (volume[row] * volume[graph.indices])
    close = backend.where_true(closeness > least)
    top, best = row_best(backend, row[close], closeness[close], graph.indices[close], own.shape[0])
    best = xp.where(top > 0, best, own)
    moving = (volume[best] > volume) | ((volume[best] == volume) & (best < own))
    return xp.where(moving & ~moving[best], best, own)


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
