"""The model: the one number that the search lowers. `docs/method.md` derives it.

A node u gives a share s of its k links to each of its personas. A community c with the volume V
makes a share α of that itself, and leaves the rest to the background. So u and v expect

    k_u k_v (β_u β_v / B + s_uc s_vc α_c / V_c)        with β_u = Σ s_uc (1 - α_c) and B = Σ k β

links, as in Ball, Karrer and Newman (2011). Everything is fitted from the cover alone.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...backends.arrays import Floats, Indices, Mask
from ...backends.base import Backend
from ...kernels.constants import CLOSURE_UNIT
from ...kernels.covers import Cover, Links, Personas, Shared, Terms
from ...kernels.dispatch import elementwise, kernel
from ...kernels.partitions import AggregateGraph, Statistics
from ...kernels.portable.covers import cover_of, exact_sums, fixed, shared_communities
from ...kernels.portable.subgraphs import with_stubs
from ...kernels.portable.tallies import aggregate, row_best
from ...kernels.portable.walks import strengths
from ...kernels.subgraphs import SubgraphBatch
from ...lazy import lazy
from .constants import CONSTANTS
from .division import labelled_subgraphs
from .louvain import louvain_on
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
        backend = self.backend
        number = backend.offsets(backend.segment_count(label, int(backend.xp.max(label)) + 1) > 0)
        cover = cover_of(backend, node, backend.take(number, label), self.graph.n_local)
        return State(self, cover, int(number[-1]))


class Fit(NamedTuple):
    share: Floats  # s, per persona
    stray: Floats  # β, per node
    stats: Statistics  # per community, like the next two: its inner stubs, V and its size
    reach: Floats  # V without the part that a link's first end has
    cohesion: Floats  # α
    background: Floats  # B, per component, like the next
    mixing: Floats  # the bridges, over those of a random graph


@dataclass(frozen=True)
class State:
    """A cover in which every node has a community. What follows from it is made on first use."""

    model: Model
    cover: Cover
    count: int

    @lazy
    def node(self) -> Indices:
        """Of each persona."""
        return self.model.backend.segment_ids(self.cover.indptr, self.cover.community.shape[0])

    @lazy
    def component(self) -> Indices:
        """Of each community."""
        found: Indices = self.model.backend.xp.empty(self.count, dtype=self.node.dtype)
        found[self.cover.community] = self.model.backend.take(self.model.component, self.node)
        return found

    @lazy
    def size(self) -> Floats:
        return 1.0 * self.model.backend.segment_count(self.cover.community, self.count)

    @lazy
    def n_personas(self) -> Floats:
        """Per component."""
        return self.model.sums(self.size, self.component)

    @lazy
    def n_communities(self) -> Floats:
        """Per component."""
        return 1.0 * self.model.backend.segment_count(self.component, len(self.model.volume))

    @lazy
    def links(self) -> Shared:
        model = self.model
        return shared_communities(
            model.backend, model.links, model.graph.weight, self.cover, self.size
        )

    @lazy
    def main(self) -> Indices:
        """Each node's community with most of its links."""
        known = self.node, self.links.weight, self.cover.community, self.model.graph.n_local
        return row_best(self.model.backend, *known)[1]

    @lazy
    def bridges(self) -> SubgraphBatch:
        backend = self.model.backend
        return with_stubs(backend, self.model.graph, is_bridge(backend, self.links.label))

    def subgraphs(self) -> tuple[SubgraphBatch, Indices]:
        """Each community's links, among its personas; and which persona each of those rows is."""
        backend, graph = self.model.backend, self.model.graph
        order = backend.stable_order(self.cover.community)
        members = Cover(backend.offsets(backend.xp.astype(self.size, "int32")), self.node[order])
        return labelled_subgraphs(backend, graph, members, self.links.label), order

    def sums(self, of_persona: Floats) -> Floats:
        return exact_sums(self.model.backend, of_persona, self.cover.community, self.count)

    def bare(self) -> "State":
        """With its length, and without the memory that working that out took."""
        vars(bare := replace(self))["lengths"] = self.lengths
        return bare

    def relabelled(self, label: Indices) -> "State":
        """With this community for each persona."""
        return self.model.state_of(self.node, label)

    @lazy
    def fit(self) -> Fit:
        """By moments: a community's links are its own, and those that the background sends it."""
        model, backend, node, links = self.model, self.model.backend, self.node, self.links.weight
        xp, take, n_nodes = backend.xp, backend.take, model.graph.n_local
        links = links + CONSTANTS.imagined_links
        share = links / take(exact_sums(backend, links, node, n_nodes), node)
        own = share * take(model.strength, node)
        inner, volume = self.sums(self.links.weight), self.sums(own) + 1e-9
        reach = xp.maximum(
            volume - self.sums(own * own / take(volume, self.cover.community)), volume / 2
        )
        by_chance = volume * reach / model.volume[self.component]
        cut, usual = (model.volume - model.sums(x, self.component) for x in (inner, by_chance))
        mixing = xp.minimum((cut + 1) / xp.maximum(usual + 1, 1.0), 1.0)
        expected = mixing[self.component] * by_chance
        for _ in range(2):
            cohesion = _cohesion(backend, inner, expected, volume)
            stray = exact_sums(
                backend, share * take(1 - cohesion, self.cover.community), node, n_nodes
            )
            background = model.sums(strays := stray * model.strength, model.component)
            of_all, strays = background[self.component], take(strays, node)
            to_itself = self.sums(strays * strays / take(of_all, self.cover.community))
            expected = self.sums(strays) ** 2 / of_all - to_itself
        stats = Statistics(inner, volume, self.size)
        return Fit(share, stray, stats, reach, cohesion, background, mixing)

    @lazy
    def personas(self) -> Personas:
        backend, fit, strength = self.model.backend, self.fit, self.model.strength
        lift = _log_ratio(backend, fit.share, backend.take(fit.stray, self.node))
        volume = fit.share * backend.take(strength, self.node)
        return Personas(*self.cover, volume, lift, strength, fit.stray * strength)

    @lazy
    def tie_graph(self) -> AggregateGraph:
        """The communities, tied by the bridges between the nodes that have them as their main."""
        backend, inner = self.model.backend, self.fit.stats.inner
        graph = aggregate(
            backend, louvain_on(backend, self.bridges, 0).graph, self.main, self.count
        )
        return replace(graph, stats=Statistics(inner, inner + graph.stats.volume, self.size))

    @lazy
    def ties(self) -> TieList:
        backend = self.model.backend
        strays = exact_sums(backend, self.personas.stray, self.main, self.count)
        price = backend.xp.log(self.n_communities)
        known = strays, self.fit.background[self.component], price[self.component]
        return strong_ties(backend, self.tie_graph, *known)

    @lazy
    def overlap_rate(self) -> Floats:
        """Per community: the chance that one of its nodes has yet another persona."""
        model, backend, imagined = self.model, self.model.backend, CONSTANTS.imagined_members
        nodes = backend.segment_count(self.main, self.count)
        personas = backend.segment_sum(self.cover.counts, self.main, self.count)
        usual = ((self.n_personas - model.graph.node_counts + 1) / (self.n_personas + 2))[
            self.component
        ]
        return (personas - nodes + imagined * usual) / (personas + imagined)

    @lazy
    def bridge_density(self) -> Floats:
        """Per component: the bridges, over the pairs that share no community."""
        model, xp, nodes = self.model, self.model.backend.xp, 1.0 * self.model.graph.node_counts
        inside = xp.minimum(self.size / nodes[self.component], 0.999) ** 2
        pairs = nodes * nodes * xp.exp(model.sums(xp.log1p(-inside), self.component))
        return xp.minimum(self.n_bridges / (pairs + 1), 0.99)

    @lazy
    def shortfalls(self) -> Floats:
        """Per community: by how many factors of e its personas are under an even share."""
        backend, xp = self.model.backend, self.model.backend.xp
        even = backend.take(self.cover.counts, self.node) * self.fit.share
        return -self.sums(xp.log(xp.minimum(even, 1.0)))

    @lazy
    def evenness(self) -> Floats:
        """Per component: the rate of the exponential distribution that those follow."""
        model, xp, (least, most) = self.model, self.model.backend.xp, CONSTANTS.evenness
        further = self.n_personas - model.graph.node_counts + CONSTANTS.imagined_members
        short = model.sums(self.shortfalls, self.component) + CONSTANTS.imagined_members / least
        return xp.minimum(xp.maximum(further / short, least), most)

    def terms(self, overlap_rate: Floats, evenness: Floats) -> Terms:
        """With this rate for each community, and this evenness for each component."""
        price = -self.model.backend.xp.log(overlap_rate * evenness[self.component])
        own = self.fit.stats.volume, self.size, self.fit.cohesion, price
        shared = evenness, self.fit.background, self.n_personas, self.bridge_density
        return Terms(*own, *(x[self.component] for x in (*shared, self.model.is_simple)))

    @lazy
    def gains(self) -> Floats:
        """Per community: the nats that it saves on its links, against the background."""
        xp, fit, inner = self.model.backend.xp, self.fit, self.fit.stats.inner
        lift = xp.exp(
            2
            * self.sums(self.links.weight * self.personas.lift + self.links.choices / 2)
            / (inner + 1e-9)
        )
        odds = fit.cohesion * fit.background[self.component] / fit.reach * lift
        # A link that is split between two communities still fills a pair in each.
        pairs = inner + self.sums(self.links.choices) / math.log(2)
        dense = saturation(self.model.backend, density(self.model.backend, pairs, self.size))
        return inner / 2 * (xp.log1p(odds) + dense * self.model.is_simple[self.component])

    @lazy
    def costs(self) -> Floats:
        inner = self.fit.stats.inner
        known = self.n_personas[self.component], self.n_communities[self.component]
        return community_cost(self.model.backend, inner, self.size, *known)

    @lazy
    def lengths(self) -> Floats:
        """The description length of each component, in nats."""
        model, xp, fit, ties = self.model, self.model.backend.xp, self.fit, self.ties
        spread = model.sums(model.strength * xp.log(fit.stray), model.component)
        spread = spread + model.volume / 2 * xp.log(model.volume / fit.background)
        bridges, part = self.n_bridges / 2 + 1e-9, self.component[ties.near]
        excess = model.sums((ties.weight - ties.expected) * (ties.saving > 0) / 2, part)
        # The bridges that ties account for leave the background thinner.
        rest = xp.maximum(bridges - excess, 1e-9)
        tied = model.sums(ties.saving / 2, part) + excess + rest * xp.log(rest / bridges)
        dense = bridges * saturation(model.backend, self.bridge_density) * model.is_simple
        cover = model.sums(self.costs - self.gains, self.component) + self._overlap_costs
        return fixed(model.backend, model.plain_length + cover - spread - tied - dense)

    @lazy
    def n_bridges(self) -> Floats:
        """Per component, in stubs."""
        inner = self.model.sums(self.fit.stats.inner, self.component)
        return self.model.backend.xp.maximum(self.model.volume - inner, 0.0)

    @lazy
    def persona_costs(self) -> Floats:
        """Per community: for shortfalls, and for the closure that binds its further personas."""
        backend, xp = self.model.backend, self.model.backend.xp
        closure, is_main = (
            self.links.closure,
            self.cover.community == backend.take(self.main, self.node),
        )
        of_main = exact_sums(backend, closure * is_main, self.node, self.model.graph.n_local)
        bound = xp.minimum(closure, backend.take(of_main, self.node)) * ~is_main * CLOSURE_UNIT
        uneven = self.evenness[self.component] * self.shortfalls
        return uneven + CONSTANTS.closure * self.sums(bound)

    @property
    def _overlap_costs(self) -> Floats:
        """For how many personas each node has, in any order, and for their shares."""
        model, backend, xp = self.model, self.model.backend, self.model.backend.xp
        rate = backend.take(self.overlap_rate, self.main)
        evenness = backend.take(self.evenness, model.component)
        counts = -xp.log1p(-rate) - (self.cover.counts - 1) * xp.log(rate * evenness)
        place = xp.arange(self.node.shape[0]) - backend.take(self.cover.indptr, self.node)
        shares = model.sums(self.persona_costs - self.sums(xp.log(place + 1.0)), self.component)
        return (shares + model.sums(counts, model.component)) * model.overlaps

    def score(self, stats: Statistics, component: Indices) -> Floats:
        """What some would-be communities save, from their statistics alone, at this background."""
        model, rate = self.model, self.fit.mixing / self.model.volume
        known = (
            values[component]
            for values in (rate, self.n_personas, self.n_communities, model.is_simple)
        )
        return community_score(model.backend, *stats, *known)


@kernel
def is_bridge(_: Backend, label: Indices) -> Mask:
    return label < 0


@elementwise
def _cohesion(backend: Backend, inner: Floats, expected: Floats, volume: Floats) -> Floats:
    xp = backend.xp
    return fixed(backend, xp.minimum(xp.maximum((inner - expected) / (volume + 1), 1e-3), 1 - 1e-3))


@elementwise
def _log_ratio(backend: Backend, first: Floats, second: Floats) -> Floats:
    return fixed(backend, backend.xp.log(first / second))


@elementwise
def density(backend: Backend, inner: Floats, size: Floats) -> Floats:
    return backend.xp.minimum(inner / (size * (size - 1) + 1e-9), 0.999)


@elementwise
def saturation(backend: Backend, density: Floats) -> Floats:
    """The nats a link that are saved, since a pair is linked once at most. A clique saves one."""
    xp, density = backend.xp, backend.xp.maximum(density, 1e-9)
    return 1 + (1 - density) * xp.log1p(-density) / density


@elementwise
def community_cost(
    backend: Backend, inner: Floats, size: Floats, personas: Floats, among: Floats
) -> Floats:
    """Its members by Stirling's formula, its size and cohesion, less its place among the others."""
    log = backend.xp.log
    members = size * log(personas / backend.xp.maximum(size, 1.0)) - log(2 * math.pi * size + 1) / 2
    return (
        members
        + log(size + 1)
        + log(1 + inner / 2) / 2
        - log(backend.xp.minimum(personas / (size + 1), among))
    )


@elementwise
def community_score(
    backend: Backend, inner: Floats, volume: Floats, size: Floats,
    rate: Floats, personas: Floats, among: Floats, is_simple: Floats,
) -> Floats:  # fmt: skip
    """The background sends it `rate` times the square of its volume."""
    xp = backend.xp
    expected = volume * volume * xp.maximum(size - 1, 1.0) / xp.maximum(size, 1.0) * rate + 1e-12
    links = xp.maximum(inner, expected)
    dense = saturation(backend, density(backend, inner, size)) * is_simple
    gain = (links * xp.log(links / expected) + (links - expected) * (dense - 1)) / 2
    return fixed(backend, gain - community_cost(backend, inner, size, personas, among))
