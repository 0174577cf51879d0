"""One community or two? The test that both splits and merges must pass.

Each subgraph of a batch is fitted both ways, on its own links alone, so no subgraph's answer
depends on another's. Two halves must gain more log-likelihood than it costs to name them within
the whole: with a nodes in the first alone, b in the second and c in both, that is

    ln((a + b + c)! / (2 a! b! c!))

and ½ ln(links) + 1 for one more rate. The cost does not grow with the rest of the graph.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from ...backends.arrays import Floats, Mask
from ...backends.base import Backend
from ...kernels.covers import Cover, Rates
from ...kernels.portable.links import fixed
from ...kernels.subgraphs import SubgraphBatch
from .estimation import with_fitted_rates
from .fit import Fit, bounded, with_links, with_repeats
from .likelihood import node_log_likelihoods
from .partition.likelihood import NAMING_SHARE


class Evidence(NamedTuple):
    """For each subgraph, in nats."""

    gain: Floats  # of two on one; -inf if one half holds the other
    clean_cut: Floats  # what that would be in a sparse graph if the halves shared no node
    cost: Floats


def as_one(
    backend: Backend, batch: SubgraphBatch, propensity: Floats, background: Floats, shape: float
) -> Fit:
    """Each subgraph as one community, given its local nodes' parameters."""
    xp = backend.xp
    subgraph = backend.segment_ids(batch.node_ptr, batch.n_local)
    cover = Cover(xp.arange(batch.n_local + 1, dtype=xp.int32), subgraph)
    links = with_repeats(
        backend, *(xp.astype(x, xp.float64) for x in (batch.link_counts, batch.node_counts))
    )
    rates = Rates(links, propensity, background)
    # A node in both halves shares its links between them.
    means = 1.0 / xp.astype(xp.arange(1, 3), xp.float64)
    whole = Fit(backend, batch, cover, rates, shape, means, subgraph >= 0)
    return with_fitted_rates(with_links(whole, links))


def as_two(whole: Fit, in_first: Mask, in_second: Mask) -> Fit:
    """Subgraph s as communities 2s and 2s + 1. Every local node must be in one at least."""
    backend, xp, subgraph = whole.backend, whole.backend.xp, whole.cover.community
    counts = 1 + xp.astype(in_first & in_second, xp.int32)
    holder, half = backend.expand(xp.astype(~in_first, xp.int32), counts)
    cover = Cover(backend.offsets(counts), 2 * subgraph[holder] + half)
    parent = xp.arange(2 * whole.count) // 2
    propensity = bounded(backend, whole.rates.propensity / counts)
    rates = Rates(whole.rates.community[parent], propensity, whole.rates.background)
    halves = replace(whole, cover=cover, rates=rates)
    links = whole.graph.link_counts[parent] * (halves.mass / whole.mass[parent])
    halves = with_links(halves, with_repeats(backend, links, halves.size))
    return with_fitted_rates(with_fitted_rates(halves))


def weighed(whole: Fit, halves: Fit) -> Evidence:
    backend, xp = whole.backend, whole.backend.xp
    gain = whole.summed(node_log_likelihoods(halves) - node_log_likelihoods(whole))
    size, first, second = whole.size, halves.size[0::2], halves.size[1::2]
    only_first, only_second, both = size - second, size - first, first + second - size
    naming = _log_factorial(xp, size) - math.log(2)
    for part in (only_first, only_second, both):
        naming = naming - _log_factorial(xp, part)
    links = xp.astype(whole.graph.link_counts, xp.float64)
    share = (first + 1) / (first + second + 2)
    entropy = -share * xp.log(share) - (1 - share) * xp.log(1 - share)
    return Evidence(
        xp.where(xp.minimum(only_first, only_second) > 0, gain, -math.inf),
        fixed(backend, links * entropy),
        fixed(backend, NAMING_SHARE * naming + 0.5 * xp.log(links + 1) + 1),
    )


def _log_factorial(xp: Any, count: Floats) -> Floats:
    """By Stirling's series, to within 0.003. The array API has no log-gamma."""
    n = xp.maximum(count, 1.0)
    return n * xp.log(n) - n + 0.5 * xp.log(2 * math.pi * n) + 1 / (12 * n)
