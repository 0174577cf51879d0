"""Share each link out among the background and the communities of both its ends.

A batch's `weight` is here the likelihood ratio of a link's weight, within a community to outside.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ...backends.arrays import Counts, Floats, Indices, Keys, Mask, Offsets, Weights
from ...backends.base import Backend
from ..constants import CERTAIN_RATE, FIXED_POINT
from ..covers import Cover, Expected, Explained, Rates
from ..dispatch import Twinned
from ..subgraphs import SubgraphBatch
from .tallies import row_best


def fixed(backend: Backend, values: Floats) -> Floats:
    """Rounded so that sums are exact in any order."""
    return backend.xp.round(values * FIXED_POINT) * (1 / FIXED_POINT)


def in_parts(backend: Backend, work: Counts, limit: int) -> Iterator[slice]:
    """Ranges of items with about `limit` of work each, so that overlaps add no memory."""
    xp = backend.xp
    before = xp.cumulative_sum(work, dtype=xp.int64)
    count = int(before[-1]) // limit + 1
    bounds = [0, work.shape[0]]
    if count > 1:
        bounds[1:1] = backend.download(
            xp.searchsorted(before, xp.arange(1, count) * limit)
        ).tolist()
    return (slice(low, high) for low, high in pairwise(bounds) if low < high)


def segment_keys(backend: Backend, starts: Offsets, values: Indices) -> Keys:
    """A key for each value that also holds its segment. If each segment rises, the keys do."""
    xp = backend.xp
    return xp.astype(backend.segment_ids(starts, values.shape[0]), xp.int64) << 31 | values


def look_up(backend: Backend, keys: Keys, segment: Indices, value: Indices) -> tuple[Indices, Mask]:
    """Where each value stands in its segment, and whether it is there at all."""
    xp = backend.xp
    wanted = xp.astype(segment, xp.int64) << 31 | value
    place = xp.minimum(xp.searchsorted(keys, wanted), keys.shape[0] - 1)
    return place, keys[place] == wanted


@Twinned
def are_linked(backend: Backend, graph: SubgraphBatch, u: Indices, v: Indices) -> Mask:
    """For pairs of local nodes that each have some link."""
    return look_up(backend, segment_keys(backend, *graph.rows), u, v)[1]


class LinkOdds(NamedTuple):
    """The parts of a link's odds that do not depend on its communities."""

    background: Floats  # the odds without any
    lift: Floats

    def at(self, backend: Backend, rate: Floats) -> tuple[Floats, Floats]:
        """The odds when communities add this rate, and the slope of their logarithm."""
        more = backend.xp.expm1(backend.xp.minimum(rate, CERTAIN_RATE))
        odds = self.background + self.lift * more
        return odds, self.lift * (1.0 + more) / odds

    def of(self, stubs: Indices) -> "LinkOdds":
        return LinkOdds(self.background[stubs], self.lift[stubs])


def link_odds(backend: Backend, background: Floats, weight: Weights | None) -> LinkOdds:
    odds = backend.xp.expm1(backend.xp.minimum(background, CERTAIN_RATE))
    return LinkOdds(odds, 1.0 + odds if weight is None else (1.0 + odds) * weight)


class _Shared(NamedTuple):
    """Some stubs, and an entry for each community that the two ends of one share."""

    stubs: slice
    node: Indices  # per stub, like the next four
    background: Floats
    pair: Floats  # the product of the ends' propensities
    density: Floats  # the sum of the shared communities' λ
    odds: LinkOdds
    stub: Indices  # per entry, like the last
    community: Indices


def _shared(
    backend: Backend, graph: SubgraphBatch, cover: Cover, rates: Rates
) -> Iterator[_Shared]:
    xp, counts, keys = backend.xp, cover.counts, segment_keys(backend, *cover)
    row = backend.segment_ids(graph.indptr, graph.n_stubs)
    work = xp.minimum(counts[row], counts[graph.indices])
    for part in in_parts(backend, work, part_size(backend, graph)):
        u, v = row[part], graph.indices[part]
        swap = counts[u] > counts[v]
        stub, listed = backend.expand(cover.indptr[xp.where(swap, v, u)], work[part])
        community = cover.community[listed]
        kept = backend.where_true(look_up(backend, keys, xp.where(swap, u, v)[stub], community)[1])
        stub, community = stub[kept], community[kept]
        density = backend.segment_sum(rates.community[community], stub, u.shape[0])
        background = rates.background[u] * rates.background[v]
        odds = link_odds(backend, background, None if graph.weight is None else graph.weight[part])
        pair = rates.propensity[u] * rates.propensity[v]
        yield _Shared(part, u, background, pair, density, odds, stub, community)


def part_size(backend: Backend, graph: SubgraphBatch) -> int:
    """Never far above the stubs, so that a job's memory can be told from its links."""
    least = min(backend.smallest_part, max(3 * graph.n_stubs // 2, Backend.smallest_part))
    return max(graph.n_stubs // 4, least)


@Twinned
def expected_links(backend: Backend, graph: SubgraphBatch, cover: Cover, rates: Rates) -> Expected:
    xp, sizes = backend.xp, (rates.community.shape[0],) * 2 + (graph.n_local, ())
    of_community, curvature, of_node, background = (xp.zeros(n, dtype=xp.float64) for n in sizes)
    for part in _shared(backend, graph, cover, rates):
        odds, slope = part.odds.at(backend, part.pair * part.density)
        background = background + xp.sum(fixed(backend, part.background * (1.0 + 1.0 / odds)))
        rate, slope = part.pair[part.stub] * rates.community[part.community], slope[part.stub]
        share, bend = fixed(backend, rate * slope), rate * slope * rate * (slope - 1.0)
        backend.add_at(of_community, part.community, share)
        backend.add_at(of_node, part.node[part.stub], share)
        backend.add_at(curvature, part.community, fixed(backend, bend))
    return Expected(of_community, curvature, of_node, xp.asarray(background))


@Twinned
def explain_links(backend: Backend, graph: SubgraphBatch, cover: Cover, rates: Rates) -> Explained:
    xp = backend.xp
    found = Explained(
        xp.zeros(graph.n_local, dtype=xp.float64),
        xp.zeros_like(rates.community),
        xp.empty(graph.n_stubs, dtype=xp.int32),
        xp.empty(graph.n_stubs, dtype=xp.bool),
    )
    for part in _shared(backend, graph, cover, rates):
        odds, _ = part.odds.at(backend, part.pair * part.density)
        backend.add_at(found.log_odds, part.node, fixed(backend, xp.log(odds / part.background)))
        rate = rates.community[part.community]
        others = part.pair[part.stub] * (part.density[part.stub] - rate)
        ratio = odds[part.stub] / part.odds.of(part.stub).at(backend, others)[0]
        backend.add_at(found.gain, part.community, fixed(backend, xp.log(ratio)))
        top, best = row_best(backend, part.stub, rate, part.community, part.node.shape[0])
        found.label[part.stubs] = xp.where(top > 0, best, -1)
        found.residual[part.stubs] = part.background >= part.pair * part.density
    return found
