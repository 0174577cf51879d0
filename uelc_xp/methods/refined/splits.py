"""Split: the walk of He et al. (2012) bisects a community's links, and the likelihood decides.

A node starts in each half in which it has a link, so the halves may share nodes. The test in
`halves.py` stands in for the paper's equation 8.
"""

import math
from dataclasses import replace

from ...backends.arrays import Counts, Floats, Weights
from ...backends.base import Backend
from ...kernels.portable.communities import induced_subgraphs
from ...kernels.portable.links import fixed
from ...kernels.portable.subgraphs import regroup, threshold_links
from ...kernels.subgraphs import SubgraphBatch
from ...walks.bisection import slowest_mode
from .dispersion import degree_dispersion
from .estimation import with_fitted_rates
from .fit import Fit, with_memberships
from .halves import as_one, as_two, weighed
from .memberships import swept
from .partition.likelihood import NAMING_SHARE

_SMALLEST_HALF = 3
# As the dispersion grows, a split must gain up to this share of what a clean cut would.
_CLEANEST = 0.9
# Fitting the halves adds no more than about this to the share that the walk's sides have.
_POLISH = 0.4


def own_links(fit: Fit) -> SubgraphBatch:
    """A subgraph for each community: its members, and their links that no other has."""
    return induced_subgraphs(fit.backend, fit.graph, *fit.members, fit.explained.label)


def split(
    fit: Fit,
    batch: SubgraphBatch,
    weight: Weights | None,
    seed: int,
    dispersion: float,
) -> Fit:
    """The fit with every community halved that gains by it. `batch` has their `own_links`."""
    backend, xp, clean = fit.backend, fit.backend.xp, _CLEANEST * (1 - 1 / dispersion)
    walked = replace(batch, weight=None if weight is None else weight[batch.link])
    second = _links_on_second_side(backend, walked, seed)
    promising = _rough_gain(backend, batch, second) > clean - _POLISH
    promising = promising & (fit.size >= 2 * _SMALLEST_HALF - 2)
    if not (tried := backend.where_true(promising)).shape[0]:
        return fit
    group = xp.where(promising, backend.offsets(promising)[:-1], -1)
    group = group[backend.segment_ids(batch.node_ptr, batch.n_local)]
    second = second[backend.where_true(group >= 0)]
    batch = regroup(backend, batch, group, tried.shape[0])

    whole = as_one(fit, batch)
    halves = _swept(as_two(whole, (second < batch.degrees) | (second == 0), second > 0), seed)
    evidence = weighed(whole, halves)
    cost = xp.minimum(
        degree_dispersion(fit) * evidence.cost, _cost_in_the_score(fit, whole, halves)
    )
    smaller = xp.minimum(halves.size[0::2], halves.size[1::2])
    accepted = (evidence.gain > xp.maximum(cost, clean * evidence.clean_cut)) & (
        smaller >= _SMALLEST_HALF
    )
    if not bool(xp.any(accepted)):
        return fit
    halved = xp.zeros(fit.count, dtype=xp.bool)
    halved[tried] = accepted
    old = backend.where_true(~halved[fit.cover.community])
    new = backend.where_true(accepted[halves.cover.community // 2])
    node = xp.concat([fit.holder[old], batch.node[halves.holder[new]]])
    community = xp.concat([fit.cover.community[old], halves.cover.community[new] + fit.count])
    return with_memberships(fit, node, community, xp.concat([fit.links, halves.links]))


def _cost_in_the_score(fit: Fit, whole: Fit, halves: Fit) -> Floats:
    """What the halves add to the cover's cost, with a nat for each further membership."""
    xp, total = fit.backend.xp, fit.cover.community.shape[0]
    one, two = (x.size * (xp.log(total / xp.maximum(x.size, 1.0)) + 1) for x in (whole, halves))
    more = NAMING_SHARE * (two[0::2] + two[1::2] - one)
    return fixed(fit.backend, more + 0.5 * xp.log(whole.graph.link_counts + 1.0) + 1)


def _links_on_second_side(backend: Backend, batch: SubgraphBatch, seed: int) -> Counts:
    xp = backend.xp
    values = slowest_mode(backend, batch, seed)
    side = threshold_links(backend, batch, values, xp.zeros(batch.n_subgraphs, dtype=xp.float32))
    before = backend.offsets(side)[batch.indptr]
    return before[1:] - before[:-1]


def _rough_gain(backend: Backend, batch: SubgraphBatch, second: Counts) -> Floats:
    """What a link gains by the walk's sides as they are, in the model of Ball et al. (2011)."""
    xp = backend.xp

    def entropy(part: Counts, total: Counts) -> Floats:
        terms = [count * xp.log(xp.maximum(count, 1.0)) for count in (total, part, total - part)]
        return terms[0] - terms[1] - terms[2]

    subgraph = backend.segment_ids(batch.node_ptr, batch.n_local)
    at_nodes, stubs = (
        backend.segment_sum(values, subgraph, batch.n_subgraphs)
        for values in (fixed(backend, entropy(second, batch.degrees)), second)
    )
    links = batch.link_counts
    gain = 1 - at_nodes / xp.maximum(entropy(stubs // 2, links), 1e-9)
    return xp.where((stubs > 0) & (stubs < 2 * links), gain, -math.inf)


def _swept(halves: Fit, seed: int) -> Fit:
    """After each node has chosen one half or both, at the cost of naming them within the whole."""
    xp = halves.backend.xp
    size = xp.maximum(halves.size, 1.0)
    naming = xp.log((size[0::2] + size[1::2])[xp.arange(halves.count) // 2] / size)
    return with_fitted_rates(swept(halves, seed, naming, xp.zeros(1, dtype=xp.float64)))
