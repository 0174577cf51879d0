"""Fused twins of `portable.links`. A thread takes a run of stubs, so a hub is like any other."""

import cupy
import numpy as np
from cupyx import jit

from ...backends.arrays import Array
from ...backends.base import Backend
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
from ..portable import links as portable
from .covers import shared_rate, shorter_first
from .jit import (
    RUN,
    beyond_certain,
    holds,
    last_up_to,
    launch,
    odds_of,
    on_grid,
    rawkernel,
    rawkernel_part,
)


@portable.link_evidence.fused_twin
def link_evidence(backend: Backend, network: Network, cover: Cover, rates: Rates) -> Evidence:
    sums = portable.no_evidence(backend, rates)
    launch(_link_evidence, network.indices.shape[0] // RUN, network, cover, rates, sums)
    return sums


@rawkernel
def _link_evidence(
    indptr: Array, indices: Array, component: Array, _side: Array, introduced: Array,
    kind: Array, class_score: Array,
    starts: Array, community: Array,
    rate: Array, w: Array, b: Array, mu: Array, tau: Array, lifts: Array,
    of_node: Array, of_community: Array, of_component: Array,
) -> None:  # fmt: skip
    for first in range(RUN * jit.grid(1), len(indices), RUN * jit.gridsize(1)):
        stop, u = min(first + RUN, len(indices)), last_up_to(indptr, 0, len(indptr), first)
        row_end, part, mine, activity = np.int32(0), np.int32(0), 0.0, 0.0
        node_links, node_bend, mixing, closing = 0.0, 0.0, 0.0, 0.0
        current, own_links, own_bend = np.int32(0), 0.0, 0.0
        noises, noise_bend, nats, scores = 0.0, 0.0, 0.0, 0.0
        closures, closure_bend, closed_inside, insides = 0.0, 0.0, 0.0, 0.0
        for stub in range(first, stop):
            if stub >= row_end:
                while indptr[u + 1] <= stub:
                    u += 1
                row_end, part, mine, activity = indptr[u + 1], component[u], w[u], b[u]
                mixing, closing = mu[part], tau[part]
            v = indices[stub]
            begin, end, low, high = shorter_first(starts, u, v)
            pair, background = mine * w[v], mixing * (activity * b[v])
            closure = closing * introduced[stub]
            bare = odds_of(background + closure)
            lift = (1.0 + bare) * lift_of(lifts, kind, class_score, part, stub)
            total = pair * shared_rate(community, rate, begin, end, low, high)
            more = odds_of(total)
            odds = bare + lift * more
            slope, inverse = lift * (1.0 + more) / odds, 1.0 / odds

            noise, own = background * (1.0 + inverse), total * slope
            node_links += on_grid(noise + own)
            node_bend += on_grid(
                own * total * (slope - 1.0) + background * inverse * (noise + 2.0 * own)
            )
            excess = beyond_certain(total) + beyond_certain(background + closure)
            closed, inside = closure * inverse, 1.0 - bare * inverse
            noises += on_grid(noise)
            noise_bend += on_grid(noise * background * inverse)
            nats += on_grid(cupy.log(odds) + excess)
            closures += on_grid(closed)
            closure_bend += on_grid(closed * (closed + closure))
            insides += on_grid(inside)
            if len(kind) > 0:
                scores += on_grid(inside * class_score[kind[stub]])
            if total > 0:
                closed_inside += on_grid(closed)
                for listed in range(begin, end):
                    c = community[listed]
                    if holds(community, low, high, c):
                        if c != current:
                            _add(of_community, current, own_links / 2, own_bend / 2)
                            current, own_links, own_bend = c, 0.0, 0.0
                        share = pair * rate[c]
                        own_links += on_grid(share * slope)
                        own_bend += on_grid(share * slope * share * (slope - 1.0))

            if stub + 1 == stop or stub + 1 == row_end:
                _add(of_node, u, node_links, node_bend)
                node_links, node_bend = 0.0, 0.0
                if stub + 1 == stop or component[indices[stub + 1]] != part:
                    _add(of_component, part, noises / 2, noise_bend / 2)
                    jit.atomic_add(of_component[LOG_ODDS], part, nats / 2)
                    jit.atomic_add(of_component[CLOSED], part, closures / 2)
                    jit.atomic_add(of_component[CLOSED_CURVATURE], part, closure_bend / 2)
                    jit.atomic_add(of_component[CLOSED_INSIDE], part, closed_inside / 2)
                    jit.atomic_add(of_component[INSIDE], part, insides / 2)
                    jit.atomic_add(of_component[SCORE], part, scores / 2)
                    noises, noise_bend, nats, scores = 0.0, 0.0, 0.0, 0.0
                    closures, closure_bend, closed_inside, insides = 0.0, 0.0, 0.0, 0.0
        _add(of_community, current, own_links / 2, own_bend / 2)


@rawkernel_part
def _add(sums: Array, place: Array, links: Array, bend: Array) -> None:
    if links != 0 or bend != 0:
        jit.atomic_add(sums[LINKS], place, links)
        jit.atomic_add(sums[CURVATURE], place, bend)


@rawkernel_part
def lift_of(lifts: Array, kind: Array, class_score: Array, component: Array, stub: Array) -> Array:
    if len(kind) == 0:
        return 1.0
    return lifts[component * len(class_score) + kind[stub]]


@portable.explain_links.fused_twin
def explain_links(backend: Backend, network: Network, cover: Cover, rates: Rates) -> Explained:
    xp, count = backend.xp, network.indices.shape[0]
    of_stubs = xp.empty(count, dtype=xp.int32), xp.empty(count, dtype=xp.bool)
    found = Explained(xp.zeros_like(rates.community), *of_stubs)
    launch(_explain_links, count // RUN, network, cover, rates, found)
    return found


@rawkernel
def _explain_links(
    indptr: Array, indices: Array, component: Array, _side: Array, introduced: Array,
    kind: Array, class_score: Array,
    starts: Array, community: Array,
    rate: Array, w: Array, b: Array, mu: Array, tau: Array, lifts: Array,
    gain: Array, label: Array, residual: Array,
) -> None:  # fmt: skip
    for first in range(RUN * jit.grid(1), len(indices), RUN * jit.gridsize(1)):
        u, current, nats = last_up_to(indptr, 0, len(indptr), first), np.int32(0), 0.0
        for stub in range(first, min(first + RUN, len(indices))):
            while indptr[u + 1] <= stub:
                u += 1
            v, part = indices[stub], component[u]
            begin, end, low, high = shorter_first(starts, u, v)
            pair, density = w[u] * w[v], shared_rate(community, rate, begin, end, low, high)
            bare = odds_of(mu[part] * (b[u] * b[v]) + tau[part] * introduced[stub])
            lift = (1.0 + bare) * lift_of(lifts, kind, class_score, part, stub)
            odds = bare + lift * odds_of(pair * density)
            densest, best = 0.0, np.int32(-1)
            for listed in range(begin, end):
                c = community[listed]
                if holds(community, low, high, c):
                    if c != current:
                        jit.atomic_add(gain, current, nats / 2)
                        current, nats = c, 0.0
                    others = pair * (density - rate[c])
                    excess = beyond_certain(pair * density) - beyond_certain(others)
                    nats += on_grid(cupy.log(odds / (bare + lift * odds_of(others))) + excess)
                    if rate[c] > densest:
                        densest, best = rate[c], c
            label[stub], residual[stub] = best, 2.0 * bare > odds
        if nats != 0:
            jit.atomic_add(gain, current, nats / 2)
