"""What the refined method maximises: the likelihood of a cover, less its description length.

Nodes u and v are linked with probability 1 - exp(-r), where

    r = μ k_u k_v / 2m + w_u w_v Σ λ_c        over the communities c that hold both

This is the affiliation model of Yang and Leskovec (2012), with a degree-corrected background,
and a propensity w for each node as in Ball, Karrer and Newman (2011). The log-likelihood is

    Σ ln(exp(r) - 1) over the links, less Σ r over all pairs

A propensity has a gamma prior, whose shape and whose mean for each number of memberships are
fitted to the graph. A membership of c costs ln(all memberships / size of c), and a node's number
of them is coded by its frequency. The parameters are fitted by expectation maximisation.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...backends.arrays import Floats, Indices, Mask
from ...backends.base import Backend
from ...kernels.constants import FIXED_POINT, RATE_GRID
from ...kernels.covers import Cover, Explained, Rates
from ...kernels.portable.communities import with_neighbours
from ...kernels.portable.links import expected_links, explain_links, fixed
from ...kernels.subgraphs import SubgraphBatch

# A typical pair in a clique gets this rate, so a missing link costs 4 nats, not infinitely many.
_DENSEST = 4.0
# The shape of the prior on propensities stays between the exponential and almost no spread.
_LOOSEST, _TIGHTEST = 1.0, 100.0
# Priors are fitted for up to this many memberships. More are treated alike.
_COUNTS = 24
# The mean propensity of a rare count leans on the count before it, with the weight of these links.
_LEANING_LINKS = 50.0
_OPEN_SHARE = 0.3


@dataclass(frozen=True)
class Fit:
    """A cover of a graph, with the model's parameters."""

    backend: Backend
    graph: SubgraphBatch  # its weights are likelihood ratios; see `weights.py`
    cover: Cover
    rates: Rates
    shape: float
    mean_propensity: Floats  # for 1, 2, ... memberships
    unsettled: Mask  # the nodes that may want other communities
    open_share: float = 0.02  # of imagined nodes with geometric counts, in the prior on those

    @property
    def count(self) -> int:
        return int(self.rates.community.shape[0])

    @cached_property
    def holder(self) -> Indices:
        """The node of each membership."""
        return self.backend.segment_ids(self.cover.indptr, self.cover.community.shape[0])

    @cached_property
    def size(self) -> Floats:
        counts = self.backend.segment_count(self.cover.community, self.count)
        return self.backend.xp.astype(counts, self.backend.xp.float64)

    @cached_property
    def mass(self) -> Floats:
        return self.summed(self.rates.propensity[self.holder])

    @cached_property
    def pair_mass(self) -> Floats:
        """Σ w_u w_v over each community's pairs."""
        squares = fixed(self.backend, self.rates.propensity * self.rates.propensity)
        pairs = self.mass * self.mass - self.summed(squares[self.holder])
        return self.backend.xp.maximum(pairs / 2, 1 / FIXED_POINT)

    @cached_property
    def explained(self) -> Explained:
        return explain_links(self.backend, self.graph, self.cover, self.rates)

    @cached_property
    def members(self) -> Cover:
        """The cover transposed: each community's nodes."""
        xp, order = self.backend.xp, self.backend.stable_order(self.cover.community)
        return Cover(self.backend.offsets(xp.astype(self.size, xp.int32)), self.holder[order])

    @property
    def count_class(self) -> Indices:
        """For each node, its entry in the tables that go by the number of memberships."""
        return self.backend.xp.minimum(self.cover.counts, self.mean_propensity.shape[0]) - 1

    def summed(self, per_membership: Floats) -> Floats:
        return self.backend.segment_sum(per_membership, self.cover.community, self.count)


def first_fit(backend: Backend, graph: SubgraphBatch, label: Indices, count: int) -> Fit:
    """The fit of a partition."""
    xp = backend.xp
    cover = Cover(xp.arange(graph.n_local + 1, dtype=xp.int32), label)
    ones = xp.ones(graph.n_local, dtype=xp.float64)
    rates = Rates(
        xp.zeros(count, dtype=xp.float64), ones, _background(backend, graph, 1 / graph.n_stubs)
    )
    return refitted(
        with_first_rates(
            Fit(backend, graph, cover, rates, _LOOSEST, ones[:1], ones > 0, _OPEN_SHARE)
        ),
        3,
    )


def with_memberships(fit: Fit, node: Indices, community: Indices, rate: Floats) -> Fit:
    """The fit with these memberships in place of its own. A rate of 0 is one yet to be found."""
    backend, xp = fit.backend, fit.backend.xp
    keys = backend.distinct(xp.astype(node, xp.int64) << 31 | community)
    indptr = backend.offsets(backend.segment_count(keys >> 31, fit.graph.n_local))
    cover = Cover(indptr, xp.astype(keys & (2**31 - 1), xp.int32))
    new = replace(fit, cover=cover, rates=fit.rates._replace(community=rate))
    return with_first_rates(changed(new, unsettled=fit.unsettled | touched(fit, new)))


def touched(old: Fit, new: Fit) -> Mask:
    """The nodes whose communities differ between two fits, and their neighbours."""
    backend, xp, graph, before, after = old.backend, old.backend.xp, old.graph, old.cover, new.cover
    moved, last = before.counts != after.counts, before.community.shape[0] - 1
    place = (
        xp.arange(after.community.shape[0], dtype=xp.int32)
        + (before.indptr - after.indptr)[new.holder]
    )
    differ = after.community != before.community[xp.minimum(place, last)]
    moved[new.holder[backend.where_true(differ)]] = True
    return with_neighbours(backend, graph, moved)


def with_first_rates(fit: Fit) -> Fit:
    """Start each new community at a rate that gives a member a few links in it."""
    xp, rate = fit.backend.xp, fit.rates.community
    guess = xp.minimum(4 / xp.maximum(fit.size, 1.0), 1.0) * _typical_rate(fit)
    return _with_rates(fit, xp.where(rate > 0, rate, guess))


def bounded(backend: Backend, propensity: Floats) -> Floats:
    return backend.xp.maximum(fixed(backend, propensity), 2.0**-8)


def _typical_rate(fit: Fit) -> Floats:
    """The λ at which a typical pair of each community has a rate of 1."""
    inverse = fit.size / fit.backend.xp.maximum(fit.mass, 1 / FIXED_POINT)
    return inverse * inverse


def _with_rates(fit: Fit, rate: Floats, propensity: Floats | None = None) -> Fit:
    xp = fit.backend.xp
    rate = xp.maximum(xp.round(xp.minimum(rate, 2.0**12) * RATE_GRID), 1.0) * (1 / RATE_GRID)
    propensity = fit.rates.propensity if propensity is None else bounded(fit.backend, propensity)
    return changed(fit, rates=Rates(rate, propensity, fit.rates.background))


def changed(fit: Fit, **parts: Any) -> Fit:
    """Like `replace` for all but the cover, and keeps what was worked out from the rest."""
    new, kept = replace(fit, **parts), ["holder", "size", "members"]
    if new.rates.propensity is fit.rates.propensity:
        kept += ["mass", "pair_mass", *["explained"] * (new.rates is fit.rates)]
    vars(new).update({name: vars(fit)[name] for name in kept if name in vars(fit)})
    return new


def _rebalanced(fit: Fit, rate: Floats, propensity: Floats) -> Fit:
    """Take new propensities, and scale `rate` so that each community expects the same links."""
    new = _with_rates(fit, rate, propensity)
    rate = rate * (fit.pair_mass / new.pair_mass)
    return _with_rates(new, fit.backend.xp.minimum(rate, _DENSEST * _typical_rate(new)))


def compacted(fit: Fit) -> Fit:
    """Without the communities that have no member."""
    backend, used = fit.backend, fit.size > 0
    if bool(backend.xp.all(used)):
        return fit
    cover = fit.cover._replace(community=backend.offsets(used)[fit.cover.community])
    rate = fit.rates.community[backend.where_true(used)]
    return replace(fit, cover=cover, rates=fit.rates._replace(community=rate))


def _background(backend: Backend, graph: SubgraphBatch, mixing: float) -> Floats:
    return backend.xp.astype(graph.degrees, backend.xp.float64) * math.sqrt(mixing / graph.n_stubs)


def _step(fit: Fit) -> tuple[Floats, Floats, Floats, Floats]:
    """New λ; and for each node its links in communities, their exposure, and its other links."""
    backend, xp, rates = fit.backend, fit.backend.xp, fit.rates
    expected = expected_links(backend, fit.graph, fit.cover, rates)
    links = xp.maximum(fit.summed(expected.links), 1 / FIXED_POINT)
    # Plain EM crawls towards a clique's rate, so this is Newton's step in ln λ, within bounds.
    reach = xp.maximum(links / xp.maximum(fit.summed(expected.curvature), links / 3), 1.0)
    plain = links / (2 * fit.pair_mass)
    growth = xp.minimum(xp.maximum(plain / rates.community, 1.0), 1.5)
    rate = plain * xp.exp(xp.log(growth) * (reach - 1))
    rate = xp.minimum(rate, _DENSEST * _typical_rate(fit))
    community = fit.cover.community
    exposure = fixed(
        backend, rate[community] * (fit.mass[community] - rates.propensity[fit.holder])
    )
    links, exposure = (
        backend.segment_sum(x, fit.holder, fit.graph.n_local) for x in (expected.links, exposure)
    )
    return rate, links, exposure, expected.background


def with_fitted_rates(fit: Fit, steps: int = 1) -> Fit:
    """Fit λ and w, under the background and the priors as they are."""
    for _ in range(steps):
        rate, links, exposure, _ = _step(fit)
        mean = fit.mean_propensity[fit.count_class]
        fit = _rebalanced(fit, rate, (links + fit.shape) / (exposure + fit.shape / mean))
    return fit


def refitted(fit: Fit, steps: int = 1) -> Fit:
    """Fit everything but the cover."""
    backend, xp, graph = fit.backend, fit.backend.xp, fit.graph
    for _ in range(steps):
        rate, links, exposure, unexplained = _step(fit)
        count_class = xp.minimum(fit.cover.counts, _COUNTS) - 1
        means = _mean_propensities(backend, links, exposure, count_class)
        mean = means[count_class]
        expected = exposure * mean
        # The spread of the links beyond a Poisson count's is that of the propensities.
        moments = (
            expected * expected,
            (links - expected) * (links - expected) - links,
            unexplained,
        )
        squares, excess, unexplained = backend.download(
            xp.stack(list(map(backend.repeatable_sum, moments)))
        ).tolist()
        shape = min(max(squares / max(excess, 1e-9), _LOOSEST), _TIGHTEST)
        propensity = mean * (links + shape) / (expected + shape)
        scale = backend.repeatable_sum(propensity) / graph.n_local
        background = _background(backend, graph, min((unexplained + 1) / graph.n_stubs, 1.0))
        fit = _rebalanced(fit, rate, propensity / scale)
        fit = changed(
            fit,
            rates=fit.rates._replace(background=background),
            shape=shape,
            mean_propensity=means / scale,
        )
    return fit


def _mean_propensities(
    backend: Backend, links: Floats, exposure: Floats, count_class: Indices
) -> Floats:
    sums = [backend.segment_sum(x, count_class, _COUNTS) for x in (links, exposure)]
    all_links, all_exposure = backend.download(backend.xp.stack(sums)).tolist()
    means, guess = [], (sum(all_links) + 1) / (sum(all_exposure) + 1)
    for count, (found, exposed) in enumerate(zip(all_links, all_exposure, strict=True), 1):
        means.append((found + _LEANING_LINKS) / (exposed + _LEANING_LINKS / guess))
        # Halfway between a node that shares its links out and one that gets more with each.
        guess = means[-1] * math.sqrt(count / (count + 1))
    return backend.upload(np.array(means))


def membership_costs(fit: Fit) -> tuple[Floats, Floats]:
    """The cost of naming each community, and of having 1, 2, ... of them."""
    backend, xp = fit.backend, fit.backend.xp
    counts = xp.astype(xp.arange(1, _COUNTS + 1), xp.float64)
    seen = backend.segment_count(xp.minimum(fit.cover.counts, _COUNTS) - 1, _COUNTS)
    frequency = seen + fit.open_share * fit.graph.n_local * xp.exp(counts * -math.log(2)) + 1e-3
    orders = xp.cumulative_sum(fixed(backend, xp.log(counts)))  # q can be named in q! orders
    naming = xp.log(fit.cover.community.shape[0] / xp.maximum(fit.size, 1.0))
    return naming, xp.log(fit.graph.n_local / frequency) - orders


def node_log_likelihoods(fit: Fit) -> Floats:
    """Each node's half of its pairs' terms, but for the background's Σ r; and its prior on w."""
    backend, xp, (rate, propensity, _) = fit.backend, fit.backend.xp, fit.rates
    community, own = fit.cover.community, propensity[fit.holder]
    exposure = fixed(backend, own * rate[community] * (fit.mass[community] - own))
    exposure = backend.segment_sum(exposure, fit.holder, fit.graph.n_local)
    ratio = propensity / fit.mean_propensity[fit.count_class]
    prior = fit.shape * (xp.log(ratio) + 1 - ratio)
    return fixed(backend, (fit.explained.log_odds - exposure) / 2 + prior)


def score(fit: Fit) -> float:
    """The log-likelihood gained on a random graph of these degrees, less the cover's cost."""
    backend, (naming, count_cost) = fit.backend, membership_costs(fit)
    terms = (
        fit.explained.log_odds / 2 - count_cost[backend.xp.minimum(fit.cover.counts, _COUNTS) - 1],
        fit.rates.community * fit.pair_mass + naming * fit.size,
        fit.rates.background,
        fit.graph.degrees * backend.xp.log(fit.graph.degrees / math.sqrt(fit.graph.n_stubs)),
    )
    gained, lost, background, by_chance = backend.download(
        backend.xp.stack(list(map(backend.repeatable_sum, terms)))
    )
    return float(gained - lost - background * background / 2 - by_chance + fit.graph.n_stubs / 2)
