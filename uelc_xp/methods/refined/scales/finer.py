"""Finer scales: each community is partitioned as if it were the whole graph, and so on down.

A partition's evidence is the log-likelihood that it gains, over what it costs to name its parts.
Above 1 it is more than noise would give. The partitions do not depend on how much evidence is
asked for, so asking for less only keeps more of them.
"""

from dataclasses import replace

from ....backends.arrays import Floats, Indices
from ....backends.base import Backend
from ....guards import countdown
from ....kernels.partitions import Partition
from ....kernels.portable.covers import fixed
from ....kernels.portable.subgraphs import connected_components, regroup, scatter_to_links
from ....kernels.portable.walks import strengths
from ....kernels.subgraphs import SubgraphBatch
from ..constants import CONSTANTS
from ..division import Division
from ..labels import with_every_node
from ..louvain import louvain_on_each


def divided(backend: Backend, division: Division, least: float, seed: int) -> Division:
    """With every partition made that has `least` evidence. The links that it cuts are bridges."""
    xp, batch, count = backend.xp, division.subgraphs(backend), 0
    label, left = xp.full(division.label.shape[0], -1, dtype=xp.int32), countdown("dividing")
    reached = batch.link_counts > 0
    while True:
        left(batch.n_stubs)
        part, parent, evidence = _parts(backend, batch, seed)
        whole = reached & (evidence < least)
        before = backend.offsets(whole)
        scatter_to_links(backend, batch, xp.where(whole, count + before[:-1], -1), label)
        count, reached = count + int(before[-1]), (reached & ~whole)[parent]
        if not bool(xp.any(reached)):
            return with_every_node(backend, division.graph, label, count)
        batch = regroup(backend, batch, part, parent.shape[0])


def _parts(backend: Backend, batch: SubgraphBatch, seed: int) -> tuple[Indices, Indices, Floats]:
    """Each local node's part or -1, each part's subgraph, and each subgraph's evidence."""
    xp, size = backend.xp, batch.n_subgraphs
    batch = replace(batch, node=xp.arange(batch.n_local, dtype=xp.int32))
    subgraph = backend.segment_ids(batch.node_ptr, batch.n_local)
    louvain = louvain_on_each(backend, batch, seed)
    coarse = louvain.improve(fine := louvain.partition(0.0), 1.0)
    (first, weak), (second, strong) = (_judged(backend, batch, p) for p in (fine, coarse))
    root = xp.where((strong > weak)[subgraph], second, first)
    kept = backend.segment_count(root, batch.n_local) >= CONSTANTS.smallest_community
    part, parent = (
        xp.where(kept, backend.offsets(kept)[:-1], -1)[root],
        subgraph[backend.where_true(kept)],
    )
    return part, parent, xp.maximum(weak, strong) * (backend.segment_count(parent, size) > 1)


def _judged(backend: Backend, batch: SubgraphBatch, found: Partition) -> tuple[Indices, Floats]:
    """For each local node, one node of its connected part; and each subgraph's evidence."""
    xp, inside = backend.xp, regroup(backend, batch, found.label, found.count)
    place, subgraph = (
        backend.inverse(inside.node),
        backend.segment_ids(batch.node_ptr, batch.n_local),
    )
    root = inside.node[connected_components(backend, inside)][place]

    def summed(values: Floats) -> Floats:
        return backend.segment_sum(fixed(backend, values), subgraph, batch.n_subgraphs)

    strength = strengths(backend, batch)
    volume = xp.maximum(summed(strength), 1e-9)
    share = backend.segment_sum(strength, root, batch.n_local)[root] / volume[subgraph]
    within, chance = (
        xp.minimum(xp.maximum(summed(stubs) / volume, 1e-9), 1 - 1e-9)
        for stubs in (strengths(backend, inside)[place], strength * share)
    )
    gain = within * xp.log(within / chance) + (1 - within) * xp.log((1 - within) / (1 - chance))
    naming = xp.log(batch.node_counts[subgraph] / backend.segment_count(root, batch.n_local)[root])
    evidence = fixed(backend, gain * volume / 2 / (summed(naming) + 1))
    return root, xp.where(within > chance, evidence, 0.0)
