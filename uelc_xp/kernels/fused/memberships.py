"""The fused twin of `portable.memberships`. A thread takes a node, and has rows of scratch for it.

An *offer* is a community in the high half of a key, and in the low half one more than the stub that
leads there; or 0, if the node has that community itself.
"""

import cupy
import numpy as np
from cupyx import jit

from ...backends.arrays import Array, Counts, Indices
from ...backends.base import Backend
from ..constants import COUNT_CLASSES, LEAST_EXPOSURE, MOST_OFFERED
from ..covers import Choices, Cover, Masses, Network, Prices, Rates
from ..portable import memberships as portable
from ..portable.ranges import part_size, row_ranges
from .jit import (
    HUB,
    beyond_certain,
    holds,
    launch,
    odds_of,
    on_grid,
    rawkernel,
    rawkernel_part,
    wide,
)
from .links import lift_of

# The columns of a candidate, of a stub, and of a node's facts.
_FIRST, _END, _OWN, _TAKEN, _RATE, _NAMING, _EXPOSURE, _VALUE, _GAIN, _LINKS, _NOISE = range(11)
_PAIR, _BACKGROUND, _BARE, _LIFT, _DENSITY = range(5)
_W, _B, _HELD, _ELSEWHERE, _COUNTED, _SHAPE, _OVERLAP, _OUTSIDE, _UNEXPLAINED = range(9)
_LOW = 2**32 - 1
# Added to the number of communities that a mover chose, so that one running sum counts both.
_MOVER = 2**32


@portable.choose_memberships.fused_twin
def choose_memberships(
    backend: Backend,
    network: Network,
    nodes: Indices,
    cover: Cover,
    rates: Rates,
    masses: Masses,
    prices: Prices,
) -> Choices:
    xp, known = backend.xp, (cover, rates, masses, prices)
    room = xp.empty(nodes.shape[0], dtype=xp.int32)
    launch(_measure, nodes.shape[0], network[:2], cover.indptr, nodes, HUB, room)
    total, least = backend.download(xp.stack([xp.sum(room), xp.min(room)])).tolist()
    if total <= part_size(backend, network.indices.shape[0]):
        parts = [_choices(backend, network, nodes, room, total, *known)]
    else:
        parts = [
            _choices(backend, network, nodes[rows], room[rows], int(xp.sum(room[rows])), *known)
            for rows in row_ranges(backend, room, network.indices.shape[0])
        ]
    if has_hubs := not least:
        hubs = nodes[backend.where_true(room == 0)]
        parts.append(portable.choose_memberships.portable(backend, network, hubs, *known))
    if len(parts) == 1:
        return parts[0]
    found = Choices(*(xp.concat(list(column)) for column in zip(*parts, strict=True)))
    if not has_hubs:
        return found
    order = backend.stable_order(found.node)
    listed = backend.expand(backend.offsets(found.counts)[order], found.counts[order])[1]
    return Choices._make([*(column[order] for column in found[:-1]), found.community[listed]])


def _choices(
    backend: Backend,
    network: Network,
    nodes: Indices,
    room: Counts,
    total: int,
    cover: Cover,
    rates: Rates,
    masses: Masses,
    prices: Prices,
) -> Choices:
    xp, count, before = backend.xp, nodes.shape[0], backend.offsets(room)
    sizes = xp.empty(count, dtype=xp.int32)
    offers, order = xp.empty(total, dtype=xp.int64), xp.empty(total, dtype=xp.int32)
    shapes = (total, _NOISE + 1), (total, _DENSITY + 1), (count, _UNEXPLAINED + 1), count, count
    candidates, stubs, facts, fitted, gain = (xp.empty(s, dtype=xp.float64) for s in shapes)
    rows = nodes, before, sizes
    launch(_list_offers, count, network[:2], cover, rows, offers)
    given = network[2:4], rates[:4], masses[:2], prices.naming, prices.elsewhere
    launch(_list_candidates, count, given, rows, offers, candidates, order)
    known = network, cover.indptr, rates[1:], masses.component, prices[1:6]
    launch(_list_stubs, count, known, rows, stubs, facts)
    scratch = offers, candidates, order, stubs, facts
    outcome = fitted, gain, (moves := xp.empty(count, dtype=xp.int64))
    launch(_choose, count, network.indptr, prices[6:], rows, scratch, outcome)
    n_moving, n_listed = divmod(int((ends := xp.cumulative_sum(moves))[-1]), _MOVER)
    columns = (xp.empty(n_moving, dtype=k) for k in (xp.int32, xp.int32, xp.float64, xp.float64))
    found = Choices._make([*columns, xp.empty(n_listed, dtype=xp.int32)])
    launch(_collect, count, nodes, before, order, outcome, ends, found)
    return found


@rawkernel
def _collect(
    nodes: Array, before: Array, order: Array, fitted: Array, saving: Array, moves: Array,
    ends: Array, node: Array, counts: Array, propensity: Array, gain: Array, community: Array,
) -> None:  # fmt: skip
    for row in range(jit.grid(1), len(nodes), jit.gridsize(1)):
        if moves[row] > 0:
            earlier, size = ends[row] - moves[row], moves[row] & _LOW
            mover = earlier >> 32
            node[mover], counts[mover] = nodes[row], size
            propensity[mover], gain[mover] = fitted[row], saving[row]
            for k in range(size):
                community[(earlier & _LOW) + k] = order[before[row] + k]


@rawkernel
def _measure(
    indptr: Array, indices: Array, starts: Array, nodes: Array, hub: Array, room: Array
) -> None:
    """Each node's rows of scratch. A hub gets none."""
    for row in range(jit.grid(1), len(nodes), jit.gridsize(1)):
        begin, end = indptr[nodes[row]], indptr[nodes[row] + 1]
        held = wide(starts[nodes[row] + 1] - starts[nodes[row]])
        needed = held + 1
        for stub in range(begin, min(end, begin + hub)):
            offered = wide(starts[indices[stub] + 1] - starts[indices[stub]])
            needed += max(held if offered > MOST_OFFERED else offered, 1)
        room[row] = needed * (needed <= hub)


@rawkernel
def _list_offers(
    indptr: Array, indices: Array, starts: Array, community: Array,
    nodes: Array, before: Array, sizes: Array, offers: Array,
) -> None:  # fmt: skip
    """In rising order. Their number goes to `sizes`."""
    for row in range(jit.grid(1), len(nodes), jit.gridsize(1)):
        node, base, end = nodes[row], wide(before[row]), wide(before[row])
        if before[row + 1] > base:
            for listed in range(starts[node], starts[node + 1]):
                offers[end] = wide(community[listed]) << 32
                end += 1
            first = indptr[node]
            for stub in range(first, indptr[node + 1]):
                far = indices[stub]
                source = node if starts[far + 1] - starts[far] > MOST_OFFERED else far
                for listed in range(starts[source], starts[source + 1]):
                    c = community[listed]
                    if source == far or holds(community, starts[far], starts[far + 1], c):
                        offers[end] = wide(c) << 32 | (stub - first + 1)
                        end += 1
            _sort(offers, base, end)
        sizes[row] = end - base


@rawkernel_part
def _sort(keys: Array, begin: Array, end: Array) -> None:
    """Shell's sort, which needs no room."""
    gap = end - begin
    while gap > 1:
        gap = gap >> 2 | 1
        for start in range(begin + gap, end):
            key, place = keys[start], start
            while place - gap >= begin:
                other = keys[place - gap]
                if other < key:
                    break
                keys[place] = other
                place -= gap
            keys[place] = key


@rawkernel_part
def _rank(order: Array, begin: Array, end: Array, candidates: Array) -> None:
    """The same by falling value, and then by community."""
    gap = end - begin
    while gap > 1:
        gap = gap >> 2 | 1
        for start in range(begin + gap, end):
            one, place = order[start], start
            value = candidates[one][_VALUE]
            while place - gap >= begin:
                other = order[place - gap]
                theirs = candidates[other][_VALUE]
                if theirs > value or (theirs == value and other < one):
                    break
                order[place] = other
                place -= gap
            order[place] = one


@rawkernel
def _list_candidates(
    component: Array, side: Array, rate: Array, w: Array, b: Array, mu: Array,
    facing: Array, typical: Array, naming: Array, elsewhere: Array,
    nodes: Array, before: Array, sizes: Array, offers: Array, candidates: Array, order: Array,
) -> None:  # fmt: skip
    """List the hopeful ones in `order`, the most promising first. Their number goes to `sizes`."""
    for row in range(jit.grid(1), len(nodes), jit.gridsize(1)):
        node, base = nodes[row], wide(before[row])
        end, fewest, previous = base + sizes[row], 1, -1
        for k in range(base, end):
            if offers[k] >> 32 == previous >> 32 and previous & _LOW > 0:
                fewest = 2
            previous = offers[k]
        mine, mixing, mode = w[node], b[node] * mu[component[node]], (side[node] + 3) % 3
        first, listed, best, top = base, base, base, -np.inf
        while first < end:
            c, is_own = offers[first] >> 32, offers[first] & _LOW == 0
            stop = first + 1
            while stop < end and offers[min(stop, end - 1)] >> 32 == c:
                stop += 1
            links = stop - first - is_own
            if is_own or links >= fewest:
                others = facing[mode][c] - mine * (is_own and mode == 0)
                exposure = on_grid(rate[c] * max(others, 0.0))
                noise, more = mixing * typical[c], mine * typical[c] * rate[c]
                each = cupy.log(cupy.expm1(-noise - more) / cupy.expm1(-noise)) + more
                promise = on_grid(links * each) - naming[c]
                value = promise - mine * exposure
                one = candidates[listed]
                one[_FIRST], one[_END], one[_OWN] = first, stop, is_own
                one[_RATE], one[_NAMING] = rate[c], naming[c]
                one[_EXPOSURE], one[_VALUE] = exposure, value
                one[_TAKEN] = is_own or promise > LEAST_EXPOSURE * mine * exposure
                if value > top:
                    best, top = listed, value
                listed += 1
            first = stop
        kept = base
        for k in range(base, listed):
            if k == best or candidates[k][_TAKEN] > 0:
                order[kept], candidates[k][_TAKEN] = k, 1.0
                kept += 1
        _rank(order, base, kept, candidates)
        sizes[row] = kept - base
        if kept == base + 1 and candidates[best][_OWN] > 0 and elsewhere[node] == 0:
            sizes[row] = 0  # it has nowhere to go


@rawkernel
def _list_stubs(
    indptr: Array, indices: Array, component: Array, side: Array, introduced: Array,
    kind: Array, class_score: Array, starts: Array,
    w: Array, b: Array, mu: Array, tau: Array, lifts: Array, facing: Array,
    overlap: Array, shape: Array, prior_rate: Array, counted: Array, elsewhere: Array,
    nodes: Array, before: Array, sizes: Array, stubs: Array, facts: Array,
) -> None:  # fmt: skip
    """What the scores need to know of each node that has a choice, and of its links."""
    for row in range(jit.grid(1), len(nodes), jit.gridsize(1)):
        if sizes[row] == 0:
            continue
        node, unexplained = nodes[row], 0.0
        part, mode, first = component[node], (side[node] + 3) % 3, indptr[node]
        mine, activity, mixing, closing = w[node], b[node], mu[part], tau[part]
        for stub in range(first, indptr[node + 1]):
            far = indices[stub]
            background = mixing * (activity * b[far])
            bare = odds_of(background + closing * introduced[stub])
            link = stubs[before[row] + stub - first]
            link[_PAIR], link[_BACKGROUND], link[_BARE] = mine * w[far], background, bare
            link[_LIFT] = (1.0 + bare) * lift_of(lifts, kind, class_score, part, stub)
            unexplained += on_grid(background * (1.0 + 1.0 / bare))
        others = max(facing[mode][part] - activity * (mode == 0), 0.0)
        own = facts[row]
        own[_W], own[_B], own[_HELD] = mine, activity, starts[node + 1] - starts[node]
        own[_ELSEWHERE], own[_COUNTED], own[_SHAPE] = elsewhere[node], counted[node], shape[node]
        own[_OVERLAP], own[_UNEXPLAINED] = overlap[part], unexplained
        own[_OUTSIDE] = on_grid(mixing * others) + prior_rate[node]


@rawkernel
def _choose(
    indptr: Array, frequency: Array, count_cost: Array, spread: Array, most: Array,
    nodes: Array, before: Array, sizes: Array,
    offers: Array, candidates: Array, order: Array, stubs: Array, facts: Array,
    propensity: Array, saving: Array, moves: Array,
) -> None:  # fmt: skip
    """Leave a mover's communities in `order` and their number in `moves`; for the others 0."""
    for row in range(jit.grid(1), len(nodes), jit.gridsize(1)):
        base, end = wide(before[row]), wide(before[row] + sizes[row])
        moves[row] = 0
        if base == end:
            continue
        own = facts[row]
        degree, held = indptr[nodes[row] + 1] - indptr[nodes[row]], wide(own[_HELD])
        _add_gains(offers, candidates, order, stubs, base, end, degree)
        for place in range(base, end):
            one = candidates[order[place]]
            one[_VALUE] = one[_GAIN] - own[_W] * one[_EXPOSURE]
        _rank(order, base, end, candidates)

        top, size, staying, n_own = -np.inf, 0, 0, 0
        gain, links, noise, exposure = 0.0, 0.0, 0.0, 0.0
        if held == 0 or own[_ELSEWHERE] > 0:
            top = _score(own, 0, 0.0, 0.0, 0.0, 0.0, frequency, count_cost, spread)[0]
        for length in range(1, min(end - base, most) + 1):
            one = candidates[order[base + length - 1]]
            gain, links, noise, exposure = _plus(gain, links, noise, exposure, one)
            n_own += wide(one[_OWN])
            score = _score(own, length, gain, links, noise, exposure, frequency, count_cost, spread)
            if score[0] > top:
                top, size, staying = score[0], length, n_own
        if staying == size and size == held:
            continue

        old = 0.0
        for is_new in range(2):
            for place in range(base, end):
                one = candidates[order[place]]
                one[_TAKEN] = np.float64(place < base + size) if is_new else one[_OWN]
            gain, links, noise, exposure = _add_gains(
                offers, candidates, order, stubs, base, end, degree
            )
            length = size if is_new else held
            score = _score(own, length, gain, links, noise, exposure, frequency, count_cost, spread)
            old = old if is_new else score[0]
        if score[0] > old:
            for place in range(base, base + size):
                order[place] = offers[wide(candidates[order[place]][_FIRST])] >> 32
            _sort(order, base, base + size)
            moves[row], propensity[row], saving[row] = _MOVER + size, score[1], score[0] - old


@rawkernel_part
def _add_gains(
    offers: Array, candidates: Array, order: Array, stubs: Array,
    base: Array, end: Array, degree: Array,
) -> Array:  # fmt: skip
    """Give each candidate that is taken what it adds to those before it. Returns their sums."""
    for k in range(base, base + degree):
        stubs[k][_DENSITY] = 0.0
    gains, owned, noises, exposure = 0.0, 0.0, 0.0, 0.0
    for place in range(base, end):
        one = candidates[order[place]]
        if one[_TAKEN] == 0:
            continue
        gain, links, noise, rate = -one[_NAMING], 0.0, 0.0, one[_RATE]
        for k in range(wide(one[_FIRST] + one[_OWN]), wide(one[_END])):
            link = stubs[base + (offers[k] & _LOW) - 1]
            pair, background, bare, lift = link[_PAIR], link[_BACKGROUND], link[_BARE], link[_LIFT]
            density = link[_DENSITY]
            link[_DENSITY] = density + rate
            low = _explained(pair * density, background, bare, lift)
            high = _explained(pair * (density + rate), background, bare, lift)
            gain += high[0] - low[0]
            links += high[1] - low[1]
            noise += high[2] - low[2]
        one[_GAIN], one[_LINKS], one[_NOISE] = gain, links, noise
        gains, owned, noises, exposure = _plus(gains, owned, noises, exposure, one)
    return gains, owned, noises, exposure


@rawkernel_part
def _explained(rate: Array, background: Array, bare: Array, lift: Array) -> Array:
    more = odds_of(rate)
    odds = bare + lift * more
    nats, slope = cupy.log(odds / bare) + beyond_certain(rate), lift * (1.0 + more) / odds
    return on_grid(nats), on_grid(rate * slope), on_grid(background * (1.0 + 1.0 / odds))


@rawkernel_part
def _plus(gain: Array, links: Array, noise: Array, exposure: Array, one: Array) -> Array:
    return gain + one[_GAIN], links + one[_LINKS], noise + one[_NOISE], exposure + one[_EXPOSURE]


@rawkernel_part
def _score(
    own: Array, size: Array, gain: Array, links: Array, noise: Array, exposure: Array,
    frequency: Array, count_cost: Array, spread: Array,
) -> Array:  # fmt: skip
    w, counted, most = own[_W], wide(own[_COUNTED]), len(spread) - 1
    growth = spread[min(size, most)] / spread[min(wide(own[_HELD]), most)]
    noise = max(noise + own[_UNEXPLAINED], 0.0) + own[_SHAPE]
    links = max(links, 0.0) + noise
    fitted = links / (exposure + own[_OUTSIDE] * (own[_B] / w * growth))
    size += wide(own[_ELSEWHERE])
    entry = counted - counted % COUNT_CLASSES + min(size, COUNT_CLASSES - 1)
    cost = count_cost[min(size, len(count_cost) - 1)] + own[_OVERLAP] * max(size - 1, 0)
    cost -= cupy.log(frequency[entry] - (entry == counted))
    gain += noise * cupy.log(growth)
    return on_grid(gain + links * (cupy.log(fitted / w) - 1.0) - cost), fitted
