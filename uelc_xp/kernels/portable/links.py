"""Share each link out among the background, closure and the communities of both its ends."""

from collections.abc import Iterator
from typing import NamedTuple

from ...backends.arrays import Floats, Indices
from ...backends.base import Backend
from ...slices import KEPT, SUM, over_rows
from ..constants import CERTAIN_RATE
from ..covers import CURVATURE, LINKS, SCORE, Cover, Evidence, Explained, Network, Rates
from ..dispatch import Twinned
from .covers import common_communities, fixed
from .ranges import row_ranges, segment_keys, stubs_of
from .tallies import row_best


class LinkOdds(NamedTuple):
    """The parts of some links' odds that do not depend on their communities."""

    pair: Floats  # the product of the ends' propensities
    background: Floats  # a rate, like the next
    closure: Floats
    bare: Floats  # the odds without any community
    lift: Floats

    def at(self, backend: Backend, rate: Floats) -> tuple[Floats, Floats]:
        """The odds when communities add this rate, and the slope of their logarithm."""
        more = odds_of(backend, rate)
        odds = self.bare + self.lift * more
        return odds, self.lift * (1.0 + more) / odds

    def of(self, links: Indices) -> "LinkOdds":
        return LinkOdds(*(column[links] for column in self))


def odds_of(backend: Backend, rate: Floats) -> Floats:
    return backend.xp.expm1(backend.xp.minimum(rate, CERTAIN_RATE))


def beyond_certain(backend: Backend, rate: Floats) -> Floats:
    """What the logarithm of `odds_of` lacks."""
    return backend.xp.maximum(rate - CERTAIN_RATE, 0.0)


def link_odds(
    backend: Backend, network: Network, rates: Rates, u: Indices, stubs: Indices | slice
) -> LinkOdds:
    component = network.component[u]
    pair = rates.propensity[u] * rates.propensity[v := network.indices[stubs]]
    background = rates.background[component] * (rates.activity[u] * rates.activity[v])
    closure = rates.closure[component] * network.closure[stubs]
    lift = 1.0 + (bare := odds_of(backend, background + closure))
    if network.weight_class.shape[0]:
        entry = component * network.class_score.shape[0] + network.weight_class[stubs]
        lift = lift * rates.lift[entry]
    return LinkOdds(pair, background, closure, bare, lift)


class _Range(NamedTuple):
    """The stubs of a range of rows, and an entry for each community that the ends of one share."""

    stubs: slice
    node: Indices  # per stub, like the next two
    density: Floats  # the sum of the shared communities' λ
    odds: LinkOdds
    stub: Indices  # per entry, like the last
    community: Indices


def _ranges(backend: Backend, network: Network, cover: Cover, rates: Rates) -> Iterator[_Range]:
    xp, keys = backend.xp, segment_keys(backend, *cover)
    degrees, counts = network.indptr[1:] - network.indptr[:-1], cover.counts
    typical = counts.shape[0] and cover.community.shape[0] // counts.shape[0]
    work = xp.astype(degrees, xp.int64) * (2 + xp.minimum(counts, 2 * typical))
    for rows in row_ranges(backend, work // 2, network.indices.shape[0]):
        u, stubs = stubs_of(backend, network.indptr, rows)
        stub, community = common_communities(backend, cover, keys, u, network.indices[stubs])
        density = backend.segment_sum(rates.community[community], stub, u.shape[0])
        odds = link_odds(backend, network, rates, u, stubs)
        yield _Range(stubs, u, density, odds, stub, community)


def no_evidence(backend: Backend, rates: Rates) -> Evidence:
    xp = backend.xp
    shapes = (2, rates.propensity), (2, rates.community), (SCORE + 1, rates.background)
    return Evidence(*(xp.zeros((rows, like.shape[0]), dtype=xp.float64) for rows, like in shapes))


@over_rows(SUM)
@Twinned
def link_evidence(backend: Backend, network: Network, cover: Cover, rates: Rates) -> Evidence:
    xp, sums = backend.xp, no_evidence(backend, rates)
    for part in _ranges(backend, network, cover, rates):
        pair, background, closure, bare, _ = part.odds
        odds, slope = part.odds.at(backend, rate := pair * part.density)
        inverse = 1.0 / odds
        noise, own = background * (1.0 + inverse), rate * slope
        bend = own * rate * (slope - 1.0) + background * inverse * (noise + 2.0 * own)
        backend.add_at(sums.of_node[LINKS], part.node, fixed(backend, noise + own))
        backend.add_at(sums.of_node[CURVATURE], part.node, fixed(backend, bend))

        excess = beyond_certain(backend, rate) + beyond_certain(backend, background + closure)
        closed, inside = closure * inverse, 1.0 - bare * inverse
        terms: list[Floats] = [noise, noise * background * inverse, xp.log(odds) + excess]
        terms += [closed, closed * (closed + closure), closed * (rate > 0), inside]
        if network.weight_class.shape[0]:
            terms.append(inside * network.class_score[network.weight_class[part.stubs]])
        component = network.component[part.node]
        for row, term in enumerate(terms):
            backend.add_at(sums.of_component[row], component, fixed(backend, term))

        rate, slope = pair[part.stub] * rates.community[part.community], slope[part.stub]
        for row, term in enumerate((rate * slope, rate * slope * rate * (slope - 1.0))):
            backend.add_at(sums.of_community[row], part.community, fixed(backend, term))
    return Evidence(sums.of_node, sums.of_community / 2, sums.of_component / 2)


@over_rows(Explained(SUM, KEPT, KEPT))
@Twinned
def explain_links(backend: Backend, network: Network, cover: Cover, rates: Rates) -> Explained:
    xp, count = backend.xp, network.indices.shape[0]
    gain = xp.zeros_like(rates.community)
    label, residual = xp.empty(count, dtype=xp.int32), xp.empty(count, dtype=xp.bool)
    for part in _ranges(backend, network, cover, rates):
        odds, _ = part.odds.at(backend, total := part.odds.pair * part.density)
        rate, shared = rates.community[part.community], part.odds.of(part.stub)
        others = shared.pair * (part.density[part.stub] - rate)
        excess = beyond_certain(backend, total)[part.stub] - beyond_certain(backend, others)
        nats = xp.log(odds[part.stub] / shared.at(backend, others)[0]) + excess
        backend.add_at(gain, part.community, fixed(backend, nats))
        top, best = row_best(backend, part.stub, rate, part.community, part.node.shape[0])
        label[part.stubs] = xp.where(top > 0, best, -1)
        residual[part.stubs] = 2.0 * part.odds.bare > odds
    return Explained(gain / 2, label, residual)
