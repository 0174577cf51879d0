"""Move memberships: a node leaves all its communities, and joins the set that scores best.

This is coordinate ascent on the score of `likelihood.py`. A random half of the nodes moves at a
time, since neighbours that all moved at once would trade places for ever.
"""

from dataclasses import replace

from ...backends.arrays import Counts, Floats, Indices
from ...guards import require
from ...kernels.constants import RATE_GRID
from ...kernels.covers import Cover, MembershipPrior
from ...kernels.portable.covers import choose_memberships
from ...kernels.portable.links import fixed, link_odds
from .likelihood import Fit, bounded, changed, compacted, membership_costs, refitted, touched

_FAINTER = 0.7


def settled(fit: Fit, seed: int, sweeps: int, dispersion: float = 1.0) -> Fit:
    """Sweep and refit. Only nodes next to a change are visited."""
    for number in range(sweeps):
        if not bool(fit.backend.xp.any(fit.unsettled)):
            break
        naming, count_cost = (cost * dispersion for cost in membership_costs(fit))
        fit = refitted(compacted(swept(fit, seed * sweeps + number, naming, count_cost)))
    return fit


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
            chosen = choose_memberships(backend, graph, nodes, fit.cover, fit.rates, prior)
            new = _with_choices(fit, nodes, *chosen)
            unsettled = (fit.unsettled & ~half) | touched(fit, new)
            fit = changed(new, unsettled=unsettled)
    return fit


def _with_choices(
    fit: Fit, nodes: Indices, counts: Counts, community: Indices, fitted: Floats
) -> Fit:
    backend, xp, old = fit.backend, fit.backend.xp, fit.cover
    valid = xp.all((community >= 0) & (community < fit.count)) & xp.all((counts > 0) & (fitted > 0))
    require(valid & (xp.sum(counts) == community.shape[0]), "every node chooses some communities")
    starts, lengths = xp.asarray(old.indptr[:-1], copy=True), old.counts
    starts[nodes], lengths[nodes] = backend.offsets(counts)[:-1] + old.community.shape[0], counts
    listed = backend.expand(starts, lengths)[1]
    cover = Cover(backend.offsets(lengths), xp.concat([old.community, community])[listed])
    propensity = xp.asarray(fit.rates.propensity, copy=True)
    propensity[nodes] = bounded(backend, fitted)
    return replace(fit, cover=cover, rates=fit.rates._replace(propensity=propensity))


def emboldened(fit: Fit) -> Fit:
    """With a fainter background until the next refit, for overlaps that pay only together."""
    rates = fit.rates._replace(background=fit.rates.background * _FAINTER)
    return changed(fit, rates=rates, unsettled=fit.graph.degrees > 0)
