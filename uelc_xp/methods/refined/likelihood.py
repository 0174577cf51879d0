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

from ...backends.arrays import Floats
from ...kernels.portable.covers import exposures
from ...kernels.portable.links import fixed
from .fit import MOST_COUNTED, Fit


def membership_costs(fit: Fit) -> tuple[Floats, Floats]:
    """The cost of naming each community, and of having 1, 2, ... of them."""
    backend, xp = fit.backend, fit.backend.xp
    counts = xp.astype(xp.arange(1, MOST_COUNTED + 1), xp.float64)
    seen = backend.segment_count(fit.count_class, MOST_COUNTED)
    frequency = seen + fit.open_share * fit.graph.n_local * xp.exp(counts * -math.log(2)) + 1e-3
    orders = xp.cumulative_sum(fixed(backend, xp.log(counts)))  # q can be named in q! orders
    naming = xp.log(fit.cover.community.shape[0] / xp.maximum(fit.size, 1.0))
    return naming, xp.log(fit.graph.n_local / frequency) - orders


def node_log_likelihoods(fit: Fit) -> Floats:
    """Each node's half of its pairs' terms, but for the background's Σ r; and its prior on w."""
    backend, xp, propensity = fit.backend, fit.backend.xp, fit.rates.propensity
    exposure = propensity * exposures(backend, fit.cover, fit.rates, fit.mass)
    ratio = propensity / fit.mean_propensity[fit.count_class]
    prior = fit.shape * (xp.log(ratio) + 1 - ratio)
    return fixed(backend, (fit.explained.log_odds - exposure) / 2 + prior)


def score(fit: Fit) -> float:
    """The log-likelihood gained on a random graph of these degrees, less the cover's cost."""
    backend, (naming, count_cost) = fit.backend, membership_costs(fit)
    gained = fit.explained.log_odds / 2 - count_cost[fit.count_class]
    total = backend.repeatable_sum(gained) - backend.repeatable_sum(fit.links + naming * fit.size)
    return float(total) + (math.log(fit.mixing) - fit.mixing + 1) * fit.graph.n_stubs / 2
