"""Finer levels: modularity divides each community's links, at a resolution γ that doubles.

The largest and loosest communities go first, and a node that was shared stays shared.
"""

from collections.abc import Iterator
from dataclasses import replace

from ...backends.base import Backend
from ...kernels.portable.labels import no_labels, with_links_of
from ...kernels.portable.subgraphs import connected_components, regroup
from ...kernels.portable.walks import strengths
from .attachment import with_every_node
from .constants import CONSTANTS
from .division import Division
from .louvain import louvain_on


def subdivisions(backend: Backend, division: Division, seed: int) -> Iterator[Division]:
    """Each has more communities than the last. The links that a step cuts are bridges."""
    xp = backend.xp
    volume = backend.segment_sum(strengths(backend, division.graph), division.main, division.count)
    resolution = round(float(xp.sum(volume) ** 2 / backend.repeatable_sum(volume * volume))) / 2
    while resolution < division.graph.n_local:
        batch, resolution = division.subgraphs(backend), 2 * resolution
        batch = replace(batch, node=xp.arange(batch.n_local, dtype=xp.int32))
        found = louvain_on(backend, batch, seed).partition(resolution / 2)
        inside = regroup(backend, batch, found.label, found.count)
        root = inside.node[connected_components(backend, inside)][backend.inverse(inside.node)]
        parent = backend.segment_ids(batch.node_ptr, batch.n_local)
        kept = backend.segment_count(root, batch.n_local) >= CONSTANTS.smallest_community
        whole = backend.segment_sum(xp.astype(kept, xp.int32), parent, division.count) < 2
        if backend.count_true(whole) == division.count:
            continue
        root = xp.where(whole[parent], batch.node_ptr[parent], root)
        kept = xp.where(whole[parent], root == batch.node, kept)
        number = backend.offsets(kept)
        parts = regroup(backend, batch, xp.where(kept[root], number[root], -1), int(number[-1]))
        part = backend.segment_ids(parts.node_ptr, parts.n_local)
        label = with_links_of(backend, no_labels(backend, division.label), parts, part)
        yield (division := with_every_node(backend, division.graph, label, parts.n_subgraphs))
