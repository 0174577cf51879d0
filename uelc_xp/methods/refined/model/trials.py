"""The change that a proposal would make, for many regions of the cover at once.

A region is some communities, with their members and all links among those. Its proposal is fitted
on these links alone, while the rest of the state stands still: other communities' rates join the
closure term, and the links outside the region act as priors on its propensities and background.
"""

from dataclasses import dataclass, replace

from ....backends.arrays import Floats, Indices, Mask
from ....kernels.covers import LINKS, Cover, Network, Prices
from ....kernels.portable.communities import induced_subgraphs, with_neighbours
from ....kernels.portable.covers import exact_sums, shared_rates
from ....kernels.portable.memberships import count_costs
from ....kernels.portable.subgraphs import stubs_where
from ....kernels.subgraphs import SubgraphBatch
from ..constants import CONSTANTS
from .arithmetic import log_factorial, single_precision
from .estimation import refit_rates
from .likelihood import Likelihood, LinkFit
from .model import Fit
from .priors import Tallies, assignment_cost, naming_costs, rebate, tallies
from .state import State, cover_of


@dataclass(frozen=True)
class Trial:
    """Each region is a component of the states that it takes and gives."""

    whole: Fit
    region: Indices  # per community of the whole, or -1
    component: Indices  # of the whole, per region
    before: LinkFit[Likelihood]
    node_prices: Prices
    contested: tuple[Indices, Floats]  # stubs that others hold too, and the region's share of each

    def fit(self, state: State) -> LinkFit[Likelihood]:
        return LinkFit(self.before.model, state)

    def refit(self, state: State) -> State:
        return refit_rates(self.fit(state))

    def prices(self, state: State) -> Prices:
        sums = self._tallies(state)
        overlap = self.whole.surcharge[self.component] - rebate(state.backend, sums)
        return self.node_prices._replace(
            naming=naming_costs(state, sums.memberships), overlap=overlap
        )

    def savings(self, after: State) -> Floats:
        """For each region, the nats by which the description would shorten if it alone changed."""
        return self._lengths(self.before) - self._lengths(self.fit(after))

    def _lengths(self, fit: LinkFit[Likelihood]) -> Floats:
        state, backend, sums = fit.state, fit.model.backend, self._tallies(fit.state)
        counts = count_costs(backend, self.node_prices, slice(None), state.counts, 0.0)
        return (
            fit.link_lengths
            + state.sum_of_nodes(counts)
            + assignment_cost(backend, sums)
            - state.sum_of_communities(log_factorial(backend, state.size))
            + self.whole.surcharge[self.component] * sums.overlaps
        )

    def _tallies(self, state: State) -> Tallies:
        """For each region, those of its component if it alone were in this state."""
        new, old = (tallies(x, self.node_prices.elsewhere) for x in (state, self.before.state))
        sums = zip(self.whole.tallies, new, old, strict=True)
        return Tallies(*(whole[self.component] + added - gone for whole, added, gone in sums))

    def adopt(self, after: State, accepted: Mask) -> State:
        """The whole state, with the accepted regions as they are `after`."""
        state, backend, xp = self.whole.state, after.backend, after.backend.xp
        graph, node = self.whole.model.graph, self.before.model.graph.node
        replaced = xp.concat([accepted[:1] & False, accepted])[self.region + 1]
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
        near = with_neighbours(backend, graph, backend.distinct(node[local]))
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


def trial_of(fit: Fit, region: Indices, count: int) -> Trial:
    """`region` is per community: one of `count`, or -1."""
    model, whole, backend, xp = fit.model, fit.state, fit.model.backend, fit.model.backend.xp
    listed = backend.where_true(region[whole.cover.community] >= 0)
    holder, community = whole.holder[listed], whole.cover.community[listed]
    members = cover_of(backend, region[community], holder, count)
    batch = induced_subgraphs(backend, model.graph, members)
    node, local = batch.node, backend.segment_ids(batch.node_ptr, batch.n_local)
    keys = xp.astype(local, xp.int64) << 31 | node
    place = xp.searchsorted(keys, xp.astype(region[community], xp.int64) << 31 | holder)
    component = model.network.component[node[batch.node_ptr[:-1]]]
    state = State(
        backend,
        components=Cover(xp.arange(batch.n_local + 1, dtype=xp.int32), local),
        side=None if whole.side is None else whole.side[node],
        cover=cover_of(backend, place, backend.offsets(region >= 0)[community], batch.n_local),
        rate=whole.rate[backend.where_true(region >= 0)],
        propensity=whole.propensity[node],
        background=whole.background[component],
        closure=whole.closure[component],
        weight_offset=whole.weight_offset[component],
        weight_slope=whole.weight_slope[component],
        unsettled=xp.ones(batch.n_local, dtype=xp.bool),
        held_spread=whole.spread[node],
    )
    elsewhere, kind = whole.counts[node] - state.counts, model.network.weight_class
    kind = backend.take(kind, batch.link) if kind.shape[0] else kind
    closure, contested = _with_other_rates(fit, batch, state, elsewhere > 0)
    network = Network(
        *batch.rows, local, model.network.side[node], closure, kind, model.network.class_score
    )
    weights = None if model.weights is None else model.weights.of(component)
    zeros = 0 * state.closure
    inner = Likelihood(
        backend, batch, network, model.shape[node], model.rate[node], weights, zeros, zeros
    )

    evidence = LinkFit(inner, state).evidence
    links = fit.evidence.of_node[LINKS][node] - evidence.of_node[LINKS]
    exposure = (whole.exposure()[node] - state.exposure()) / state.spread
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
        counted=prices.counted[node],
        elsewhere=elsewhere,
        spread=prices.spread[:1],
    )
    return Trial(fit, region, component, before, prices, contested)


def _with_other_rates(
    fit: Fit, batch: SubgraphBatch, state: State, shared: Mask
) -> tuple[Floats, tuple[Indices, Floats]]:
    """The closure term, and `contested`. Other communities need both ends to be `shared`."""
    backend, xp, whole = state.backend, state.backend.xp, fit.state
    closure = backend.take(fit.model.network.closure, batch.link)
    u, stubs = stubs_where(backend, batch, backend.take(shared, batch.indices))
    both = backend.where_true(shared[u])
    u, stubs = u[both], stubs[both]
    v, w = batch.indices[stubs], state.propensity
    total = shared_rates(backend, whole.cover, whole.rate, batch.node[u], batch.node[v])
    own = shared_rates(backend, state.cover, state.rate, u, v)
    extra = (total - own) * (w[u] * w[v]) / state.closure[state.components.community[u]]
    closure[stubs] = closure[stubs] + xp.astype(extra, xp.float32)
    contested = backend.where_true(own < total)
    return closure, (stubs[contested], own[contested] / total[contested])
