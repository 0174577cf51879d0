"""The state of the search: a cover, with the parameters of the model in `likelihood.py`."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ...backends.arrays import Floats, Indices, Mask
from ...backends.base import Backend
from ...kernels.constants import FIXED_POINT, RATE_GRID
from ...kernels.covers import Cover, Explained, Rates, Totals
from ...kernels.portable.communities import with_neighbours
from ...kernels.portable.covers import community_totals
from ...kernels.portable.links import explain_links, fixed
from ...kernels.subgraphs import SubgraphBatch

# Priors are fitted for up to this many memberships. More are treated alike.
MOST_COUNTED = 24
# A typical pair in a clique gets this rate, so a missing link costs 4 nats, not infinitely many.
DENSEST = 4.0


@dataclass(frozen=True)
class Fit:
    backend: Backend
    graph: SubgraphBatch  # its weights are likelihood ratios; see `weights.py`
    cover: Cover
    rates: Rates
    shape: float  # of the gamma prior on a propensity
    mean_propensity: Floats  # its mean, for 1, 2, ... memberships
    unsettled: Mask  # the nodes that may want other communities
    mixing: float = 0.0  # μ, the share of the links that is due to the background
    open_share: float = 0.3  # of imagined nodes with geometric counts, in the prior on those

    @property
    def count(self) -> int:
        return int(self.rates.community.shape[0])

    @cached_property
    def holder(self) -> Indices:
        """The node of each membership."""
        return self.backend.segment_ids(self.cover.indptr, self.cover.community.shape[0])

    @cached_property
    def totals(self) -> Totals:
        return community_totals(self.backend, self.cover, self.rates.propensity, self.count)

    @property
    def size(self) -> Floats:
        return self.totals.size

    @property
    def mass(self) -> Floats:
        return self.totals.mass

    @property
    def pair_mass(self) -> Floats:
        """Σ w_u w_v over each community's pairs."""
        pairs = (self.mass * self.mass - self.totals.squares) / 2
        return self.backend.xp.maximum(pairs, 1 / FIXED_POINT)

    @property
    def links(self) -> Floats:
        """The sum of the rates that each community gives its pairs."""
        return self.rates.community * self.pair_mass

    @property
    def unit_rate(self) -> Floats:
        """The λ at which a typical pair of each community has a rate of 1."""
        inverse = self.size / self.backend.xp.maximum(self.mass, 1 / FIXED_POINT)
        return inverse * inverse

    @cached_property
    def explained(self) -> Explained:
        return explain_links(self.backend, self.graph, self.cover, self.rates)

    @cached_property
    def members(self) -> Cover:
        """The cover transposed: each community's nodes."""
        xp, order = self.backend.xp, self.backend.stable_order(self.cover.community)
        return Cover(
            self.backend.offsets(xp.astype(xp.round(self.size), xp.int32)), self.holder[order]
        )

    @cached_property
    def count_class(self) -> Indices:
        """For each node, its entry in the tables that go by the number of memberships."""
        return self.backend.xp.minimum(self.cover.counts, self.mean_propensity.shape[0]) - 1

    def summed(self, per_membership: Floats) -> Floats:
        return self.backend.segment_sum(per_membership, self.cover.community, self.count)


def changed(fit: Fit, **parts: Any) -> Fit:
    """Like `replace` for all but the cover, and keeps what was worked out from the rest."""
    new, kept = replace(fit, **parts), ["holder", "members", "count_class"]
    if new.rates.propensity is fit.rates.propensity:
        kept += ["totals", *["explained"] * (new.rates is fit.rates)]
    vars(new).update({name: vars(fit)[name] for name in kept if name in vars(fit)})
    return new


def bounded(backend: Backend, propensity: Floats) -> Floats:
    return backend.xp.maximum(fixed(backend, propensity), 2.0**-8)


def with_links(fit: Fit, links: Floats) -> Fit:
    """Set each λ so that the rates of its community's pairs sum to `links`."""
    xp = fit.backend.xp
    rate = xp.minimum(xp.minimum(links / fit.pair_mass, DENSEST * fit.unit_rate), 2.0**12)
    rate = xp.maximum(xp.round(rate * RATE_GRID), 1.0) * (1 / RATE_GRID)
    return changed(fit, rates=fit.rates._replace(community=rate))


def with_repeats(backend: Backend, links: Floats, size: Floats) -> Floats:
    """How many draws it takes to make so many distinct links among `size` nodes."""
    xp = backend.xp
    pairs = xp.maximum(size * (size - 1) / 2, 1.0)
    return pairs * -xp.log(xp.maximum(1 - links / pairs, math.exp(-DENSEST)))


def with_memberships(fit: Fit, node: Indices, community: Indices, links: Floats) -> Fit:
    """The fit with these memberships in place of its own; `links` is as in `with_links`."""
    backend, xp = fit.backend, fit.backend.xp
    keys = backend.distinct(xp.astype(node, xp.int64) << 31 | community)
    indptr = backend.offsets(backend.segment_count(keys >> 31, fit.graph.n_local))
    cover = Cover(indptr, xp.astype(keys & (2**31 - 1), xp.int32))
    new = replace(fit, cover=cover, rates=fit.rates._replace(community=links))
    near = with_neighbours(backend, fit.graph, _movers(fit, new))
    return compacted(with_links(changed(new, unsettled=fit.unsettled | near), links))


def _movers(old: Fit, new: Fit) -> Indices:
    """The nodes whose communities differ between two fits."""
    backend, xp, before, after = old.backend, old.backend.xp, old.cover, new.cover
    moved, last = before.counts != after.counts, before.community.shape[0] - 1
    place = xp.arange(after.community.shape[0], dtype=xp.int32)
    place = xp.minimum(place + (before.indptr - after.indptr)[new.holder], last)
    moved[new.holder[backend.where_true(after.community != before.community[place])]] = True
    return backend.where_true(moved)


def compacted(fit: Fit) -> Fit:
    """Without the communities that have no member."""
    backend = fit.backend
    if (kept := backend.where_true(fit.size > 0)).shape[0] == fit.count:
        return fit
    cover = fit.cover._replace(community=backend.take(backend.offsets(fit.size > 0), fit.cover[1]))
    return replace(fit, cover=cover, rates=fit.rates._replace(community=fit.rates.community[kept]))
