"""Threaded twins of `portable.links`."""

from collections.abc import Callable
from threading import Lock

import numpy as np

from ...backends.arrays import Array, Floats, Indices, Mask, Weights
from ...backends.threaded_backend import ThreadedBackend
from ..constants import CERTAIN_RATE, FIXED_POINT
from ..covers import Cover, Expected, Explained, Rates
from ..jit import AHEAD, at, inlined, kernel, prefetch, wide
from ..portable import links as portable
from ..subgraphs import Rows, SubgraphBatch

# All that most links need to know of their far end, in half a cache line. `bits` has one set
# for each community, by its number modulo 32: two nodes that share no bit share no community.
_END = np.dtype(
    [
        *((name, "i4") for name in ("begin", "end", "first", "bits")),
        *((name, "f8") for name in ("propensity", "background")),
    ]
)
# Below this rate a few terms of a series are as exact as the C library, and far quicker.
_SMALL_RATE = 2.0**-6


def link_ends(backend: ThreadedBackend, cover: Cover, rates: Rates) -> Array:
    ends = np.empty(len(rates.propensity), _END)
    backend.pool.split(len(ends), _fill_ends, cover, rates, ends)
    return ends


@kernel
def _fill_ends(cover: Cover, rates: Rates, ends: Array, low: int, high: int) -> None:
    for node in range(at(low), at(high)):
        u, bits = ends[node], 0
        u.begin, u.end = cover.indptr[node], cover.indptr[node + 1]
        for listed in range(at(u.begin), at(u.end)):
            bits |= 1 << (cover.community[listed] & 31)
        u.first, u.bits = cover.community[at(u.begin)], bits
        u.propensity, u.background = rates.propensity[node], rates.background[node]


@inlined
def on_grid(value: float) -> float:
    rounded: float = np.rint(value * FIXED_POINT) * (1 / FIXED_POINT)
    return rounded


@inlined
def odds_of(rate: float) -> float:
    if rate > _SMALL_RATE:
        odds: float = np.exp(min(rate, CERTAIN_RATE)) - 1.0
        return odds
    tail = 1 / 24 + rate * (1 / 120 + rate * (1 / 720 + rate * (1 / 5040)))
    return rate + rate * rate * (1 / 2 + rate * (1 / 6 + rate * tail))


@inlined
def position(values: Indices, low: int, high: int, wanted: int) -> int:
    """Where `wanted` stands among rising values, or -1."""
    high -= 1
    while low < high:
        middle = (low + high) >> 1
        if values[at(middle)] < wanted:
            low = middle + 1
        else:
            high = middle
    return low if values[at(low)] == wanted else -1


@inlined
def _list_shared(u: Array, v: Array, community: Indices, shared: Indices) -> int:
    """List the communities of both nodes, in rising order."""
    if not u.bits & v.bits:
        return 0
    if u.end - u.begin + v.end - v.begin == 2:
        shared[0] = u.first
        return 1 if u.first == v.first else 0
    count, (few, many) = 0, (v, u) if u.end - u.begin > v.end - v.begin else (u, v)
    for listed in range(at(few.begin), at(few.end)):
        shared[at(count)] = c = community[listed]
        if many.bits >> (c & 31) & 1:
            count += position(community, wide(many.begin), wide(many.end), wide(c)) >= 0
    return count


def _over_links(
    backend: ThreadedBackend,
    loop: Callable[..., None],
    given: tuple[SubgraphBatch, Cover, Rates],
    out: tuple[Array, ...],
) -> Floats:
    """Run a loop that fills `out`, and keeps two sums for each community. Returns those.

    A link with both ends in one task is worked out once, for both, at the later end.
    """
    graph, cover, rates = given
    known = (link_ends(backend, cover, rates), cover.community, rates.community)
    total, lock = np.zeros((len(rates.community), 2)), Lock()

    def run(low: int, high: int) -> None:
        sums, shared = np.zeros(total.shape), np.empty(len(total) + 1, np.int32)
        loop(graph.rows, graph.weight, known, shared, sums, out, low, high)
        with lock:
            np.add(total, sums, out=total)

    backend.pool.over(graph.indptr, run)
    return total.T.copy()


@portable.expected_links.twin
def expected_links(
    backend: ThreadedBackend, graph: SubgraphBatch, cover: Cover, rates: Rates
) -> Expected:
    of_nodes = np.empty(graph.n_local), np.empty(graph.n_local)
    links, curvature = _over_links(backend, _expected_links, (graph, cover, rates), of_nodes)
    return Expected(links, curvature, *of_nodes)


@kernel
def _expected_links(
    rows: Rows,
    weight: Weights | None,
    known: tuple[Array, Indices, Floats],
    shared: Indices,
    sums: Floats,
    out: tuple[Floats, Floats],
    low: int,
    high: int,
) -> None:
    (indptr, indices), (ends, community, rate) = rows, known
    for node in range(low, high):
        u, inside, outside = ends[node], 0.0, 0.0
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            prefetch(ends, indices[at(min(stub + 2 * AHEAD, len(indices) - 1))])
            far = indices[stub]
            if at(far - node) < at(high - node):
                continue
            v, both = ends[at(far)], at(far - low) < at(node - low)
            background, share = u.background * v.background, 0.0
            odds = odds_of(background)
            count = _list_shared(u, v, community, shared)
            if count:
                pair, density = u.propensity * v.propensity, rate[at(shared[0])]
                for entry in range(1, count):
                    density += rate[at(shared[at(entry)])]
                lift = 1.0 + odds if weight is None else (1.0 + odds) * weight[stub]
                more = odds_of(pair * density)
                odds += lift * more
                slope = lift * (1.0 + more) / odds
                for entry in range(count):
                    c = at(shared[at(entry)])
                    own = pair * rate[c]
                    share += on_grid(own * slope)
                    sums[c, 0] += on_grid(own * slope) * (1 + both)
                    sums[c, 1] += on_grid(own * slope * own * (slope - 1.0)) * (1 + both)
            rest = on_grid(background * (1.0 + 1.0 / odds))
            inside, outside = inside + share, outside + rest
            if both:
                out[0][at(far)] += share
                out[1][at(far)] += rest
        out[0][node], out[1][node] = inside, outside


@portable.explain_links.twin
def explain_links(
    backend: ThreadedBackend, graph: SubgraphBatch, cover: Cover, rates: Rates
) -> Explained:
    out = np.empty(graph.n_local), np.empty(graph.n_stubs, np.int32), np.empty(graph.n_stubs, bool)
    waiting = np.empty(graph.n_local, np.int32)  # each node's first stub that is still to be filled
    gain, _ = _over_links(backend, _explain_links, (graph, cover, rates), (*out, waiting))
    return Explained(out[0], gain, out[1], out[2])


@kernel
def _explain_links(
    rows: Rows,
    weight: Weights | None,
    known: tuple[Array, Indices, Floats],
    shared: Indices,
    sums: Floats,
    out: tuple[Floats, Indices, Mask, Indices],
    low: int,
    high: int,
) -> None:
    (indptr, indices), (ends, community, rate) = rows, known
    log_odds, label, residual, waiting = out
    for node in range(low, high):
        u, total, earlier = ends[node], 0.0, indptr[node]
        for stub in range(at(indptr[node]), at(indptr[node + 1])):
            prefetch(ends, indices[at(min(stub + 2 * AHEAD, len(indices) - 1))])
            far = indices[stub]
            if at(far - node) < at(high - node):
                continue
            v, both = ends[at(far)], at(far - low) < at(node - low)
            earlier += far < node
            background, pair = u.background * v.background, u.propensity * v.propensity
            bare, count = odds_of(background), _list_shared(u, v, community, shared)
            if background > _SMALL_RATE:
                nats = np.log(bare / background)
            else:
                nats = background * (1 / 2 + background * (1 / 24 - background**2 * (1 / 2880)))
            density, top, best = 0.0, 0.0, -1
            if count:
                for entry in range(count):
                    c = shared[at(entry)]
                    density += rate[at(c)]
                    if rate[at(c)] > top:
                        top, best = rate[at(c)], c
                lift = 1.0 + bare if weight is None else (1.0 + bare) * weight[stub]
                odds = bare + lift * odds_of(pair * density)
                gain = np.log(odds / bare)
                nats += gain
                for entry in range(count):
                    c = shared[at(entry)]
                    if count > 1:
                        gain = np.log(odds / (bare + lift * odds_of(pair * (density - rate[c]))))
                    sums[at(c), 0] += on_grid(gain) * (1 + both)
            total += on_grid(nats)
            label[stub], residual[stub] = best, background >= pair * density
            if both:
                twin = at(waiting[at(far)])
                label[twin], residual[twin], waiting[at(far)] = best, residual[stub], twin + 1
                log_odds[at(far)] += on_grid(nats)
        log_odds[node], waiting[node] = total, earlier
