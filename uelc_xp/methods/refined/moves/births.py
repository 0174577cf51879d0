"""Birth: the links that no community explains form a graph, whose communities are new.

Finding a layer, taking its links away and looking again is the idea of HICODE (He, Li,
Soundarajan and Hopcroft, 2018). Here the model says which links are left.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from ....backends.arrays import Floats, Indices, Mask
from ....backends.base import Backend
from ....kernels.covers import CLOSED, INSIDE
from ....kernels.partitions import Score
from ....kernels.portable.communities import induced_subgraphs, with_neighbours
from ....kernels.portable.covers import fixed
from ....kernels.portable.moves import community_scores
from ....kernels.portable.subgraphs import count_stubs, stubs_where
from ....kernels.subgraphs import BATCH, Rows, SubgraphBatch, row_lengths
from ....slices import KEPT, OFFSETS, over_rows
from ..constants import CONSTANTS
from ..louvain import louvain_on
from ..model.model import Fit, Model
from ..model.regions import regions_of
from ..model.state import State, cover_of
from ..model.trials import trial_of
from .splits import fit_halves, walk_halves, walked_graph


def unexplained_share(fit: Fit) -> Floats:
    """For each component, of its links: those that no community made."""
    return cast(Floats, 1 - fit.evidence.of_component[INSIDE] / fit.model.graph.link_counts)


def may_hide_a_layer(fit: Fit) -> Mask:
    """For each component. Missing communities leave links unexplained, or show up as closure.

    More closure than the dispersion allows is a sign of them, and too few introductions to tell
    is no sign against. With two modes there is no closure for them to hide in.
    """
    links = fit.model.graph.link_counts
    if fit.model.awake is not None:  # the earlier search has looked
        return links < 0
    closed = fit.evidence.of_component[CLOSED] > (CONSTANTS.tolerance + fit.dispersion) * links
    one_mode = fit.model.network.side[fit.model.graph.node_ptr[:-1]] == 0
    return cast(Mask, (unexplained_share(fit) > 1 / 2) | closed | (fit.model.is_untold & one_mode))


def propose_small_births(fit: Fit, seed: int) -> Iterator[State]:
    """A whole layer where one may hide. Elsewhere, single ones among the worst explained nodes."""
    graph, backend, layer = fit.model.graph, fit.model.backend, may_hide_a_layer(fit)
    is_local = fit.model.awake is not None
    if backend.count_true(chosen := layer | (fit.dispersion < CONSTANTS.tolerance) | is_local):
        unexplained = count_stubs(backend, graph, fit.explained.residual)
        least = fit.state.at_nodes(backend.xp.where(layer, 0.0, 1.5 * unexplained_share(fit)))
        nodes = (unexplained > least * graph.degrees) & fit.state.at_nodes(chosen)
        yield from _propose_births(fit, nodes, layer, seed, resolution=0.0)


def propose_large_births(fit: Fit, seed: int) -> Iterator[State]:
    if fit.model.backend.count_true(layer := may_hide_a_layer(fit)):
        yield from _propose_births(fit, fit.state.at_nodes(layer), layer, seed, resolution=1.0)


def propose_rebirth(fit: Fit, seed: int) -> Iterator[State]:
    """A community with most of a component's nodes gives way to large births.

    It may be several in one that also stand in for the background, so that no split of it pays.
    """
    state, graph = fit.state, fit.model.graph
    vast = 2 * state.size > state.component_totals.size[state.component]
    if fit.model.backend.count_true(vast := vast & (state.size > CONSTANTS.few * graph.n_local)):
        freed = fit.of(fit.of(state.with_only(~vast)).refit())
        layer = state.sum_of_communities(1.0 * vast) > 0
        yield from _propose_births(freed, state.at_nodes(layer), layer, seed, resolution=1.0)
        yield from propose_births_of_the_rest(freed, seed)


def propose_births_of_the_rest(fit: Fit, seed: int) -> Iterator[State]:
    """Where most links are unexplained, the nodes without a community become one, or else two."""
    state, backend, xp = fit.state, fit.model.backend, fit.model.backend.xp
    loose = (state.counts == 0) & state.at_nodes(unexplained_share(fit) > 1 / 2)
    loose = loose & state.at_nodes(state.sum_of_nodes(1.0 * loose) > CONSTANTS.smallest_community)
    if not (node := backend.where_true(loose)).shape[0]:
        return
    born = fit.of(with_newborn(fit.model, state, node, state.components.community[node]))
    if state.count:
        yield born.state
    region = xp.maximum(xp.arange(born.state.count, dtype=xp.int32) - state.count, -1)
    regions = regions_of(born.of(born.refit()), region, born.state.count - state.count)
    trial, halves = trial_of(regions), walk_halves(regions, walked_graph(regions), seed)
    yield trial.adopt(fit_halves(trial, halves, seed), trial.component >= 0)


def _propose_births(
    fit: Fit, nodes: Mask, layer: Mask, seed: int, resolution: float
) -> Iterator[State]:
    """From the links of some nodes. Outside a `layer`, each must pay for itself already."""
    model, backend, xp, graph = fit.model, fit.model.backend, fit.model.backend.xp, fit.model.graph
    free = fit.state.counts < model.most_memberships
    rows = _links_of(backend, graph, fit.explained.residual, nodes & free & fit.awake_nodes, free)
    if not rows.indices.shape[0]:
        return
    node = (residual := _on_nodes(backend, rows, row_lengths(rows.indptr) > 0)).node
    louvain, component = louvain_on(backend, residual, seed), model.network.component[node]
    each = louvain.apart(component, graph.n_subgraphs)
    # Chance is that of the whole graph, or a lone clique would be no better than its own.
    each = (
        each if resolution else replace(each, total=each.total * graph.n_stubs / residual.n_stubs)
    )
    found = each.partition(resolution)
    stats = louvain.of_labels(found.label).stats
    gain = community_scores(backend, stats, Score(louvain.total, 1.0, 0.0)) / 2
    pays = fixed(backend, gain - stats.nodes * xp.log(node.shape[0] / stats.nodes)) > 0
    if (born := backend.where_true(pays[found.label] | layer[component])).shape[0]:
        yield with_newborn(model, fit.state, node[born], found.label[born], stats.inner / 2)


@over_rows(Rows(OFFSETS, KEPT))
def _links_of(backend: Backend, graph: SubgraphBatch, mask: Mask, nodes: Mask, free: Mask) -> Rows:
    """Those in a mask that touch one of some `nodes`, and have both ends `free`."""
    u, stubs = stubs_where(backend, graph, mask)
    v = backend.take(graph.indices, stubs)
    is_kept = backend.mapped(lambda a, b: (nodes[a] | nodes[b]) & free[a] & free[b], u, v)
    kept = backend.where_true(is_kept)
    return Rows(backend.offsets(backend.segment_count(u[kept], graph.n_local)), v[kept])


@over_rows(BATCH)
def _on_nodes(backend: Backend, rows: Rows, linked: Mask) -> SubgraphBatch:
    number, node = backend.numbered(linked)
    far = number[rows.indices]
    ends = backend.xp.arange(2, dtype=backend.xp.int32) * node.shape[0]
    return SubgraphBatch(
        ends, backend.offsets(row_lengths(rows.indptr)[node]), far, far, None, node
    )


def with_newborn(
    model: Model, state: State, node: Indices, label: Indices, links: Floats | None = None
) -> State:
    """With a new community for each label, which takes its inner `links` from the background."""
    backend, xp, old = model.backend, model.backend.xp, state.count
    members = cover_of(
        backend, label, node, int(xp.max(label)) + 1 if links is None else len(links)
    )
    if links is None:
        links = xp.astype(induced_subgraphs(backend, model.graph, members).link_counts, xp.float64)
    noise, links = state.background * state.component_totals.pair_mass, links * (members.counts > 0)
    before, state = (
        state.expected,
        state.with_memberships(
            xp.concat([state.holder, xp.astype(node, xp.int32)]),
            xp.concat([state.cover.community, label + old]),
            xp.concat([state.expected, links]),
        ),
    )
    # So many draws make so many distinct links.
    pairs = state.totals.pairs[old:]
    state = state.with_expected(xp.concat([before, -pairs * xp.log1p(-links / (pairs + 1 / 4))]))
    taken = state.sum_of_communities(xp.concat([0 * state.rate[:old], links]))
    left = fixed(backend, xp.maximum(1 - taken / noise, CONSTANTS.much))
    near = with_neighbours(backend, model.graph, backend.distinct_below(node, model.graph.n_local))
    state = state.changed(background=state.background * left, unsettled=state.unsettled | near)
    return state.without_tiny()
