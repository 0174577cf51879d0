"""Fit the model's parameters to a cover, by expectation maximisation (Dempster et al., 1977).

The E step shares each link out among the background and the communities of both its ends. The
priors on the propensities are fitted too, as in empirical Bayes.
"""

import math

import numpy as np

from ...backends.arrays import Floats
from ...backends.base import Backend
from ...kernels.constants import FIXED_POINT
from ...kernels.covers import Cover, Expected, Rates
from ...kernels.partitions import Partition
from ...kernels.portable.covers import exposures
from ...kernels.portable.links import expected_links
from ...kernels.subgraphs import SubgraphBatch
from .fit import DENSEST, MOST_COUNTED, Fit, bounded, changed, with_links, with_repeats

# The shape of the prior on propensities stays between the exponential and almost no spread.
_LOOSEST, _TIGHTEST = 1.0, 100.0
# The mean propensity of a rare count leans on the count before it, with the weight of these links.
_LEANING_LINKS = 50.0
# A partition leaves the overlaps' links to the background. The first sweep has this share of it.
_FIRST_BACKGROUND = 0.15


def first_fit(backend: Backend, graph: SubgraphBatch, partition: Partition) -> Fit:
    xp, (inner, volume, size) = backend.xp, partition.stats
    cover = Cover(xp.arange(graph.n_local + 1, dtype=xp.int32), partition.label)
    ones, means = (xp.ones(count, dtype=xp.float64) for count in (graph.n_local, MOST_COUNTED))
    rates = Rates(inner, ones, _background(backend, graph, 1 / graph.n_stubs))
    fit = Fit(backend, graph, cover, rates, _LOOSEST, means, ones > 0)
    # The partition's statistics may be weighted, and the model counts links.
    degrees = fit.summed(xp.astype(graph.degrees, xp.float64))
    links = with_repeats(backend, degrees * inner / (2 * volume), size)
    fit = refitted(with_links(fit, links))
    background = fit.rates.background * math.sqrt(_FIRST_BACKGROUND)
    return changed(fit, rates=fit.rates._replace(background=background))


def with_fitted_rates(fit: Fit) -> Fit:
    """One step for λ and w, under the background and the priors as they are."""
    expected, rate, exposure = _step(fit)
    prior = (fit.shape / fit.mean_propensity)[fit.count_class]
    return _rebalanced(fit, rate, (expected.of_node + fit.shape) / (exposure + prior))


def refitted(fit: Fit) -> Fit:
    """One step for everything but the cover."""
    backend, xp = fit.backend, fit.backend.xp
    expected, rate, exposure = _step(fit)
    links, means = expected.of_node, _mean_propensities(fit, expected.of_node, exposure)
    mean = backend.take(means, fit.count_class)
    due = exposure * mean
    # The spread of the links beyond a Poisson count's is that of the propensities.
    spread = (due * due, backend.mapped(lambda x, y: (x - y) * (x - y) - x, links, due))
    sums = [*map(backend.repeatable_sum, spread), expected.background]
    squares, excess, unexplained = backend.download(xp.stack(sums)).tolist()
    shape = min(max(squares / max(excess, 1e-9), _LOOSEST), _TIGHTEST)
    # Only the product of λ and two propensities matters. This keeps the latter near 1.
    scale = means[:1]
    fit = _rebalanced(fit, rate, (mean / scale) * (links + shape) / (due + shape))
    mixing = min((unexplained + 1) / fit.graph.n_stubs, 1.0)
    rates = fit.rates._replace(background=_background(backend, fit.graph, mixing))
    return changed(fit, rates=rates, shape=shape, mean_propensity=means / scale, mixing=mixing)


def _step(fit: Fit) -> tuple[Expected, Floats, Floats]:
    """The E step, new λ, and each node's exposure to its communities under those."""
    backend, xp, rates = fit.backend, fit.backend.xp, fit.rates
    expected = expected_links(backend, fit.graph, fit.cover, rates)
    links = xp.maximum(expected.of_community, 1 / FIXED_POINT)
    # Plain EM crawls towards a clique's rate, so this is Newton's step in ln λ, within bounds.
    reach = xp.maximum(links / xp.maximum(expected.curvature, links / 3), 1.0)
    plain = links / (2 * fit.pair_mass)
    growth = xp.minimum(xp.maximum(plain / rates.community, 1.0), 1.5)
    rate = xp.minimum(plain * xp.exp(xp.log(growth) * (reach - 1)), DENSEST * fit.unit_rate)
    return expected, rate, exposures(backend, fit.cover, rates._replace(community=rate), fit.mass)


def _rebalanced(fit: Fit, rate: Floats, propensity: Floats) -> Fit:
    """Take new propensities, and scale `rate` so that each community expects the same links."""
    propensity = fit.backend.mapped(lambda w: bounded(fit.backend, w), propensity)
    new = changed(fit, rates=fit.rates._replace(propensity=propensity))
    return with_links(new, rate * fit.pair_mass)


def _background(backend: Backend, graph: SubgraphBatch, mixing: float) -> Floats:
    return backend.xp.astype(graph.degrees, backend.xp.float64) * math.sqrt(mixing / graph.n_stubs)


def _mean_propensities(fit: Fit, links: Floats, exposure: Floats) -> Floats:
    backend, classes = fit.backend, fit.mean_propensity.shape[0]
    sums = [backend.segment_sum(x, fit.count_class, classes) for x in (links, exposure)]
    all_links, all_exposure = backend.download(backend.xp.stack(sums)).tolist()
    means, guess = [], (sum(all_links) + 1) / (sum(all_exposure) + 1)
    for count, (found, exposed) in enumerate(zip(all_links, all_exposure, strict=True), 1):
        means.append((found + _LEANING_LINKS) / (exposed + _LEANING_LINKS / guess))
        # Halfway between a node that shares its links out and one that gets more with each.
        guess = means[-1] * math.sqrt(count / (count + 1))
    return backend.upload(np.array(means))
