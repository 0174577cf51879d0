"""Split: the walk of He et al. (2012) bisects a community's links, and the likelihood decides.

A node starts in each half in which it has a link, so the halves may share nodes. The test in
`halves.py` stands in for the paper's equation 8.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple, TypeAlias

from ...backends.arrays import Array, Counts, Floats, Indices, Mask, Weights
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
# Fitting halves takes much memory, so a large graph's communities go in this many parts.
_PARTS = 8


def own_links(fit: Fit) -> SubgraphBatch:
    """A subgraph for each community: its members, and their links that no other has."""
    return induced_subgraphs(
        fit.backend, fit.graph, *fit.members, fit.explained.label, unowned_too=True
    )


@dataclass(frozen=True)
class SplitJob:
    """All that it takes to try some communities' splits. None depends on another's."""

    batch: SubgraphBatch  # their `own_links`
    walk_weight: Weights | None  # per stub
    propensity: Floats  # per local node, like the next
    background: Floats
    shape: float
    memberships: int  # of the whole cover
    degree_dispersion: float
    least_share: float  # of a clean cut's gain
    seed: int

    def moved(self, move: Callable[[Array], Array]) -> "SplitJob":
        return replace(
            self,
            batch=self.batch.moved(move),
            walk_weight=None if self.walk_weight is None else move(self.walk_weight),
            propensity=move(self.propensity),
            background=move(self.background),
        )

    def parts(self, backend: Backend, stubs_each: int) -> Iterator["SplitJob"]:
        """For consecutive communities, with about so many stubs."""
        if self.batch.n_stubs <= stubs_each:
            yield self
            return
        for batch, nodes, stubs in self.batch.parts(backend, stubs_each):
            yield replace(
                self,
                batch=batch,
                walk_weight=None if self.walk_weight is None else self.walk_weight[stubs],
                propensity=self.propensity[nodes],
                background=self.background[nodes],
            )


class Splits(NamedTuple):
    """The halves of a job's communities. Those of number c are 2c and 2c + 1."""

    accepted: Mask  # per community
    links: Floats  # per half
    node: Indices  # per membership of an accepted half, like the next
    half: Indices


# Has a job done elsewhere, in parts of consecutive communities, or declines it with None.
SpreadSplits: TypeAlias = Callable[[SplitJob], Iterable[Splits] | None]


def split(
    fit: Fit,
    batch: SubgraphBatch,
    weight: Weights | None,
    seed: int,
    dispersion: float,
    spread: SpreadSplits | None = None,
) -> Fit:
    """The fit with every community halved that gains by it. `batch` has their `own_links`."""
    backend, xp = fit.backend, fit.backend.xp
    job = SplitJob(
        batch,
        None if weight is None else weight[batch.link],
        backend.take(fit.rates.propensity, batch.node),
        backend.take(fit.rates.background, batch.node),
        fit.shape,
        fit.cover.community.shape[0],
        degree_dispersion(fit),
        _CLEANEST * (1 - 1 / dispersion),
        seed,
    )
    pieces = job.parts(backend, max(batch.n_stubs // _PARTS, 4 * backend.smallest_part))
    parts = list((spread and spread(job)) or backend.each_apart(tried_splits, list(pieces)))
    if not any(part.node.shape[0] for part in parts):
        return fit
    accepted = xp.concat([part.accepted for part in parts])
    old = backend.where_true(~accepted[fit.cover.community])
    firsts = accumulate((part.links.shape[0] for part in parts), initial=fit.count)
    halves = (part.half + first for part, first in zip(parts, firsts, strict=False))
    return with_memberships(
        fit,
        xp.concat([fit.holder[old], *(part.node for part in parts)]),
        xp.concat([fit.cover.community[old], *halves]),
        xp.concat([fit.links, *(part.links for part in parts)]),
    )


def tried_splits(backend: Backend, job: SplitJob) -> Splits:
    xp, batch = backend.xp, job.batch
    accepted, links = (
        xp.zeros(batch.n_subgraphs, dtype=xp.bool),
        xp.zeros(2 * batch.n_subgraphs, dtype=xp.float64),
    )
    second = _links_on_second_side(backend, replace(batch, weight=job.walk_weight), job.seed)
    promising = _rough_gain(backend, batch, second) > job.least_share - _POLISH
    promising = promising & (batch.node_counts >= 2 * _SMALLEST_HALF - 2)
    if not (tried := xp.astype(backend.where_true(promising), xp.int32)).shape[0]:
        return Splits(accepted, links, tried, tried)
    group = xp.where(promising, backend.offsets(promising)[:-1], -1)
    group = group[backend.segment_ids(batch.node_ptr, batch.n_local)]
    kept = backend.where_true(group >= 0)
    second, batch = second[kept], regroup(backend, batch, group, tried.shape[0])

    whole = as_one(backend, batch, job.propensity[kept], job.background[kept], job.shape)
    halves = _swept(as_two(whole, (second < batch.degrees) | (second == 0), second > 0), job.seed)
    evidence = weighed(whole, halves)
    cost = xp.minimum(
        job.degree_dispersion * evidence.cost, _cost_in_the_score(job.memberships, whole, halves)
    )
    gains = evidence.gain > xp.maximum(cost, job.least_share * evidence.clean_cut)
    gains = gains & (xp.minimum(halves.size[0::2], halves.size[1::2]) >= _SMALLEST_HALF)
    half = xp.reshape(xp.stack([2 * tried, 2 * tried + 1], axis=1), (-1,))
    accepted[tried], links[half] = gains, halves.links
    new = backend.where_true(gains[halves.cover.community // 2])
    return Splits(
        accepted, links, batch.node[halves.holder[new]], half[halves.cover.community[new]]
    )


def _cost_in_the_score(total: int, whole: Fit, halves: Fit) -> Floats:
    """What the halves add to the cost of `total` memberships, with a nat for each further one."""
    xp = whole.backend.xp
    one, two = (x.size * (xp.log(total / xp.maximum(x.size, 1.0)) + 1) for x in (whole, halves))
    more = NAMING_SHARE * (two[0::2] + two[1::2] - one)
    return fixed(whole.backend, more + 0.5 * xp.log(whole.graph.link_counts + 1.0) + 1)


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
