"""Triadic closure: a node introduces those of its neighbours that come after it to each other.

Nodes are in the order of their degrees, as in the triangle listing of Chiba and Nishizeki (1985),
so each triangle is closed once, and a hub introduces nobody.
"""

from ...backends.arrays import Floats, Keys, Mask
from ...backends.base import Backend
from ...slices import KEPT, OFFSETS, over_rows
from ..dispatch import Twinned
from ..subgraphs import Rows, SubgraphBatch
from .ranges import look_up, row_ranges, segment_keys, stubs_of


@over_rows(Rows(OFFSETS, KEPT))
@Twinned
def introduced_neighbours(
    backend: Backend, graph: SubgraphBatch, rank: Keys, eligible: Mask, most: int
) -> Rows:
    """Each node's `eligible` neighbours of a higher `rank`. A hash picks about `most` at most."""
    xp, counts, parts = backend.xp, [], []
    for rows in row_ranges(backend, graph.degrees, graph.n_stubs):
        u, stubs = stubs_of(backend, graph.indptr, rows)
        v, size = graph.indices[stubs], rows.stop - rows.start
        later = backend.where_true((rank[v] > rank[u]) & eligible[v])
        u, v = u[later], v[later]
        among = backend.segment_count(u - rows.start, size)[u - rows.start]
        kept = backend.where_true(backend.hashed(graph.node[v], rank[u]) % among < most)
        counts.append(backend.segment_count(u[kept] - rows.start, size))
        parts.append(v[kept])
    return Rows(backend.offsets(xp.concat(counts)), xp.concat(parts))


@Twinned
def closure_strengths(
    backend: Backend, graph: SubgraphBatch, introduced: Rows, strength: Floats
) -> Floats:
    """Per stub: the sum of `strength` over the nodes that introduce its ends."""
    xp, keys = backend.xp, segment_keys(backend, *graph.rows)
    total: Floats = xp.zeros(graph.n_stubs, dtype=xp.float64)
    counts = introduced.indptr[1:] - introduced.indptr[:-1]
    for rows in row_ranges(backend, counts * counts, graph.n_stubs):
        host, guests = stubs_of(backend, introduced.indptr, rows)
        first, second = backend.expand(introduced.indptr[host], counts[host])
        u, v = introduced.indices[guests][first], introduced.indices[second]
        stub, linked = look_up(backend, keys, u, v)
        closed = backend.where_true(linked)
        backend.add_at(total, stub[closed], strength[host[first[closed]]])
    return total
