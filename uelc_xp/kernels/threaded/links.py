"""Threaded twins of `portable.links`.

Links go in blocks: one loop gathers what is known of them, a few short ones do the arithmetic on
many at once, and the last hands the results out.
"""

from collections.abc import Callable
from threading import Lock
from typing import NamedTuple

import numpy as np

from ...backends.arrays import Array, Floats, Indices, Mask, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..covers import Cover, Expected, Explained, Rates
from ..jit import AHEAD, at, kernel, prefetch, subroutine, wide
from ..portable import links as portable
from ..subgraphs import Rows, SubgraphBatch
from .common.ends import AT_HAND, is_among, link_ends
from .common.logarithms import on_grid, to_logs, to_odds

_BLOCK = 520
# A link with both ends in one task is worked out once, at the later end, and counts `twice`.
_LINKS = np.dtype(
    [
        *((name, "u4", _BLOCK) for name in ("node", "far", "stub", "label")),
        *((name, "f8", _BLOCK) for name in ("twice", "background", "pair", "density", "lift")),
        *((name, "f8", _BLOCK) for name in ("bare", "odds", "more")),
    ]
)


class _Given(NamedTuple):
    rows: Rows
    cover: Cover
    ends: Array
    rate: Floats


class _Scratch(NamedTuple):
    block: Array
    holder: Indices  # per community: the last node that was seen to have it
    link: Indices  # per community that the ends of one of the block's links share, like the next
    community: Indices
    value: Floats


@portable.are_linked.twin
def are_linked(backend: ThreadedBackend, graph: SubgraphBatch, u: Indices, v: Indices) -> Mask:
    linked = np.empty(len(u), bool)
    backend.pool.split(len(u), _are_linked, graph.rows, u, v, linked, work_each=4)
    return linked


@kernel
def _are_linked(rows: Rows, u: Indices, v: Indices, linked: Mask, low: int, high: int) -> None:
    for k in range(low, high):
        begin, end = wide(rows.indptr[u[k]]), wide(rows.indptr[u[k] + 1])
        linked[k] = is_among(rows.indices, begin, end, wide(v[k]))


def _over_links(
    backend: ThreadedBackend,
    loop: Callable[..., None],
    known: tuple[SubgraphBatch, Cover, Rates],
    out: tuple[Array, ...],
) -> Floats:
    """Run a loop that fills `out`, and keeps two sums for each community and for none."""
    graph, cover, rates = known
    given = _Given(graph.rows, cover, link_ends(backend, cover, rates), rates.community)
    total, lock = np.zeros(((size := len(rates.community)) + 1, 2)), Lock()

    def run(low: int, high: int) -> None:
        sums, room = np.zeros(total.shape), 2 * _BLOCK + size + AT_HAND
        entries = np.empty(room, np.uint32), np.empty(room, np.uint32), np.empty(room)
        scratch = _Scratch(np.empty(1, _LINKS), np.full(size + 1, -1, np.int32), *entries)
        loop(given, graph.weight, scratch, sums, out, low, high)
        with lock:
            np.add(total, sums, out=total)

    backend.pool.over(graph.indptr, run)
    return total.T.copy()


@subroutine
def _next_block(
    given: _Given,
    weight: Weights | None,
    scratch: _Scratch,
    place: tuple[int, int],
    low: int,
    high: int,
) -> tuple[int, int, tuple[int, int]]:
    """From a node and a stub on. Returns the numbers of links and entries, and the next place."""
    (indptr, indices), (starts, community), ends, rate = given
    block, holder, link, shared = scratch.block[0], scratch.holder, scratch.link, scratch.community
    (node, stub), n_links, n_shared = place, 0, 0
    while node < high and n_links < _BLOCK - 1:
        end = wide(indptr[at(node + 1)])
        last = min(end, stub + _BLOCK - 1 - n_links)
        for k in range(at(stub), at(last)):
            block.node[at(n_links)], block.stub[at(n_links)] = node, k
            n_links += at(indices[k] - node) >= at(high - node)
        node, stub = node + (last == end), last
    for j in range(at(n_links)):
        block.far[j] = indices[block.stub[j]]
        block.lift[j] = 1.0 if weight is None else weight[block.stub[j]]

    marked = at(high)
    for j in range(at(n_links)):
        me, far = block.node[j], block.far[j]
        prefetch(ends, block.far[at(min(j + 2 * AHEAD, _BLOCK - 1))])
        if n_shared > 2 * _BLOCK:
            node, stub, n_links = wide(me), wide(block.stub[j]), wide(j)
            break
        if me != marked:
            for listed in range(at(starts[me]), at(starts[me + 1])):
                holder[at(community[listed])] = marked = me
        u, v = ends[me], ends[far]
        block.background[j], block.pair[j] = (
            u.background * v.background,
            u.propensity * v.propensity,
        )
        for c in (v.first, v.second, v.third):
            link[at(n_shared)], shared[at(n_shared)] = j, c
            n_shared += holder[c] == me
        if v.count > AT_HAND:
            rest, stop = wide(starts[far] + AT_HAND), wide(starts[far + 1])
            if v.count < 8 * u.count + 8:
                for listed in range(at(rest), at(stop)):
                    link[at(n_shared)], shared[at(n_shared)] = j, community[listed]
                    n_shared += holder[at(community[listed])] == me
            else:
                for listed in range(at(starts[me]), at(starts[me + 1])):
                    link[at(n_shared)], shared[at(n_shared)] = j, community[listed]
                    n_shared += is_among(community, rest, stop, wide(community[listed]))

    for j in range(at(n_links)):
        # Another task's node must not be written to, even to add nothing.
        both = (block.far[j] >= at(low)) & (block.far[j] < block.node[j])
        block.far[j] = block.far[j] if both else block.node[j]
        block.twice[j], block.density[j] = both, 0.0
    for entry in range(at(n_shared)):
        block.density[link[entry]] += rate[shared[entry]]
    for j in range(at(n_links)):
        block.bare[j], block.more[j] = block.background[j], block.pair[j] * block.density[j]
    to_odds(block.bare, n_links)
    to_odds(block.more, n_links)
    for j in range(at(n_links)):
        block.lift[j] *= 1.0 + block.bare[j]
        block.odds[j] = block.bare[j] + block.lift[j] * block.more[j]
    return n_links, n_shared, (node, stub)


@portable.expected_links.twin
def expected_links(
    backend: ThreadedBackend, graph: SubgraphBatch, cover: Cover, rates: Rates
) -> Expected:
    of_node = np.zeros(graph.n_local)
    links, curvature = _over_links(backend, _expected_links, (graph, cover, rates), (of_node,))
    return Expected(links[:-1], curvature[:-1], of_node, links[-1, ...])


@kernel
def _expected_links(
    given: _Given,
    weight: Weights | None,
    scratch: _Scratch,
    sums: Floats,
    out: tuple[Floats],
    low: int,
    high: int,
) -> None:
    block, of_node, place = scratch.block[0], out[0], (low, wide(given.rows.indptr[low]))
    slope, unexplained = block.more, 0.0
    while place[0] < high:
        n_links, n_shared, place = _next_block(given, weight, scratch, place, low, high)
        for j in range(at(n_links)):
            inverse = 1.0 / block.odds[j]
            slope[j] = block.lift[j] * (1.0 + block.more[j]) * inverse
            block.bare[j] = on_grid(block.background[j] * (1.0 + inverse)) * (1.0 + block.twice[j])
        for j in range(at(n_links)):
            unexplained += block.bare[j]
        for entry in range(at(n_shared)):
            j, c = scratch.link[entry], scratch.community[entry]
            own, twice = block.pair[j] * given.rate[c], block.twice[j]
            share = on_grid(own * slope[j])
            sums[c, 0] += share * (1.0 + twice)
            sums[c, 1] += on_grid(own * slope[j] * own * (slope[j] - 1.0)) * (1.0 + twice)
            of_node[block.node[j]] += share
            of_node[block.far[j]] += share * twice
    sums[-1, 0] = unexplained


@portable.explain_links.twin
def explain_links(
    backend: ThreadedBackend, graph: SubgraphBatch, cover: Cover, rates: Rates
) -> Explained:
    out = np.zeros(graph.n_local), np.empty(graph.n_stubs, np.int32), np.empty(graph.n_stubs, bool)
    waiting = graph.indptr[:-1].copy()  # each node's first stub that is still to be filled
    gain, _ = _over_links(backend, _explain_links, (graph, cover, rates), (*out, waiting))
    return Explained(out[0], gain[:-1], out[1], out[2])


@kernel
def _explain_links(
    given: _Given,
    weight: Weights | None,
    scratch: _Scratch,
    sums: Floats,
    out: tuple[Floats, Indices, Mask, Indices],
    low: int,
    high: int,
) -> None:
    block, (log_odds, label, residual, waiting) = scratch.block[0], out
    link, shared, gain, rate = scratch.link, scratch.community, scratch.value, given.rate
    nats, filled = block.more, given.rows.indptr[low]
    place = (low, wide(filled))
    while place[0] < high:
        n_links, n_shared, place = _next_block(given, weight, scratch, place, low, high)
        reached = given.rows.indptr[min(place[0] + 1, high)]
        for stub in range(at(filled), at(reached)):
            label[stub], residual[stub] = -1, True
        filled = max(filled, reached)
        for j in range(at(n_links)):
            nats[j], block.label[j] = block.odds[j] / block.background[j], 0
        to_logs(nats, n_links)
        for j in range(at(n_links)):
            nats[j] = on_grid(nats[j])
        densest, last = 0.0, at(_BLOCK)
        for entry in range(at(n_shared)):
            j, c = link[entry], shared[entry]
            gain[entry] = block.pair[j] * (block.density[j] - rate[c])
            if j != last or rate[c] > densest:
                block.label[j], densest, last = c + 1, rate[c], j
        for j in range(at(n_links)):
            node, far, stub = block.node[j], block.far[j], block.stub[j]
            twin = at(waiting[far]) if far != node else stub
            if block.label[j]:
                label[stub] = label[twin] = block.label[j] - 1
                left = block.background[j] >= block.pair[j] * block.density[j]
                residual[stub] = residual[twin] = left
            if given.rows.indices[stub] < node:
                waiting[far], waiting[node] = twin + 1, stub + 1
            log_odds[node] += nats[j]
            log_odds[far] += nats[j] * block.twice[j]
        to_odds(gain, n_shared)
        for entry in range(at(n_shared)):
            j = link[entry]
            gain[entry] = block.odds[j] / (block.bare[j] + block.lift[j] * gain[entry])
        to_logs(gain, n_shared)
        for entry in range(at(n_shared)):
            sums[shared[entry], 0] += on_grid(gain[entry]) * (1.0 + block.twice[link[entry]])
