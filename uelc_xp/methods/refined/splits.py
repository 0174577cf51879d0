"""Split: the walk of He et al. (2012) bisects a community's links, and the likelihood decides.

A node starts in each half in which it has a link, so the halves may share nodes. The test in
`halves.py` stands in for the paper's equation 8.
"""

import math
from dataclasses import replace

from ...backends.arrays import Counts, Floats, Indices, Mask, Offsets, Weights
from ...backends.base import Backend
from ...kernels.portable.communities import induced_subgraphs
from ...kernels.portable.links import fixed
from ...kernels.portable.subgraphs import regroup, threshold_links
from ...kernels.portable.walks import chebyshev_filter
from ...kernels.subgraphs import SubgraphBatch
from ...walks.bisection import approximate_fiedler_vector
from .halves import as_one, as_two, surplus
from .likelihood import Fit, compacted, refitted, with_fitted_rates, with_memberships
from .memberships import swept

_SWEEPS = 2
_SMALLEST_HALF = 3
# In nats a link. Below this the halves are so tangled that fitting them is a waste of time.
_LEAST_ROUGH_GAIN = -0.1


def split(fit: Fit, weight: Weights | None, seed: int, bonus: float, dispersion: float) -> Fit:
    """The fit with every community halved that gains by it."""
    backend, xp = fit.backend, fit.backend.xp
    # A halving gains little more than a nat a link at best, and costs half a nat a node at least.
    links = backend.segment_count(fit.explained.label + 1, fit.count + 1)[1:] / 2
    promising = links * (1.2 / dispersion + bonus) > 0.5 * fit.size + 2
    if not (tried := backend.where_true(promising)).shape[0]:
        return fit
    batch = induced_subgraphs(backend, fit.graph, *_members_and_owners(fit, promising, tried))
    if not batch.n_stubs:
        return fit
    walked = replace(batch, weight=None if weight is None else weight[batch.link])
    second = _links_on_second_side(backend, walked, seed)
    clean = _rough_gain(backend, batch, second) + bonus > _LEAST_ROUGH_GAIN
    if not (tried := tried[backend.where_true(clean)]).shape[0]:
        return fit
    group = xp.where(clean, backend.offsets(clean)[:-1], -1)
    group = group[backend.segment_ids(batch.node_ptr, batch.n_local)]
    batch, second = (
        regroup(backend, batch, group, tried.shape[0]),
        second[backend.where_true(group >= 0)],
    )

    whole = as_one(fit, batch)
    halves = _settled(as_two(whole, (second < batch.degrees) | (second == 0), second > 0), seed)
    smaller = xp.minimum(halves.size[0::2], halves.size[1::2])
    accepted = (surplus(whole, halves, bonus, dispersion) > 0) & (smaller >= _SMALLEST_HALF)
    if not bool(xp.any(accepted)):
        return fit
    halved = xp.zeros(fit.count, dtype=xp.bool)
    halved[tried] = accepted
    old = backend.where_true(~halved[fit.cover.community])
    new = backend.where_true(accepted[halves.cover.community // 2])
    node = xp.concat([fit.holder[old], batch.node[halves.holder[new]]])
    community = xp.concat([fit.cover.community[old], halves.cover.community[new] + fit.count])
    rate = xp.concat([fit.rates.community, halves.rates.community])
    return refitted(compacted(with_memberships(fit, node, community, rate)))


def _members_and_owners(
    fit: Fit, chosen: Mask, listed: Indices
) -> tuple[Offsets, Indices, Indices]:
    """What `induced_subgraphs` needs to give the chosen communities their own links."""
    backend, xp, members = fit.backend, fit.backend.xp, fit.members
    entries = backend.expand(members.indptr[listed], members.counts[listed])[1]
    number = xp.where(chosen, backend.offsets(chosen)[:-1], -2)
    number = xp.concat([xp.full(1, -1, dtype=xp.int32), number])
    owner = backend.mapped(lambda label: number[label + 1], fit.explained.label)
    return backend.offsets(members.counts[listed]), members.community[entries], owner


def _links_on_second_side(backend: Backend, batch: SubgraphBatch, seed: int) -> Counts:
    xp = backend.xp
    steps = 3 + xp.astype(xp.log(batch.link_counts + 1.0) * 1.3, xp.int32)
    values = approximate_fiedler_vector(backend, batch, steps, seed)
    # A dense or tiny community has its slowest mode below the first filter's cutoff.
    values = chebyshev_filter(
        backend, batch, values, xp.full(batch.n_subgraphs, 8, dtype=xp.int32), 0.0
    )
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
    gain = (entropy(stubs // 2, links) - at_nodes) / xp.maximum(links, 1)
    return xp.where((stubs > 0) & (stubs < 2 * links), gain, -math.inf)


def _settled(halves: Fit, seed: int) -> Fit:
    xp = halves.backend.xp
    for number in range(_SWEEPS):
        size = xp.maximum(halves.size, 1.0)
        naming = xp.log((size[0::2] + size[1::2])[xp.arange(halves.count) // 2] / size)
        halves = with_fitted_rates(
            swept(halves, seed + number, naming, xp.zeros(1, dtype=xp.float64))
        )
    return halves
