"""Coarser levels, and the default: the cut through them that holds a walker best, region by region.

Communities merge and nodes move by modularity, at a resolution that halves from rung to rung.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ...backends.arrays import Floats, Indices, Mask
from ...kernels.partitions import Partition
from ...kernels.portable.covers import exact_sums, fixed
from ...kernels.portable.tallies import row_best, tally
from ...kernels.subgraphs import SubgraphBatch
from ...lazy import lazy
from .bridges import Bridges
from .constants import CONSTANTS
from .louvain import Louvain, louvain_on, per_label
from .model import State
from .moves import Step, drop_communities, move_nodes
from .persistence import persistence, say


class Rung(NamedTuple):
    partition: Partition
    is_open: Mask  # per node, like the rest: whether its community may replace the likeliest ones
    support: Floats  # its part of the persistence and say of its community
    merit: Floats  # the same, beyond that of a mere patch


@dataclass(frozen=True)
class Ladder:
    likeliest: State
    graph: SubgraphBatch  # the model's, with any weights
    seed: int
    reach: Floats | float  # as in `Problem`
    _made: list[Rung | None] = field(default_factory=list)

    @lazy
    def louvain(self) -> Louvain:
        """A component that is one community has no say in the scale of the others."""
        state, model = self.likeliest, self.likeliest.model
        louvain = louvain_on(model.backend, self.graph, self.seed)
        is_divided = state.fit.n_communities > 1
        volume = fixed(model.backend, louvain.graph.stats.volume * self.reach)
        total = model.backend.xp.sum(volume * is_divided[model.component])
        return replace(louvain, totals=model.backend.xp.where(total > 0, total, louvain.totals))

    @lazy
    def _shares(self) -> Floats:
        """Each node's part of the links of its layers, in units of `louvain.total`."""
        backend, volume = self.louvain.backend, self.louvain.graph.stats.volume
        usual = backend.xp.sum(fixed(backend, volume * self.reach)) / backend.xp.sum(volume)
        return volume * (usual / self.reach)

    @property
    def everyone(self) -> Mask:
        return self.likeliest.model.component >= 0

    @lazy
    def first(self) -> Rung:
        """The model has vouched for a community of the likeliest cover, however large."""
        return self._rung(self._start, self.everyone, largest=1 / 2)

    def rungs(self) -> Iterator[Rung]:
        """From the resolution 1 down. Each is made once."""
        last, has_patches = self._start, self.louvain.backend.count_true(self._are_patches)
        for number in range(int(self.louvain.total).bit_length() if has_patches else 0):
            if last.count == self.graph.n_subgraphs:
                return
            if number == len(self._made):
                self._made.append(self._coarser(last, number))
            if (rung := self._made[number]) is not None:
                last = rung.partition
                yield rung

    def finer_rungs(self) -> Iterator[Rung]:
        """From the resolution 1 up, for as long as they are well short of the likeliest cover."""
        rung = next(self.rungs(), self.first)
        for power in range(2, int(self.louvain.total).bit_length(), 2):
            if CONSTANTS.levels_apart * rung.partition.count >= self._start.count:
                return
            yield rung
            rung = self._judged(self.louvain.improve(self._start, 2.0**power))

    @lazy
    def default(self) -> State:
        """A rung's community replaces what is below it, if it has more merit than that."""
        backend, xp = self.louvain.backend, self.louvain.backend.xp
        if not backend.count_true(self._are_patches):
            return self.likeliest
        label, taken = -1 + 0 * self._start.label, 0
        # A second life adds links, so even degrees leave little overlap to protect.
        margin = CONSTANTS.margin * (1 - self._bridges.even)[self.likeliest.model.component]
        best = self._in_context(self.first.merit + margin * self.first.support)
        highest = self._total(self.first.support)
        for partition, is_open, support, merit in self.rungs():
            merit = self._in_context(merit)
            gain = exact_sums(backend, merit - best, partition.label, partition.count)
            wins = (gain > 0)[partition.label] & is_open
            label = xp.where(wins, taken + partition.label, label)
            best = xp.where(wins, merit, best)
            taken, highest = taken + partition.count, xp.maximum(highest, self._total(support))
            enough = CONSTANTS.least_support * xp.sum(highest * (1 - self._bridges.spatial))
            if xp.sum(self._total(support)) < enough:
                break
        return self.state_at(label) if backend.count_true(label >= 0) else self.likeliest

    def state_at(self, label: Indices) -> State:
        """The cover for a label of each node; where that is -1, the likeliest cover stays.

        A node's personas follow their communities, so that its overlaps survive. Then all choose.
        """
        state, backend, xp = self.likeliest, self.louvain.backend, self.louvain.backend.xp
        community, own = state.cover.community, label[state.node]
        held = tally(backend, community, own + 1, state.links.weight + 1, int(xp.max(label)) + 2)
        followed = row_best(backend, held.row, held.total, held.label, state.count)[1] - 1
        own = xp.where((state.counts[state.node] == 1) & (own >= 0), own, followed[community])
        coarse = state.relabelled(xp.where(own >= 0, state.count + own, community))
        step = move_nodes(Step(coarse, label >= 0), settle=True)
        return move_nodes(drop_communities(step, only_tiny=True), settle=True).state

    @lazy
    def _bridges(self) -> Bridges:
        return Bridges(self.likeliest)

    @lazy
    def _spatial(self) -> Floats:
        return self._bridges.spatial[self.likeliest.model.component]

    @lazy
    def _are_patches(self) -> Mask:
        """Per node: whether its community leaks by bridges, where those are no mere background."""
        state, backend = self.likeliest, self.louvain.backend
        leaks = backend.segment_sum(state.n_bridges, state.main, state.count) > 0
        is_patch = (leaks & self._bridges.have_structure[state.component])[state.main]
        if not self.louvain.backend.count_true(is_patch):
            return is_patch
        strength = self.louvain.graph.stats.volume
        return is_patch & (self.first.support < CONSTANTS.distinct * strength)

    @lazy
    def _start(self) -> Partition:
        return self.louvain.of_labels(self.likeliest.main)

    def _coarser(self, last: Partition, number: int) -> Rung | None:
        backend, louvain = self.louvain.backend, replace(self.louvain, seed=self.seed + 2 * number)
        found = louvain.improve(last, 2.0**-number)
        if not number:  # the longest step, so it is refined as in Leiden and taken again
            parts = backend.pair_keys(found.label, louvain.rough_partition(1.0).label)
            parts = backend.xp.astype(backend.places_in(backend.distinct(parts), parts), "int32")
            found = louvain.improve(louvain.of_labels(parts), 1.0)
        elif found.count >= last.count:
            return None
        return self._judged(found)

    def _judged(self, found: Partition) -> Rung:
        backend = self.louvain.backend
        patches = backend.segment_sum(1.0 * self._are_patches, found.label, found.count)
        rung = self._rung(found, (2 * patches > found.stats.nodes)[found.label])
        both = zip(rung[2:], self.first[2:], strict=True)
        return Rung(*rung[:2], *(backend.xp.where(rung.is_open, *pair) for pair in both))

    def _rung(self, partition: Partition, is_open: Mask, largest: float = 1.0) -> Rung:
        """In a space a mere patch is fairly persistent, and more so if it is flat or large."""
        louvain, label = self.louvain, partition.label
        spatial = per_label(louvain.backend, self._spatial, partition)
        share = exact_sums(louvain.backend, self._shares, label, partition.count) / louvain.total
        weight = say(louvain, share, largest, spatial)[label] * louvain.graph.stats.volume
        own = persistence(louvain, self.graph, partition, spatial)[label]
        flat = self._bridges.flat[self.likeliest.model.component]
        ease = louvain.backend.xp.maximum(flat, share[label])
        least, most = CONSTANTS.patch_persistence
        patch = self._spatial * (least + (most - least) * ease)
        return Rung(partition, is_open, weight * own, weight * (own - patch))

    def _total(self, of_nodes: Floats) -> Floats:
        return self.likeliest.model.sums(of_nodes, self.likeliest.model.component)

    def _in_context(self, own: Floats) -> Floats:
        """One community's merit is a noisy guide, so it is shrunk to that of its component."""
        strength = self.louvain.graph.stats.volume
        usual = (self._total(own) / self._total(strength))[self.likeliest.model.component]
        return own + CONSTANTS.component_say * (usual * strength - own)
