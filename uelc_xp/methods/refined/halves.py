"""One community or two? The test that both splits and merges must pass.

Each subgraph of a batch is fitted both ways, on its own links alone, so no subgraph's answer
depends on another's. Two halves must gain more log-likelihood than it costs to name them within
the whole: with a nodes in the first alone, b in the second and c in both, that is

    ln((a + b + c)! / (2 a! b! c!))

and ½ ln(links) + 1 for one more rate. The cost does not grow with the rest of the graph.
"""

import math
from dataclasses import replace
from typing import Any

from ...backends.arrays import Floats, Mask
from ...kernels.covers import Cover, Rates
from ...kernels.portable.links import fixed
from ...kernels.subgraphs import SubgraphBatch
from .likelihood import Fit, bounded, node_log_likelihoods, with_first_rates, with_fitted_rates
from .partition.likelihood import NAMING_SHARE


def as_one(fit: Fit, batch: SubgraphBatch) -> Fit:
    """Each subgraph as one community."""
    backend, xp = fit.backend, fit.backend.xp
    subgraph = backend.segment_ids(batch.node_ptr, batch.n_local)
    cover = Cover(xp.arange(batch.n_local + 1, dtype=xp.int32), subgraph)
    per_node = (fit.rates.propensity[batch.node], fit.rates.background[batch.node])
    rates = Rates(xp.zeros(batch.n_subgraphs, dtype=xp.float64), *per_node)
    # A node in both halves shares its links between them.
    means = 1.0 / xp.astype(xp.arange(1, 3), xp.float64)
    return with_fitted_rates(
        with_first_rates(Fit(backend, batch, cover, rates, fit.shape, means, subgraph >= 0)), 2
    )


def as_two(whole: Fit, in_first: Mask, in_second: Mask) -> Fit:
    """Subgraph s as communities 2s and 2s + 1. Every local node must be in one at least."""
    backend, xp, subgraph = whole.backend, whole.backend.xp, whole.cover.community
    counts = 1 + xp.astype(in_first & in_second, xp.int32)
    holder, half = backend.expand(xp.astype(~in_first, xp.int32), counts)
    cover = Cover(backend.offsets(counts), 2 * subgraph[holder] + half)
    rate = whole.rates.community[xp.arange(2 * whole.count) // 2]
    propensity = whole.rates.propensity / counts
    rates = Rates(rate, bounded(backend, propensity), whole.rates.background)
    return with_fitted_rates(replace(whole, cover=cover, rates=rates), 2)


def surplus(whole: Fit, halves: Fit, bonus: float, dispersion: float = 1.0) -> Floats:
    """For each subgraph, what two gain beyond their cost; -inf if one holds the other."""
    xp = whole.backend.xp
    gain = whole.summed(node_log_likelihoods(halves) - node_log_likelihoods(whole))
    size, first, second = whole.size, halves.size[0::2], halves.size[1::2]
    only_first, only_second, both = size - second, size - first, first + second - size
    naming = _log_factorial(xp, size) - math.log(2)
    for part in (only_first, only_second, both):
        naming = naming - _log_factorial(xp, part)
    links = xp.astype(whole.graph.link_counts, xp.float64)
    # `resolution` leans on this as on the first partition: by the entropy of a link's half.
    share = (first + 1) / (first + second + 2)
    entropy = -share * xp.log(share) - (1 - share) * xp.log(1 - share)
    left = (
        gain / dispersion
        + bonus * links * entropy
        - NAMING_SHARE * naming
        - 0.5 * xp.log(links + 1)
        - 1
    )
    return xp.where(xp.minimum(only_first, only_second) > 0, fixed(whole.backend, left), -math.inf)


def _log_factorial(xp: Any, count: Floats) -> Floats:
    """By Stirling's series, to within 0.003. The array API has no log-gamma."""
    n = xp.maximum(count, 1.0)
    return n * xp.log(n) - n + 0.5 * xp.log(2 * math.pi * n) + 1 / (12 * n)
