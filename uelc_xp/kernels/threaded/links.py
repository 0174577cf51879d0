"""Threaded twins of `portable.links`.

Links go in blocks: one loop gathers what is known of them, a few short ones do the arithmetic on
many at once, and the last hands the results out.
"""

from collections.abc import Callable
from threading import Lock
from typing import NamedTuple

import numpy as np

from ...backends.arrays import Array, Floats, Indices, Mask
from ...backends.threaded_backend import ThreadedBackend
from ..constants import CERTAIN_RATE
from ..covers import (
    CLOSED,
    CLOSED_CURVATURE,
    CLOSED_INSIDE,
    CURVATURE,
    INSIDE,
    LINKS,
    LOG_ODDS,
    SCORE,
    Cover,
    Evidence,
    Explained,
    Network,
    Rates,
)
from ..jit import AHEAD, ahead, at, inlined, kernel, prefetch, subroutine, wide
from ..portable import links as portable
from .common.ends import link_ends
from .common.logarithms import grid_sum, on_grid, to_logs, to_odds
from .common.search import place_of

_BLOCK = 264
# A link with both ends in one task is worked out once, at the later end, and counts `twice`.
_LINKS = np.dtype(
    [
        *((name, "u4", _BLOCK) for name in ("node", "far", "stub", "label")),
        *((name, "f8", _BLOCK) for name in ("twice", "pair", "density", "background", "closure")),
        *((name, "f8", _BLOCK) for name in ("lift", "score", "bare", "more", "odds")),
        *((name, "f8", _BLOCK) for name in ("nats", "links", "bend")),
        ("terms", "f8", (SCORE + 1, _BLOCK)),
    ]
)


class _Given(NamedTuple):
    network: Network
    cover: Cover
    rates: Rates
    ends: Array
    has_all_rows: bool  # else a link's other end may be in another slice


class _Scratch(NamedTuple):
    block: Array
    holder: Indices  # per community: the last node that was seen to have it
    link: Indices  # per community that the ends of one of the block's links share, like the next
    community: Indices
    value: Floats


def _over_links(
    backend: ThreadedBackend,
    loop: Callable[..., None],
    known: tuple[Network, Cover, Rates],
    totals: tuple[Floats, ...],
    out: tuple[Array, ...],
) -> None:
    """Run a loop that fills `out` for its own rows, and adds to a copy of `totals`."""
    given, lock = _Given(*known, link_ends(backend, *known[1:]), backend.n_slices == 1), Lock()
    size = len(given.rates.community)

    def run(low: int, high: int) -> None:
        sums, room = tuple(np.zeros(total.shape) for total in totals), 2 * _BLOCK + size + 3
        entries = np.empty(room, np.uint32), np.empty(room, np.uint32), np.empty(room)
        scratch = _Scratch(np.empty(1, _LINKS), np.full(size + 2, -1, np.int32), *entries)
        loop(given, scratch, sums, out, low, high)
        with lock:
            for total, part in zip(totals, sums, strict=True):
                total += part

    backend.pool.over(given.network.indptr, run, per_thread=1)


@subroutine
def _next_block(
    given: _Given, scratch: _Scratch, place: tuple[int, int], low: int, high: int
) -> tuple[int, int, tuple[int, int]]:
    """From a node and a stub on. Returns the numbers of links and entries, and the next place."""
    network, _, rates, ends, has_all_rows = given
    block, link, shared = scratch.block[0], scratch.link, scratch.community
    (node, stub), n_links, n_shared, indices = place, 0, 0, network.indices
    while node < high and n_links < _BLOCK - 1:
        end = wide(network.indptr[at(node + 1)])
        last = min(end, stub + _BLOCK - 1 - n_links)
        for k in range(at(stub), at(last)):
            block.node[at(n_links)], block.stub[at(n_links)] = node, k
            n_links += at(indices[k] - node) >= at((high - node) * has_all_rows)
        node, stub = node + (last == end), last
    for j in range(at(n_links)):
        block.far[j] = indices[block.stub[j]]

    for j in range(at(n_links)):
        prefetch(ends, block.far[at(min(j + 2 * AHEAD, _BLOCK - 1))])
        u, v, component = ends[block.node[j]], ends[block.far[j]], network.component[block.node[j]]
        block.pair[j] = np.float64(u.propensity) * v.propensity
        block.background[j] = rates.background[at(component)] * (
            np.float64(u.activity) * v.activity
        )
        block.closure[j] = rates.closure[at(component)] * network.closure[block.stub[j]]

    none = len(rates.community)
    for j in range(at(n_links)):
        if n_shared > 2 * _BLOCK:
            node, stub, n_links = wide(block.node[j]), wide(block.stub[j]), wide(j)
            break
        u, v = ends[block.node[j]], ends[block.far[j]]
        if max(u.third, v.third) > none:
            n_shared = _share_many(given.cover, scratch, wide(j), wide(n_shared))
            continue
        c = u.first
        link[at(n_shared)], shared[at(n_shared)] = j, c
        n_shared += ((c == v.first) | (c == v.second) | (c == v.third)) & (c < none)
        if u.second < none:
            for c in (u.second, u.third):
                link[at(n_shared)], shared[at(n_shared)] = j, c
                n_shared += ((c == v.first) | (c == v.second) | (c == v.third)) & (c < none)

    for j in range(at(n_links)):
        # Another task's node must not be written to, even to add nothing.
        both = (block.far[j] >= at(low)) & (block.far[j] < block.node[j]) & has_all_rows
        block.far[j] = block.far[j] if both else block.node[j]
        block.twice[j], block.density[j], block.lift[j], block.score[j] = both, 0.0, 1.0, 0.0
    for j in range(at(n_links if len(network.weight_class) else 0)):
        kind, table = network.weight_class[block.stub[j]], network.component[block.node[j]]
        block.lift[j] = rates.lift[at(table * len(network.class_score) + kind)]
        block.score[j] = network.class_score[at(kind)]
    for entry in range(at(n_shared)):
        block.density[link[entry]] += rates.community[shared[entry]]
    for j in range(at(n_links)):
        block.bare[j] = block.background[j] + block.closure[j]
        block.more[j] = block.pair[j] * block.density[j]
    to_odds(block.bare, n_links)
    to_odds(block.more, n_links)
    for j in range(at(n_links)):
        block.lift[j] *= 1.0 + block.bare[j]
        block.odds[j] = block.bare[j] + block.lift[j] * block.more[j]
    return n_links, n_shared, (node, stub)


@inlined
def _share_many(cover: Cover, scratch: _Scratch, j: int, count: int) -> int:
    """List what the ends of link j share, if one has more communities than its record holds."""
    (starts, community), (blocks, holder, link, shared, _) = cover, scratch
    me, far = blocks[0].node[j], blocks[0].far[j]
    begin, end = at(starts[me]), at(starts[me + 1])
    low, high = wide(starts[far]), wide(starts[far + 1])
    if high - low > 8 * (end - begin) + 8:
        for own in community[begin:end]:
            link[at(count)], shared[at(count)] = j, own
            count += community[at(place_of(community, low, high, wide(own)))] == own
        return count
    if begin < end and holder[at(community[begin])] != me:
        for own in community[begin:end]:
            holder[at(own)] = me
    for listed in range(at(low), at(high)):
        link[at(count)], shared[at(count)] = j, community[listed]
        count += holder[at(community[listed])] == me
    return count


@portable.link_evidence.twin
def link_evidence(
    backend: ThreadedBackend, network: Network, cover: Cover, rates: Rates
) -> Evidence:
    of_node = np.zeros((len(rates.propensity), 2))  # side by side, for one cache miss a link
    totals = np.zeros((len(rates.community), 2)), np.zeros((len(rates.background), SCORE + 1))
    _over_links(backend, _link_evidence, (network, cover, rates), totals, (of_node,))
    return Evidence(of_node.T, *(np.ascontiguousarray(total.T) / 2 for total in totals))


@kernel
def _link_evidence(
    given: _Given,
    scratch: _Scratch,
    sums: tuple[Floats, Floats],
    out: tuple[Floats],
    low: int,
    high: int,
) -> None:
    block, place = scratch.block[0], (low, wide(given.network.indptr[low]))
    of_node, (of_community, of_component), component = out[0], sums, given.network.component
    slope, terms = block.more, block.terms
    while place[0] < high:
        n_links, n_shared, place = _next_block(given, scratch, place, low, high)
        for j in range(at(n_links)):
            block.nats[j] = block.odds[j]
            prefetch(of_node, 2 * wide(block.far[j]))
        to_logs(block.nats, n_links)
        for j in range(at(n_links)):
            background, closure, times = block.background[j], block.closure[j], 1.0 + block.twice[j]
            rate, inverse = block.pair[j] * block.density[j], 1.0 / block.odds[j]
            slope[j] = rise = block.lift[j] * (1.0 + block.more[j]) * inverse
            noise, own = background * (1.0 + inverse), rate * rise
            bend = own * rate * (rise - 1.0) + background * inverse * (noise + 2.0 * own)
            block.links[j], block.bend[j] = on_grid(noise + own), on_grid(bend)
            excess = max(rate - CERTAIN_RATE, 0.0) + max(background + closure - CERTAIN_RATE, 0.0)
            closed, inside = on_grid(closure * inverse) * times, 1.0 - block.bare[j] * inverse
            terms[LINKS, j] = on_grid(noise) * times
            terms[CURVATURE, j] = on_grid(noise * background * inverse) * times
            terms[LOG_ODDS, j] = on_grid(block.nats[j] + excess) * times
            terms[CLOSED, j], terms[CLOSED_INSIDE, j] = closed, closed if rate > 0 else 0.0
            only = closure * inverse
            terms[CLOSED_CURVATURE, j] = on_grid(only * (only + closure)) * times
            terms[INSIDE, j] = on_grid(inside) * times
            terms[SCORE, j] = on_grid(inside * block.score[j]) * times
        for j in range(at(n_links)):
            node, far, twice = block.node[j], block.far[j], block.twice[j]
            # The next block's far ends. It has about two stubs for each link.
            prefetch(given.ends, ahead(given.network.indices, place[1] + 2 * j))
            prefetch(given.ends, ahead(given.network.indices, place[1] + 2 * j + 1))
            of_node[node, LINKS] += block.links[j]
            of_node[far, LINKS] += block.links[j] * twice
            of_node[node, CURVATURE] += block.bend[j]
            of_node[far, CURVATURE] += block.bend[j] * twice
        begin = 0
        while begin < n_links:
            here, end = component[block.node[at(begin)]], begin + 1
            if here == component[block.node[at(n_links - 1)]]:
                end = n_links
            while end < n_links and component[block.node[at(end)]] == here:
                end += 1
            for row in range(SCORE + 1):
                of_component[here, row] += grid_sum(terms[row], wide(begin), end)
            begin = end
        for entry in range(at(n_shared)):
            j, c = scratch.link[entry], scratch.community[entry]
            own, times = block.pair[j] * given.rates.community[c], 1.0 + block.twice[j]
            of_community[c, LINKS] += on_grid(own * slope[j]) * times
            of_community[c, CURVATURE] += on_grid(own * slope[j] * own * (slope[j] - 1.0)) * times


@portable.explain_links.twin
def explain_links(
    backend: ThreadedBackend, network: Network, cover: Cover, rates: Rates
) -> Explained:
    gain, count = np.zeros(len(rates.community)), len(network.indices)
    out = np.empty(count, np.int32), np.empty(count, bool)
    waiting = network.indptr[:-1].copy()  # each node's first stub that is still to be filled
    _over_links(backend, _explain_links, (network, cover, rates), (gain,), (*out, waiting))
    return Explained(gain / 2, *out)


@kernel
def _explain_links(
    given: _Given,
    scratch: _Scratch,
    sums: tuple[Floats],
    out: tuple[Indices, Mask, Indices],
    low: int,
    high: int,
) -> None:
    block, (label, residual, waiting), network = scratch.block[0], out, given.network
    link, shared, gain, rate = scratch.link, scratch.community, scratch.value, given.rates.community
    filled = network.indptr[low]
    place = (low, wide(filled))
    while place[0] < high:
        n_links, n_shared, place = _next_block(given, scratch, place, low, high)
        reached = network.indptr[min(place[0] + 1, high)]
        for stub in range(at(filled), at(reached)):
            label[stub], residual[stub] = -1, True
        filled = max(filled, reached)
        for j in range(at(n_links)):
            block.label[j] = 0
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
                residual[stub] = residual[twin] = 2.0 * block.bare[j] > block.odds[j]
            if network.indices[stub] < node:
                waiting[far], waiting[node] = twin + 1, stub + 1
        to_odds(gain, n_shared)
        for entry in range(at(n_shared)):
            j = link[entry]
            gain[entry] = block.odds[j] / (block.bare[j] + block.lift[j] * gain[entry])
        to_logs(gain, n_shared)
        for entry in range(at(n_shared)):
            j, c = link[entry], shared[entry]
            total = block.pair[j] * block.density[j]
            others = block.pair[j] * (block.density[j] - rate[c])
            excess = max(total - CERTAIN_RATE, 0.0) - max(others - CERTAIN_RATE, 0.0)
            sums[0][c] += on_grid(gain[entry] + excess) * (1.0 + block.twice[j])
