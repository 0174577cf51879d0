"""Let nodes choose their communities, each as if the others stood still."""

import math
from typing import NamedTuple

from ...backends.arrays import Counts, Floats, Indices, Keys, Mask
from ...backends.base import Backend
from ..constants import COUNT_CLASSES, FIXED_POINT, LEAST_EXPOSURE, MOST_OFFERED, RATE_GRID
from ..covers import Choices, Cover, Masses, Network, Prices, Rates
from ..dispatch import Twinned, elementwise
from .covers import fixed
from .links import LinkOdds, beyond_certain, link_odds
from .ranges import look_up, row_ranges, segment_keys
from .tallies import row_best, tally


class _Offers(NamedTuple):
    """An entry for each stub with a candidate of its node at the far end."""

    stub: Indices
    candidate: Indices
    odds: LinkOdds  # per stub
    rate: Floats  # per candidate: its λ


def count_costs(
    backend: Backend, prices: Prices, node: Indices | slice, count: Counts, overlap: Floats | float
) -> Floats:
    """What it costs some nodes to have `count` memberships in this cover."""
    xp, counted, count = backend.xp, prices.counted[node], count + prices.elsewhere[node]
    entry = _entries(backend, counted, count)
    cost = backend.take(prices.count_cost, xp.minimum(count, prices.count_cost.shape[0] - 1))
    return _costs(
        backend, cost, count, overlap, backend.take(prices.frequency, entry), entry == counted
    )


@elementwise
def _entries(backend: Backend, counted: Indices, count: Counts) -> Indices:
    return counted // COUNT_CLASSES * COUNT_CLASSES + backend.xp.minimum(count, COUNT_CLASSES - 1)


@elementwise
def _costs(
    backend: Backend,
    cost: Floats,
    count: Counts,
    overlap: Floats | float,
    frequency: Floats,
    is_counted: Mask,
) -> Floats:
    xp = backend.xp
    surcharge = overlap * xp.maximum(xp.astype(count, xp.float64) - 1, 0.0)
    return cost + surcharge - xp.log(frequency - xp.astype(is_counted, xp.float64))


@Twinned
def choose_memberships(
    backend: Backend,
    network: Network,
    nodes: Indices,
    cover: Cover,
    rates: Rates,
    masses: Masses,
    prices: Prices,
) -> Choices:
    """Those of the listed nodes for which another set of communities is better than their own.

    A new community is a candidate if two links lead into it, or if no community has two.
    Candidates are ranked by a quick estimate. Each is then scored on what the better ones leave
    unexplained, and the best run of those with the highest scores is compared with the node's
    own set. A node does not leave its last community: only that community's death frees it.
    """
    xp, keys, n_stubs = backend.xp, segment_keys(backend, *cover), network.indices.shape[0]
    degrees = xp.astype(network.indptr[1:] - network.indptr[:-1], xp.int64)
    offers = int(xp.sum(xp.minimum(cover.counts, MOST_OFFERED) * degrees)) + n_stubs
    parts = [
        _choose(backend, network, nodes[rows], (cover, keys), rates, masses, prices)
        for rows in row_ranges(backend, degrees[nodes] * offers // n_stubs, n_stubs)
    ]
    return Choices(*(xp.concat(list(column)) for column in zip(*parts, strict=True)))


def _choose(
    backend: Backend,
    network: Network,
    nodes: Indices,
    known: tuple[Cover, Keys],
    rates: Rates,
    masses: Masses,
    prices: Prices,
) -> Choices:
    xp, count, (cover, keys) = backend.xp, nodes.shape[0], known
    first, component = network.indptr[nodes], network.component[nodes]
    at, stubs = backend.expand(first, network.indptr[nodes + 1] - first)
    stub, offered = _offers(backend, cover, keys, nodes[at], network.indices[stubs])
    held = cover.indptr[nodes + 1] - cover.indptr[nodes]
    holder, listed = backend.expand(cover.indptr[nodes], held)
    rows, labels = xp.concat([at[stub], holder]), xp.concat([offered, cover.community[listed]])
    near = tally(backend, rows, labels, None, rates.community.shape[0])
    own = xp.zeros(near.row.shape[0], dtype=xp.bool)
    own[near.place[stub.shape[0] :]] = True
    links = near.total - xp.astype(own, xp.float64)
    repeated = backend.segment_sum(xp.maximum(links - 1, 0.0), near.row, count)[near.row] > 0

    w, mixing = rates.propensity[nodes], rates.background[component]
    rate, naming, mine = rates.community[near.label], prices.naming[near.label], w[near.row]
    side = xp.astype(network.side[nodes], xp.int32) % 3
    others = masses.community[side[near.row], near.label] - mine * (own & (side == 0)[near.row])
    exposure = fixed(backend, rate * xp.maximum(others, 0.0))
    pair = mine * masses.typical[near.label]
    noise, more = (
        (rates.activity[nodes] * mixing)[near.row] * masses.typical[near.label],
        pair * rate,
    )
    promise = fixed(backend, links * (xp.log(xp.expm1(-noise - more) / xp.expm1(-noise)) + more))
    promise = xp.where(own | (links > 1) | ~repeated, promise - naming, -math.inf)
    order, rank = _ranked(backend, near.row, promise - mine * exposure, count)
    rank = rank[backend.inverse(order)]
    hopeful = own | (rank == 0) | (promise > LEAST_EXPOSURE * mine * exposure)

    odds = link_odds(backend, network, rates, nodes[at], stubs)
    offers = _Offers(stub, near.place[: stub.shape[0]], odds, rate)
    unexplained = backend.segment_sum(_explained(backend, odds, 0.0 * odds.pair)[2], at, count)
    b, most = rates.activity[nodes], prices.spread.shape[0] - 1
    others = masses.component[side, component] - b * (side == 0)
    background = fixed(backend, mixing * xp.maximum(others, 0.0))

    def score(row: Indices, size: Counts, *sums: Floats) -> tuple[Floats, Floats]:
        """At the propensity that suits the set, by the bound of expectation maximisation."""
        (gain, links, noise, exposure), node = sums, nodes[row]
        growth = prices.spread[xp.minimum(size, most)] / prices.spread[xp.minimum(held[row], most)]
        noise = xp.maximum(noise + unexplained[row], 0.0) + prices.shape[node]
        links = xp.maximum(links, 0.0) + noise
        outside = (background[row] + prices.rate[node]) * (b[row] / w[row] * growth)
        fitted, gain = links / (exposure + outside), gain + noise * xp.log(growth)
        cost = count_costs(backend, prices, node, size, prices.overlap[component[row]])
        return fixed(backend, gain + links * (xp.log(fitted / w[row]) - 1.0) - cost), fitted

    def score_of_set(chosen: Mask, size: Counts) -> tuple[Floats, Floats]:
        gain, *links = _gains(backend, offers, chosen, rank)
        terms = (x * chosen for x in (gain - naming, *links, exposure))
        return score(everyone, size, *(backend.segment_sum(x, near.row, count) for x in terms))

    gain, *shares = _gains(backend, offers, hopeful, rank)
    kept, everyone = backend.where_true(hopeful), xp.arange(count, dtype=xp.int32)
    order, place = _ranked(backend, near.row[kept], (gain - naming - mine * exposure)[kept], count)
    kept = kept[order]
    row, terms = near.row[kept], (gain - naming, *shares, exposure)
    sums = (_running_sums(backend, x[kept], place, FIXED_POINT) for x in terms)
    runs = xp.where(place < prices.most, score(row, place + 1, *sums)[0], -math.inf)
    top, last = row_best(backend, row, runs, place, count)
    nothing = score(everyone, 0 * held, *[0.0 * w] * 4)[0]
    may_have_none = (held == 0) | (prices.elsewhere[nodes] > 0)
    size = xp.where(may_have_none & (nothing >= top), -1, last) + 1
    chosen = xp.zeros_like(own)
    chosen[kept] = place < size[row]

    (new, fitted), (old, _) = score_of_set(chosen, size), score_of_set(own, held)
    moving = backend.where_true(new > old)
    community = near.label[backend.where_true(chosen & (new > old)[near.row])]
    return Choices(nodes[moving], size[moving], fitted[moving], (new - old)[moving], community)


def _offers(
    backend: Backend, cover: Cover, keys: Keys, u: Indices, v: Indices
) -> tuple[Indices, Indices]:
    """For stubs from u to v, an entry for each community that v offers.

    A hub with more than `MOST_OFFERED` offers only those that u has already.
    """
    xp, counts = backend.xp, cover.counts
    source = xp.where(counts[v] > MOST_OFFERED, u, v)
    stub, listed = backend.expand(cover.indptr[source], counts[source])
    community = cover.community[listed]
    if not (from_hubs := backend.where_true(source[stub] != v[stub])).shape[0]:
        return stub, community
    offered = xp.ones(stub.shape[0], dtype=xp.bool)
    offered[from_hubs] = look_up(backend, keys, v[stub[from_hubs]], community[from_hubs])[1]
    kept = backend.where_true(offered)
    return stub[kept], community[kept]


def _explained(backend: Backend, links: LinkOdds, rate: Floats) -> list[Floats]:
    """What this rate adds to the log-odds, and the links that it and the background account for."""
    odds, slope = links.at(backend, rate)
    nats = backend.xp.log(odds / links.bare) + beyond_certain(backend, rate)
    return [fixed(backend, x) for x in (nats, rate * slope, links.background * (1.0 + 1.0 / odds))]


def _gains(backend: Backend, offers: _Offers, taken: Mask, rank: Indices) -> list[Floats]:
    """What each candidate that is `taken` adds to those three, after those of a better rank."""
    xp, entries = backend.xp, backend.where_true(taken[offers.candidate])
    stub, candidate = offers.stub[entries], offers.candidate[entries]
    order = backend.stable_order(xp.astype(stub, xp.int64) << 31 | rank[candidate])
    stub, candidate = stub[order], candidate[order]
    rate, odds = offers.rate[candidate], offers.odds.of(stub)
    position = _positions(backend, stub, offers.odds.pair.shape[0])
    after = _running_sums(backend, rate, position, RATE_GRID)
    high, low = (_explained(backend, odds, odds.pair * x) for x in (after, after - rate))
    return [backend.segment_sum(high[k] - low[k], candidate, taken.shape[0]) for k in range(3)]


def _positions(backend: Backend, row: Indices, n_rows: int) -> Indices:
    """Each entry's place within its row. Rows must be in order."""
    starts = backend.offsets(backend.segment_count(row, n_rows))
    return backend.xp.arange(row.shape[0], dtype=backend.xp.int32) - starts[row]


def _ranked(backend: Backend, row: Indices, value: Floats, n_rows: int) -> tuple[Indices, Indices]:
    """The entries row by row and by falling value, and the rank of each in that order."""
    order = backend.xp.argsort(0.0 - value, stable=True)
    return order[backend.stable_order(row[order])], _positions(backend, row, n_rows)


def _running_sums(backend: Backend, values: Floats, position: Indices, grid: float) -> Floats:
    """Within each row, of multiples of 1/`grid`. The total may wrap round; differences do not."""
    xp = backend.xp
    sums = xp.cumulative_sum(xp.astype(values * grid, xp.int64), include_initial=True)
    start = xp.arange(position.shape[0], dtype=xp.int32) - position
    return xp.astype(sums[1:] - sums[start], xp.float64) * (1 / grid)
