"""The model: the one number that the search lowers. `docs/method.md` derives it.

A node u gives a share s of its k links to each of its personas. A community c with the volume V
makes a share α of that itself, and leaves the rest to the background. So u and v expect

    k_u k_v (β_u β_v / B + s_uc s_vc α_c / V_c)        with β_u = Σ s_uc (1 - α_c) and B = Σ k β

links, as in Ball, Karrer and Newman (2011). Everything is fitted from the cover alone.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from ...backends.arrays import Counts, Floats, Indices, Keys, Mask
from ...backends.base import Backend
from ...kernels.covers import Cover, Links, Personas, Shared, Terms
from ...kernels.dispatch import kernel
from ...kernels.partitions import AggregateGraph, Statistics
from ...kernels.portable.communities import labelled_subgraphs
from ...kernels.portable.covers import exact_sums, numbered_cover, shared_communities
from ...kernels.portable.subgraphs import count_stubs, with_stubs
from ...kernels.portable.tallies import aggregate, row_best
from ...kernels.portable.walks import strengths
from ...kernels.scalars import By
from ...kernels.subgraphs import SubgraphBatch
from ...lazy import lazy
from . import fitting, lengths
from .constants import CONSTANTS
from .louvain import nodes_of
from .ties import TieList, strong_ties


@dataclass(frozen=True)
class Model:
    backend: Backend
    graph: SubgraphBatch  # a subgraph for each connected component
    is_simple: Floats  # per component: 1 if its links count once each, and 0 if by their weights
    closure: Indices  # as in `Links`
    overlaps: bool  # whether a node may have several personas

    @property
    def links(self) -> Links:
        return Links(*self.graph.rows, self.closure)

    @lazy
    def component(self) -> Indices:
        return self.backend.segment_ids(self.graph.node_ptr, self.graph.n_local)

    @lazy
    def strength(self) -> Floats:
        return strengths(self.backend, self.graph)

    @lazy
    def volume(self) -> Floats:
        return self.sums(self.strength, self.component)

    @lazy
    def plain_length(self) -> Floats:
        """That of each component's links, if only the degrees were known."""
        log = self.backend.xp.log
        named = self.sums(self.strength * log(self.strength), self.component)
        return self.volume / 2 * (log(self.volume) + 1) - named

    @lazy
    def turn_to_rest(self) -> Indices:
        draws = self.backend.hashed(self.graph.node, 0) % CONSTANTS.one_rests_in
        return self.backend.xp.astype(draws, self.backend.xp.uint8)

    @lazy
    def logs(self) -> Floats:
        return self.backend.xp.log(self.backend.xp.arange(self.graph.n_local + 2) + 0.1)

    def whole(self) -> "State":
        """Each component as one community."""
        return self.state_of(self.backend.xp.arange(self.graph.n_local), self.component)

    @lazy
    def whole_lengths(self) -> Floats:
        return self.whole().lengths

    def sums(self, values: Floats, component: Indices) -> Floats:
        return exact_sums(self.backend, values, component, self.graph.n_subgraphs)

    def state_of(self, node: Indices, label: Indices) -> "State":
        """Every node must have a label, and no label may span two components."""
        bound = self.backend.read(self.backend.xp.max(label)) + 1
        return self.state_of_keys(self.backend.pair_keys(node, label), bound)

    def state_of_keys(self, keys: Keys, bound: int) -> "State":
        """From `pair_keys` of nodes and labels below the `bound`. Negative ones are left out."""
        keys = self.backend.in_order(keys)
        return State(self, *numbered_cover(self.backend, keys, self.component, bound))


class Fit(NamedTuple):
    share: Floats  # s, per persona
    stray: Floats  # β, per node
    stats: Statistics  # per community, like the next three: its inner stubs, V and its size
    reach: Floats  # V without the part that a link's first end has
    cohesion: Floats  # α
    log_stray: Floats  # ln(1 - α)
    background: Floats  # B, per component, like the rest
    n_personas: Floats
    n_communities: Floats
    n_bridges: Floats  # in stubs
    mixing: Floats  # the bridges, over those of a random graph
    density: Floats  # the bridges, over the pairs that share no community
    miss: Floats  # ln(1 - that)


class MainNodes(NamedTuple):
    """Per community, sums over the nodes that have it as their main one."""

    nodes: Floats
    personas: Floats
    strays: Floats
    spread: Floats


class Overlaps(NamedTuple):
    sums: tuple[Floats, ...]  # per community, like the next two: see `lengths.of_personas`
    rate: Floats
    price: Floats
    evenness: Floats  # per component, like the next
    log_evenness: Floats


@dataclass(frozen=True)
class State:
    """A cover in which every node has a community. What follows from it is made on first use."""

    model: Model
    cover: Cover
    node: Indices  # of each persona
    size: Floats  # of each community, like the next
    component: Indices

    @property
    def count(self) -> int:
        return len(self.size)

    @lazy
    def counts(self) -> Counts:
        """Each node's personas."""
        return self.cover.counts

    @property
    def by_node(self) -> By:
        return By(self.node, self.model.graph.n_local)

    @property
    def by_community(self) -> By:
        return By(self.cover.community, self.count)

    @property
    def by_component(self) -> By:
        return By(self.component, self.model.graph.n_subgraphs)

    @lazy
    def links(self) -> Shared:
        model = self.model
        return shared_communities(
            model.backend, model.links, model.graph.weight, self.cover, self.size
        )

    @lazy
    def _main_persona(self) -> Indices:
        backend, n_nodes = self.model.backend, self.model.graph.n_local
        own = backend.xp.arange(len(self.node), dtype=backend.xp.int32)
        return row_best(backend, self.node, self.links.weight, own, n_nodes)[1]

    @lazy
    def main(self) -> Indices:
        """Each node's community with most of its links."""
        return self.model.backend.take(self.cover.community, self._main_persona)

    def bridges(self) -> SubgraphBatch:
        backend = self.model.backend
        return with_stubs(backend, self.model.graph, is_bridge(backend, self.links.label))

    @lazy
    def n_bridges(self) -> Counts:
        """Of each node."""
        backend = self.model.backend
        return count_stubs(backend, self.model.graph, is_bridge(backend, self.links.label))

    def subgraphs(self) -> tuple[SubgraphBatch, Indices]:
        """Each community's links, among its personas; and which persona each of those rows is."""
        backend, graph = self.model.backend, self.model.graph
        order = backend.stable_order(self.cover.community)
        members = Cover(backend.offsets(backend.xp.astype(self.size, "int32")), self.node[order])
        return labelled_subgraphs(backend, graph, members, self.links.label), order

    def sums(self, of_persona: Floats) -> Floats:
        return exact_sums(self.model.backend, of_persona, *self.by_community)

    def bare(self) -> "State":
        """With its length, and without the memory that working that out took."""
        vars(bare := replace(self))["lengths"] = self.lengths
        return bare

    def relabelled(self, label: Indices) -> "State":
        """With this community for each persona."""
        return self.model.state_of(self.node, label)

    @lazy
    def fit(self) -> Fit:
        model, backend, node, part = self.model, self.model.backend, self.node, self.component
        (indptr, community), links, strength = self.cover, self.links.weight, model.strength
        of_node, nodes = exact_sums(backend, links, *self.by_node), model.graph.node_counts
        known = node, indptr, links, of_node, strength, CONSTANTS.imagined_links
        share, inner, volume, squares = fitting.shares(backend, self.by_community, *known)
        own, by = (part, inner, volume), self.by_component
        reach, by_chance, usual, within, personas, count, apart = fitting.chance_links(
            backend, by, *own, squares, self.size, model.volume, nodes
        )
        rates = fitting.bridge_rates(
            backend, by.n_groups, model.volume, usual, within, apart, nodes
        )
        cohesion, background = fitting.rough_cohesions(backend, by, *own, by_chance, rates[1])
        stray = fitting.stray_shares(backend, self.by_node, community, share, cohesion)
        strays = fitting.stray_links(backend, self.by_community, node, stray, strength)
        cohesion, log_stray, background = fitting.cohesions(backend, by, *own, *strays, background)
        stray = fitting.stray_shares(backend, self.by_node, community, share, cohesion)
        of_communities = Statistics(inner, volume, self.size), reach, cohesion, log_stray
        return Fit(share, stray, *of_communities, background, personas, count, *rates)

    @lazy
    def personas(self) -> Personas:
        fit = self.fit
        lift = fitting.lifts(self.model.backend, len(self.node), self.node, fit.share, fit.stray)
        return Personas(*self.cover, fit.share, lift, self.model.strength, fit.stray)

    @lazy
    def _main_nodes(self) -> MainNodes:
        known = self.counts, self.fit.stray, self.model.strength
        return MainNodes(
            *fitting.of_main_nodes(self.model.backend, By(self.main, self.count), *known)
        )

    def tie_graph(self) -> AggregateGraph:
        """The communities, tied by the bridges between the nodes that have them as their main."""
        backend, inner = self.model.backend, self.fit.stats.inner
        graph = aggregate(backend, nodes_of(backend, self.bridges()), self.main, self.count)
        return replace(graph, stats=Statistics(inner, inner + graph.stats.volume, self.size))

    @lazy
    def ties(self) -> TieList:
        known = self._main_nodes.strays, self.component, self.fit.background, self.fit.n_communities
        return strong_ties(self.model.backend, self.tie_graph(), *known)

    @lazy
    def overlaps(self) -> Overlaps:
        backend, fit, nodes = self.model.backend, self.fit, self.model.graph.node_counts
        known = self.node, self.cover.community, self.counts, self._main_persona
        sums = lengths.of_personas(
            backend, self.by_community, *known, *self.personas[2:4], *self.links[1:]
        )
        own, imagined = (self.component, *self._main_nodes[:2], sums[2]), CONSTANTS.imagined_members
        *rates, short = lengths.overlap_rates(
            backend, self.by_component, *own, nodes, fit.n_personas, imagined
        )
        usual = short, fit.n_personas, nodes, imagined, *CONSTANTS.evenness
        return Overlaps(sums, *rates, *lengths.evennesses(backend, len(short), *usual))

    def terms(self, price: Floats, evenness: Floats) -> Terms:
        """With this price for each community, and this evenness for each component."""
        fit, model = self.fit, self.model
        own = fit.stats.volume, self.size, fit.cohesion, fit.log_stray, price
        shared = (
            evenness,
            fit.background,
            model.backend.xp.log(fit.n_personas),
            fit.density,
            fit.miss,
        )
        return Terms(*own, model.logs, model.component, *shared, model.is_simple)

    @lazy
    def _of_communities(self) -> tuple[Floats, Floats]:
        fit, overlaps, (nodes, personas, _, spread) = self.fit, self.overlaps, self._main_nodes
        own = self.component, *fit.stats, fit.reach, fit.cohesion, *overlaps.sums
        main = nodes, personas, spread, overlaps.rate, overlaps.price
        shared = fit.background, fit.n_personas, fit.n_communities, *overlaps[3:]
        rules = self.model.is_simple, CONSTANTS.closure, self.model.overlaps
        found: tuple[Floats, Floats] = lengths.of_communities(
            self.model.backend, self.by_component, *own, *main, *shared, *rules
        )
        return found

    @lazy
    def worth(self) -> Floats:
        """Per community: about how much longer the description would be without it."""
        known = self.node, self.counts, self.main, self.component
        prices = self.overlaps.price, self.overlaps.log_evenness
        further: Floats = lengths.overlap_prices(
            self.model.backend, self.by_community, *known, *prices
        )
        return self._of_communities[0] - further

    @lazy
    def lengths(self) -> Floats:
        """The description length of each component, in nats."""
        model, backend, fit, ties = self.model, self.model.backend, self.fit, self.ties
        by = By(backend.take(self.component, ties.near), model.graph.n_subgraphs)
        own = model.plain_length, self._of_communities[1], *lengths.of_ties(backend, by, *ties[2:])
        shared = model.volume, fit.background, fit.n_bridges, fit.density, fit.n_communities
        found: Floats = lengths.of_components(backend, by.n_groups, *own, *shared, model.is_simple)
        return found


@kernel
def is_bridge(_: Backend, label: Indices) -> Mask:
    return label < 0
