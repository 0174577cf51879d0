"""The state of the search, as a value: a cover, and the parameters that go with it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....backends.arrays import Array, Floats, Indices, Keys, Mask
from ....backends.base import Backend
from ....kernels.constants import COUNT_CLASSES, FIXED_POINT, RATE_GRID
from ....kernels.covers import Cover
from ....kernels.dispatch import elementwise
from ....kernels.portable.covers import exact_sums, fixed, node_sums
from ....lazy import lazy
from ..constants import CONSTANTS
from .arithmetic import clip, single_precision
from .groups import Groups, sum_groups

SPREADS = np.round(np.sqrt(np.arange(COUNT_CLASSES).clip(1)) * FIXED_POINT) / FIXED_POINT
PER_NODE = ("propensity", "unsettled")
PER_COMPONENT = ("background", "closure", "weight_offset", "weight_slope")
# What is worked out on first use, and the fields that it depends on.
_DERIVED = {
    "counts": {"cover"},
    "classes": {"cover"},
    "holder": {"cover"},
    "members": {"cover"},
    "component": {"cover"},
    "totals": {"cover", "propensity"},
    "spread": {"cover"},
    "expected": {"cover", "propensity", "rate"},
    "activity": {"cover", "propensity"},
    "component_totals": {"cover", "propensity"},
    "exposure": {"cover", "propensity", "rate", "background"},
}


@dataclass(frozen=True)
class State:
    backend: Backend
    components: Cover  # the connected component of each node
    side: Indices | None  # as in `Network`, if any component has two modes
    spreads: Floats  # b / w for 0, 1, ... memberships; the last entry serves for more
    cover: Cover
    rate: Floats  # λ, per community
    propensity: Floats  # w, per node
    background: Floats  # μ, per component, like the next three
    closure: Floats  # τ
    weight_offset: Floats
    weight_slope: Floats
    unsettled: Mask  # a hint for the search: the nodes that may want other communities
    held_spread: Floats | None = None  # b / w per node, if that is not to follow the cover

    @property
    def count(self) -> int:
        return int(self.rate.shape[0])

    @lazy
    def counts(self) -> Indices:
        """Each node's number of memberships."""
        return self.cover.counts

    @lazy
    def classes(self) -> Indices:
        """The same, up to the number from which on all are treated alike."""
        return self.backend.xp.minimum(self.counts, COUNT_CLASSES - 1)

    @lazy
    def spread(self) -> Floats:
        """b / w, for each node."""
        if self.held_spread is not None:
            return self.held_spread
        return self.backend.take(self.spreads, self.classes)

    @lazy
    def activity(self) -> Floats:
        """b, for each node: its propensity for links in the background."""
        return _activities(self.backend, self.propensity, self.spread)

    @lazy
    def holder(self) -> Indices:
        """The node of each membership."""
        return self.backend.segment_ids(self.cover.indptr, self.cover.community.shape[0])

    @lazy
    def members(self) -> Cover:
        """The cover transposed: each community's nodes."""
        backend, order = self.backend, self.backend.stable_order(self.cover.community)
        sizes = backend.xp.astype(backend.xp.round(self.size), backend.xp.int32)
        return Cover(backend.offsets(sizes), self.holder[order])

    @lazy
    def component(self) -> Indices:
        """That of each community."""
        found = self.backend.xp.zeros(self.count, dtype=self.backend.xp.int32)
        if self.closure.shape[0] > 1:
            found[self.cover.community] = self.backend.take(self.components.community, self.holder)
        return found

    @lazy
    def totals(self) -> Groups:
        return sum_groups(self.backend, self.cover, self.count, self.propensity, self.side)

    @lazy
    def component_totals(self) -> Groups:
        count = self.background.shape[0]
        return sum_groups(self.backend, self.components, count, self.activity, self.side)

    @property
    def size(self) -> Floats:
        return self.totals.size

    @lazy
    def expected(self) -> Floats:
        """The sum of the rates that each community gives its pairs."""
        return self.rate * self.totals.pair_mass

    def sum_of_nodes(self, values: Floats) -> Floats:
        """For each component."""
        return exact_sums(self.backend, values, self.components.community, self.closure.shape[0])

    def sum_of_communities(self, values: Floats) -> Floats:
        """For each component."""
        return exact_sums(self.backend, values, self.component, self.closure.shape[0])

    def at_nodes(self, of_component: Array) -> Array:
        """The value of each node's component. A single value is left to broadcast."""
        return of_component[self.components.community] if len(of_component) > 1 else of_component

    @lazy
    def exposure(self) -> Floats:
        """For each node, the sum of its rates with all others, if its propensity were 1."""
        backend, xp, whole = self.backend, self.backend.xp, self.component_totals.facing

        def at_side(side: int) -> Floats:
            inner = fixed(backend, self.rate * self.totals.facing[side])
            own = (0.0, 0.0) if side else (node_sums(backend, self.cover, self.rate), self.activity)
            inside = self.propensity, self.spread, node_sums(backend, self.cover, inner), own[0]
            outside = self.at_nodes(whole[side]), own[1], self.at_nodes(self.background)
            return _exposures(backend, *inside, *outside)

        if self.side is None:
            return at_side(0)
        return xp.where(self.side == 0, at_side(0), xp.where(self.side > 0, at_side(1), at_side(2)))

    def changed(self, **parts: Any) -> "State":
        """Like `replace`, and keeps what was worked out from the other parts."""
        new = object.__new__(State)  # the search does this thousands of times
        vars(new).update(vars(self), **parts)
        for name, fields in _DERIVED.items():
            if not fields.isdisjoint(parts):
                vars(new).pop(name, None)
        return new

    def with_propensities(self, propensity: Floats) -> "State":
        return self.changed(propensity=bounded(self.backend, propensity))

    def with_expected(self, links: Floats) -> "State":
        """Set each λ so that the rates of its community's pairs sum to `links`."""
        return self.changed(rate=_rates(self.backend, links, self.totals.pair_mass))

    def with_memberships(self, node: Indices, community: Indices, links: Floats) -> "State":
        """With these in place of its own; `links` is as in `with_expected`."""
        cover = cover_of(self.backend, node, community, self.propensity.shape[0])
        return self.changed(cover=cover, rate=links).with_expected(links)

    def with_only(self, kept: Mask) -> "State":
        """Without the other communities, whose members become unsettled."""
        backend, (starts, community) = self.backend, self.cover
        number, staying = backend.numbered(kept)
        if staying.shape[0] == self.count:
            return self
        before, listed = backend.numbered(backend.take(kept, community))
        cover = Cover(before[starts], number[community[listed]])
        unsettled = self.unsettled | (cover.counts != self.counts)
        return self.changed(cover=cover, rate=self.rate[staying], unsettled=unsettled)

    def without_tiny(self) -> "State":
        return self.with_only(_is_community(self.backend, self.size, self.totals.pairs))

    def mixed_with(self, other: "State", theirs: Mask) -> "State":
        """With the other's memberships and parameters in the components that are `theirs`."""
        backend, xp, at_node = self.backend, self.backend.xp, theirs[self.components.community]
        counts = xp.where(at_node, other.counts, self.counts)
        later = other.cover.indptr[:-1] + self.cover.community.shape[0]
        listed = backend.expand(xp.where(at_node, later, self.cover.indptr[:-1]), counts)[1]
        community = xp.concat([self.cover.community, other.cover.community + self.count])
        masks = dict.fromkeys(PER_COMPONENT, theirs) | dict.fromkeys(PER_NODE, at_node)
        return self.changed(
            cover=Cover(backend.offsets(counts), community[listed]),
            rate=xp.concat([self.rate, other.rate]),
            **{k: xp.where(mask, vars(other)[k], vars(self)[k]) for k, mask in masks.items()},
        ).without_tiny()


@elementwise
def _is_community(_: Backend, size: Floats, pairs: Floats) -> Mask:
    return (size >= CONSTANTS.smallest_community) & (pairs > 0)


@elementwise
def _rates(backend: Backend, links: Floats, pair_mass: Floats) -> Floats:
    rate = single_precision(backend, clip(backend, links / pair_mass, 1 / RATE_GRID, 2**12))
    return backend.xp.round(rate * RATE_GRID) / RATE_GRID


@elementwise
def _activities(backend: Backend, propensity: Floats, spread: Floats) -> Floats:
    return single_precision(backend, propensity * spread)


@elementwise
def _exposures(
    backend: Backend,
    w: Floats,
    spread: Floats,
    inner: Floats,
    own_rate: Floats | float,
    outer: Floats,
    own_activity: Floats | float,
    background: Floats,
) -> Floats:
    """No node links to itself, so its own part is taken off."""
    noise = (outer - own_activity) * background * spread
    return backend.xp.maximum(inner - own_rate * w + noise, 0.0)


@elementwise
def bounded(backend: Backend, propensity: Floats) -> Floats:
    """Within the range in which sums of propensities are exact."""
    return single_precision(backend, clip(backend, propensity, 2**-10, 2**16))


def cover_of(backend: Backend, row: Indices, column: Indices, n_rows: int) -> Cover:
    """Each row's distinct columns."""
    keys = backend.distinct(backend.pair_keys(row, column))
    starts = backend.offsets(backend.segment_count(keys >> 31, n_rows))
    return Cover(starts, _second_of_pair(backend, keys))


@elementwise
def _second_of_pair(backend: Backend, keys: Keys) -> Indices:
    return backend.xp.astype(keys & (2**31 - 1), backend.xp.int32)
