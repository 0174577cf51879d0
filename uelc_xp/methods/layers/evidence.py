"""What a partition saves on the links of each layer. A *state* is a node in one layer."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

Numbers: TypeAlias = NDArray[Any]

# In a weighted layer with over this share of all pairs, only so many of the heaviest tell.
_DENSEST = 0.25


class Blocks(NamedTuple):
    """A block is the states of one layer that have one label."""

    of_state: Numbers
    label: Numbers
    layer: Numbers
    inner: Numbers  # the stubs that stay within, and those that would by chance
    expected: Numbers
    volume: Numbers


@dataclass(frozen=True)
class States:
    """In the order of their nodes, and then of their layers."""

    node: Numbers
    layer: Numbers
    ends: Numbers  # (links, 2)

    @classmethod
    def of(cls, pairs: Numbers, layer: Numbers) -> Self:
        ends, node, layer = distinct_pairs(pairs, layer[:, None])
        return cls(node, layer, ends)

    def with_heaviest(self, weights: Numbers) -> Self:
        layer = self.layer[self.ends[:, 0]]
        order = np.lexsort((-weights, layer))
        starts = np.cumulative_sum(np.bincount(layer), include_initial=True)
        most = (_DENSEST / 2 * np.bincount(self.layer) ** 2).astype(np.int64)
        lightest = weights[order[np.minimum(starts[:-1] + most, starts[1:] - 1)]]
        return type(self)(self.node, self.layer, self.ends[weights >= lightest[layer]])

    @cached_property
    def degrees(self) -> Numbers:
        return np.bincount(self.ends.ravel(), minlength=len(self.node))

    def inner_links(self, label: Numbers) -> Numbers:
        within = self.ends[label[self.ends[:, 0]] == label[self.ends[:, 1]]]
        return np.bincount(within.ravel(), minlength=len(self.node))

    def blocks(self, label: Numbers, inner: Numbers) -> Blocks:
        block, own, layer = distinct_pairs(label, self.layer)
        volume, squares = (np.bincount(block, self.degrees**power) for power in (1, 2))
        expected = (volume**2 - squares) / np.bincount(layer, volume)[layer]
        return Blocks(block, own, layer, np.bincount(block, inner), expected, volume)

    def gains(self, label: Numbers) -> Numbers:
        """Per state, in nats. Each block has a rate of links, and each layer one for the rest."""
        inner = self.inner_links(label)
        block, _, layer, within, expected, volume = self.blocks(label, inner)
        across, by_chance = (np.bincount(layer, volume - x) + 1 for x in (within, expected))
        nats = inner * np.log((within + 1e-9) / (expected + 1e-9))[block]
        nats += (self.degrees - inner) * np.log(across / by_chance)[self.layer]
        rate_costs = (1 + np.log1p(within / 2)) / np.bincount(block)
        gains: Numbers = (nats - rate_costs[block]) / 2
        return gains


def distinct_pairs(first: Numbers, second: Numbers) -> tuple[Numbers, Numbers, Numbers]:
    """Each pair's place among the distinct ones, and the two halves of those."""
    keys, place = np.unique(first.astype(np.int64) << 31 | second, return_inverse=True)
    return place, keys >> 31, keys & (2**31 - 1)
