"""Let nodes choose their communities, each as if the others stood still."""

import math

from ...backends.arrays import Floats, Indices, Keys
from ...backends.base import Backend
from ..constants import FIXED_POINT, LEAST_EXPOSURE, MOST_OFFERED, RATE_GRID
from ..covers import Choices, Cover, MembershipPrior, Rates
from ..dispatch import Twinned
from ..subgraphs import SubgraphBatch
from .links import fixed, in_parts, link_odds, look_up, part_size, segment_keys
from .tallies import row_best, tally


@Twinned
def choose_memberships(
    backend: Backend,
    graph: SubgraphBatch,
    nodes: Indices,
    cover: Cover,
    rates: Rates,
    prior: MembershipPrior,
) -> Choices:
    """Those of the listed nodes for which another set of communities is best.

    A new community is a candidate if two links lead into it, or if no community has two.
    Candidates are ranked by a quick estimate. Each is then scored on what the better ones leave
    unexplained, and the best set is a run of those with the highest scores.
    """
    xp, keys = backend.xp, segment_keys(backend, *cover)
    offered = xp.astype(xp.minimum(cover.counts, MOST_OFFERED), xp.float64)
    work = xp.astype(graph.degrees[nodes], xp.int64) * int(xp.sum(offered * graph.degrees))
    parts = [
        _choose(backend, graph, nodes[part], (cover, keys), rates, prior)
        for part in in_parts(backend, work // graph.n_stubs, part_size(backend, graph))
    ]
    return Choices(*(xp.concat(list(column)) for column in zip(*parts, strict=True)))


def _choose(
    backend: Backend,
    graph: SubgraphBatch,
    nodes: Indices,
    known: tuple[Cover, Keys],
    rates: Rates,
    prior: MembershipPrior,
) -> Choices:
    xp, count, (cover, keys) = backend.xp, nodes.shape[0], known
    row, stubs = backend.expand(graph.indptr[nodes], graph.degrees[nodes])
    u, v = nodes[row], graph.indices[stubs]
    stub, community = _offers(backend, cover, keys, u, v)
    near = tally(backend, row[stub], community, None, rates.community.shape[0])
    propensity, naming = rates.propensity[nodes][near.row], prior.naming[near.label]
    own = look_up(backend, keys, nodes[near.row], near.label)[1]
    others = prior.mass[near.label] - propensity * own
    exposure = fixed(backend, rates.community[near.label] * xp.maximum(others, 0.0))
    promise = near.total * prior.per_link[near.label] - naming
    repeated = backend.segment_sum(near.total - 1, near.row, count)[near.row] > 0
    promise = xp.where(own | (near.total > 1) | ~repeated, promise, -math.inf)
    order, rank = _ranked(backend, near.row, promise - propensity * exposure, count)
    rank = rank[backend.inverse(order)]
    hopeful = (rank == 0) | (promise > LEAST_EXPOSURE * propensity * exposure)

    # A stub's entries in the order of their ranks, so that each adds its rate to the better ones.
    entries = backend.where_true(hopeful[near.place])
    entries = entries[
        backend.stable_order(xp.astype(stub[entries], xp.int64) << 31 | rank[near.place[entries]])
    ]
    stub, place = stub[entries], near.place[entries]
    density = rates.community[near.label[place]]
    after = _running_sums(backend, density, _positions(backend, stub, u.shape[0]), RATE_GRID)
    weight = None if graph.weight is None else graph.weight[stubs]
    odds = link_odds(backend, rates.background[u] * rates.background[v], weight).of(stub)
    pair = (rates.propensity[u] * rates.propensity[v])[stub]
    high, low = pair * after, pair * (after - density)
    (new_odds, new_slope), (old_odds, old_slope) = odds.at(backend, high), odds.at(backend, low)
    size = near.row.shape[0]
    gain = backend.segment_sum(fixed(backend, xp.log(new_odds / old_odds)), place, size) - naming
    links = backend.segment_sum(fixed(backend, high * new_slope - low * old_slope), place, size)

    kept = backend.where_true(hopeful)
    order, rank = _ranked(backend, near.row[kept], (gain - propensity * exposure)[kept], count)
    kept = kept[order]
    row = near.row[kept]
    sums = (_running_sums(backend, x[kept], rank, FIXED_POINT) for x in (gain, links, exposure))
    score, fitted = _set_scores(backend, prior, rank, propensity[kept], *sums)
    last = row_best(backend, row, score, rank, count)[1]
    staying = backend.segment_sum(xp.astype(own[kept] & (rank <= last[row]), xp.int32), row, count)
    moving = (staying <= last) | (staying < cover.counts[nodes])
    chosen = backend.in_order(kept[backend.where_true(moving[row] & (rank <= last[row]))])
    ends = backend.where_true(moving[row] & (rank == last[row]))
    return Choices(nodes[row[ends]], rank[ends] + 1, fitted[ends], near.label[chosen])


def _offers(
    backend: Backend, cover: Cover, keys: Keys, u: Indices, v: Indices
) -> tuple[Indices, Indices]:
    """For stubs from u to v, an entry for each community that v offers.

    A hub with more than `MOST_OFFERED` offers those that u has already, and else its first.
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
    bare = backend.where_true(backend.segment_count(stub[kept], u.shape[0]) == 0)
    return (
        xp.concat([stub[kept], xp.astype(bare, xp.int32)]),
        xp.concat([community[kept], cover.community[cover.indptr[v[bare]]]]),
    )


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


def _set_scores(
    backend: Backend,
    prior: MembershipPrior,
    rank: Indices,
    propensity: Floats,
    gain: Floats,
    links: Floats,
    exposure: Floats,
) -> tuple[Floats, Floats]:
    """The score of taking all candidates up to each rank, at the propensity that suits them."""
    xp = backend.xp
    mean, cost = (
        table[xp.minimum(rank, table.shape[0] - 1)]
        for table in (prior.mean_propensity, prior.count_cost)
    )
    links = xp.maximum(links, 0.0)
    fitted = (links + prior.shape) / (exposure + prior.shape / mean)
    score = gain + links * (xp.log(fitted / propensity) - 1.0) + prior.shape * xp.log(fitted / mean)
    return fixed(backend, score - cost), fitted
