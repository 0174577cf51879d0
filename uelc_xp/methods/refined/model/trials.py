"""The change that a proposal would make, for many regions of the cover at once.

A region's proposal is fitted on its own links, while the rest of the state stands still. The links
outside the region act as priors on its propensities and background.
"""

from dataclasses import dataclass, replace
from functools import partial
from operator import add

from ....backends.arrays import Floats, Indices, Mask
from ....backends.base import Backend
from ....kernels.covers import LINKS, Prices
from ....kernels.dispatch import elementwise
from ....kernels.portable.communities import with_neighbours
from ....kernels.portable.covers import exact_sums
from ....kernels.portable.memberships import count_costs
from ....lazy import lazy
from ..constants import CONSTANTS
from .arithmetic import log_factorial, single_precision
from .estimation import refit_rates
from .likelihood import Likelihood, LinkFit
from .model import Fit
from .priors import Tallies, assignment_cost, naming_costs, rebate, tallies
from .regions import Regions
from .state import State


@dataclass(frozen=True)
class Trial:
    """Each region is a component of the states that it takes and gives."""

    regions: Regions
    before: LinkFit[Likelihood]
    node_prices: Prices

    @property
    def whole(self) -> Fit:
        return self.regions.whole

    @property
    def component(self) -> Indices:
        return self.regions.component

    def fit(self, state: State) -> LinkFit[Likelihood]:
        return LinkFit(self.before.model, state)

    def refit(self, state: State) -> State:
        return refit_rates(self.fit(state))

    def prices(self, state: State) -> Prices:
        sums = self._tallies(state)
        overlap = self._surcharge - rebate(state.backend, sums.memberships, sums.pairs)
        return self.node_prices._replace(
            naming=naming_costs(state, sums.memberships), overlap=overlap
        )

    def savings(self, after: State) -> Floats:
        """For each region, the nats by which the description would shorten if it alone changed."""
        return self._lengths(self.before) - self._lengths(self.fit(after))

    def _lengths(self, fit: LinkFit[Likelihood]) -> Floats:
        state, backend, sums = fit.state, fit.model.backend, self._tallies(fit.state)
        counts = count_costs(backend, self.node_prices, slice(None), state.counts, 0.0)
        terms = fit.link_lengths, state.sum_of_nodes(counts), assignment_cost(backend, sums)
        orders = state.sum_of_communities(log_factorial(backend, state.size))
        return _length(backend, *terms, orders, self._surcharge, sums.overlaps)

    @lazy
    def _surcharge(self) -> Floats:
        return self.whole.surcharge[self.component]

    def _tallies(self, state: State) -> Tallies:
        """For each region, those of its component if it alone were in this state."""
        return Tallies(*map(add, self._others, tallies(state, self.node_prices.elsewhere)))

    @lazy
    def _others(self) -> list[Floats]:
        """For each region, the tallies of the rest of its component."""
        own = tallies(self.before.state, self.node_prices.elsewhere)
        return [whole[self.component] - x for whole, x in zip(self.whole.tallies, own, strict=True)]

    def adopt(self, after: State, accepted: Mask) -> State:
        """The whole state, with the accepted regions as they are `after`."""
        state, backend, xp = self.whole.state, after.backend, after.backend.xp
        graph, node = self.whole.model.graph, self.before.model.graph.node
        replaced = xp.concat([accepted[:1] & False, accepted])[self.regions.of_community + 1]
        old = backend.where_true(~replaced[state.cover.community])
        new = backend.where_true(accepted[after.component][after.cover.community])
        local = backend.where_true(accepted[after.components.community])
        growth: Floats = xp.log(after.propensity[local] / self.before.state.propensity[local])
        growth = exact_sums(backend, growth, node[local], graph.n_local)
        state = state.with_propensities(state.propensity * xp.exp(growth)).with_memberships(
            xp.concat([state.holder[old], node[after.holder[new]]]),
            xp.concat([state.cover.community[old], after.cover.community[new] + state.count]),
            xp.concat([state.expected, after.expected]),
        )
        near = with_neighbours(backend, graph, backend.distinct_below(node[local], graph.n_local))
        # Each region alone would move the background to its own, so together they take the mean.
        shift: Floats = xp.log(after.background / self.before.state.background) * accepted
        shift, regions = (
            exact_sums(backend, x, self.component, len(state.closure))
            for x in (shift, 1.0 * accepted)
        )
        background = single_precision(
            backend, state.background * xp.exp(shift / xp.maximum(regions, 1.0))
        )
        return state.changed(background=background, unsettled=state.unsettled | near).without_tiny()


@elementwise
def _length(
    _: Backend, links: Floats, counts: Floats, assignment: Floats, orders: Floats,
    surcharge: Floats, overlaps: Floats,
) -> Floats:  # fmt: skip
    return links + counts + assignment - orders + surcharge * overlaps


def trial_of(regions: Regions) -> Trial:
    fit, batch, state, component = regions.whole, regions.graph, regions.state, regions.component
    model, whole, backend, xp = fit.model, fit.state, fit.model.backend, fit.model.backend.xp
    at_nodes, zeros = partial(backend.take, index=batch.node), 0 * state.closure
    weights = None if model.weights is None else model.weights.of(component)
    inner = Likelihood(
        backend,
        batch,
        regions.network,
        at_nodes(model.shape),
        at_nodes(model.rate),
        weights,
        zeros,
        zeros,
    )
    evidence = LinkFit(inner, state).evidence
    links = at_nodes(fit.evidence.of_node[LINKS]) - evidence.of_node[LINKS]
    exposure = (at_nodes(whole.exposure) - state.exposure) / state.spread
    pairs = whole.component_totals.pair_mass[component]
    # As if the background were at its best, or each region would be credited with refitting it.
    noise = state.background * pairs - evidence.of_component[LINKS]
    inner = replace(
        inner,
        shape=inner.shape + xp.maximum(links, 0.0),
        rate=inner.rate + xp.maximum(exposure, 0.0),
        noise=xp.maximum(noise, 0.0),
        noise_pairs=xp.maximum(pairs - state.component_totals.pair_mass, 0.0),
    )
    vars(before := LinkFit(inner, state))["evidence"] = evidence
    prices = fit.prices(CONSTANTS.openness)._replace(shape=inner.shape, rate=inner.rate)
    prices = prices._replace(
        counted=at_nodes(prices.counted),
        elsewhere=at_nodes(whole.counts) - state.counts,
        spread=prices.spread[:1],
    )
    return Trial(regions, before, prices)
