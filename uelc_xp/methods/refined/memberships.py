"""Move memberships: a node leaves all its communities, and joins the set that scores best.

This is coordinate ascent on the score of `likelihood.py`. A random half of the nodes moves at a
time, since neighbours that all moved at once would trade places for ever.
"""

from dataclasses import replace

from ...backends.arrays import Floats
from ...guards import require
from ...kernels.constants import RATE_GRID
from ...kernels.covers import Choices, MembershipPrior
from ...kernels.portable.communities import with_neighbours
from ...kernels.portable.covers import with_choices
from ...kernels.portable.links import fixed, link_odds
from ...kernels.portable.memberships import choose_memberships
from .dispersion import degree_dispersion
from .estimation import refitted
from .fit import Fit, bounded, changed, compacted
from .likelihood import membership_costs

_MOST_SWEEPS = 8
# Another sweep follows one that adds this share of memberships, times the dispersion.
_LEAST_GROWTH = 0.08
# The search keeps an open mind on overlaps, which need each other to pay. The last sweep does not.
_LAST_OPEN_SHARE = 0.02


def settled(fit: Fit, seed: int, least: int = 1) -> Fit:
    """Sweep and refit for as long as the communities grow."""
    for number in range(_MOST_SWEEPS):
        if not bool(fit.backend.xp.any(fit.unsettled)):
            break
        before, fit = fit.cover, swept(fit, seed * _MOST_SWEEPS + number, *membership_costs(fit))
        if fit.cover is before:
            break
        fit = refitted(compacted(fit))
        growth = fit.cover.community.shape[0] / before.community.shape[0] - 1
        if number + 1 >= least and growth < _LEAST_GROWTH * degree_dispersion(fit):
            break
    return fit


def with_overlaps_in_doubt(fit: Fit) -> Fit:
    unsettled = fit.unsettled | (fit.cover.counts > 1)
    return changed(fit, open_share=_LAST_OPEN_SHARE, unsettled=unsettled)


def strictly_swept(fit: Fit, seed: int, dispersion: float) -> Fit:
    """After a sweep in which each membership beyond a node's first is `dispersion` times dearer."""
    backend, xp = fit.backend, fit.backend.xp
    naming, count_cost = membership_costs(fit)
    each = backend.repeatable_sum(naming * fit.size) / fit.cover.community.shape[0]
    further = xp.astype(xp.arange(count_cost.shape[0]), xp.float64)
    count_cost = dispersion * count_cost + (dispersion - 1) * each * further
    return compacted(swept(fit, seed, naming, count_cost))


def swept(fit: Fit, seed: int, naming: Floats, count_cost: Floats) -> Fit:
    backend, xp, graph = fit.backend, fit.backend.xp, fit.graph
    size, heads = xp.maximum(fit.size, 1.0), (backend.hashed(graph.node, seed % 2**63) & 1) == 0
    background = (
        fit.summed(xp.ceil(fit.rates.background * RATE_GRID)[fit.holder]) / size / RATE_GRID
    )
    odds = link_odds(backend, xp.maximum(background * background, 1e-30), None)
    typical = fit.rates.community * (fit.mass / size) * (fit.mass / size)
    per_link = fixed(backend, xp.log(odds.at(backend, typical)[0] / odds.background))
    tables = (per_link, fixed(backend, naming), fixed(backend, count_cost), fit.mean_propensity)
    for half in (heads, ~heads):
        nodes = backend.where_true(half & fit.unsettled & (graph.degrees > 0))
        if nodes.shape[0]:
            prior = MembershipPrior(fit.mass, *tables, fit.shape)
            choices = choose_memberships(backend, graph, nodes, fit.cover, fit.rates, prior)
            fit = _after(changed(fit, unsettled=fit.unsettled & ~half), choices)
    return fit


def _after(fit: Fit, choices: Choices) -> Fit:
    backend, xp, (nodes, counts, fitted, community) = fit.backend, fit.backend.xp, choices
    if not nodes.shape[0]:
        return fit
    valid = xp.all((community >= 0) & (community < fit.count)) & xp.all((counts > 0) & (fitted > 0))
    require(valid & (xp.sum(counts) == community.shape[0]), "every node chooses some communities")
    propensity = xp.asarray(fit.rates.propensity, copy=True)
    propensity[nodes] = bounded(backend, fitted)
    return replace(
        fit,
        cover=with_choices(backend, fit.cover, choices),
        rates=fit.rates._replace(propensity=propensity),
        unsettled=fit.unsettled | with_neighbours(backend, fit.graph, nodes),
    )
