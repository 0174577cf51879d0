"""Regions of a cover: each is some communities, with their members and all links among those."""

from dataclasses import dataclass
from functools import partial

from ....backends.arrays import Floats, Indices, Mask
from ....backends.base import Backend
from ....kernels.covers import Cover, Network
from ....kernels.dispatch import elementwise
from ....kernels.portable.communities import induced_subgraphs
from ....kernels.portable.covers import shared_rates
from ....kernels.portable.subgraphs import stubs_where
from ....kernels.portable.tallies import tally
from ....kernels.subgraphs import SubgraphBatch
from ....slices import KEPT, over_rows
from .model import Fit
from .state import State, cover_of


@dataclass(frozen=True)
class Regions:
    whole: Fit
    of_community: Indices  # of the whole: its region, or -1
    component: Indices  # of the whole, per region
    graph: SubgraphBatch  # a subgraph for each region
    network: Network  # other communities' rates are part of its closure term
    state: State  # with a component for each region
    contested: tuple[Indices, Floats]  # stubs that others hold too, and the region's share of each

    def only(self, kept: Mask) -> "Regions | None":
        backend, xp = self.state.backend, self.state.backend.xp
        if (count := backend.count_true(kept)) in (0, kept.shape[0]):
            return self if count else None
        number = xp.where(kept, backend.offsets(kept)[:-1], -1)
        region = xp.concat([number[:1] * 0 - 1, number])[self.of_community + 1]
        return regions_of(self.whole, region, count)


def regions_of(fit: Fit, region: Indices, count: int) -> Regions:
    """`region` is per community: one of `count`, or -1."""
    model, whole, backend, xp = fit.model, fit.state, fit.model.backend, fit.model.backend.xp
    number, chosen = backend.numbered(is_chosen := region >= 0)
    listed = backend.where_true(is_chosen[whole.cover.community])
    holder, community = (backend.take(x, listed) for x in (whole.holder, whole.cover.community))
    own = xp.astype(backend.take(region, community), xp.int32)
    inside = tally(backend, own, holder, None, model.graph.n_local, count)
    members = Cover(backend.offsets(backend.segment_count(inside.row, count)), inside.label)
    batch, local = induced_subgraphs(backend, model.graph, members), inside.row
    node, at_nodes = batch.node, partial(backend.take, index=batch.node)
    component = model.network.component[node[batch.node_ptr[:-1]]]
    state = State(
        backend,
        components=Cover(xp.arange(batch.n_local + 1, dtype=xp.int32), local),
        side=None if whole.side is None else whole.side[node],
        spreads=whole.spreads,
        cover=cover_of(backend, inside.place, number[community], batch.n_local),
        rate=whole.rate[chosen],
        propensity=at_nodes(whole.propensity),
        background=whole.background[component],
        closure=whole.closure[component],
        weight_offset=whole.weight_offset[component],
        weight_slope=whole.weight_slope[component],
        unsettled=xp.ones(batch.n_local, dtype=xp.bool),
        held_spread=at_nodes(whole.spread),
    )
    known = (whole.cover, whole.rate), (state.cover, state.rate)
    shared = at_nodes(whole.counts) > state.counts
    closure, kind, contested = _terms_of_stubs(
        backend, model.network, batch, *known, shared, state.propensity, state.closure, local
    )
    network = Network(
        *batch.rows, local, at_nodes(model.network.side), closure, kind, model.network.class_score
    )
    return Regions(fit, region, component, batch, network, state, contested)


@over_rows(KEPT)
def _terms_of_stubs(
    backend: Backend,
    network: Network,
    batch: SubgraphBatch,
    whole: tuple[Cover, Floats],
    inside: tuple[Cover, Floats],
    shared: Mask,
    w: Floats,
    closing: Floats,
    region: Indices,
) -> tuple[Floats, Indices, tuple[Indices, Floats]]:
    """The closure term, the weights' classes and `contested`, from two covers with their rates.

    Other communities need both ends to be `shared`.
    """
    kind = network.weight_class
    closure = backend.take(network.closure, batch.link)
    u, stubs = stubs_where(backend, batch, backend.take(shared, batch.indices))
    both = backend.where_true(shared[u])
    u, stubs = u[both], stubs[both]
    v = batch.indices[stubs]
    total = shared_rates(backend, *whole, batch.node[u], batch.node[v])
    own = shared_rates(backend, *inside, u, v)
    terms = closure[stubs], total, own, w[u], w[v], closing[region[u]]
    closure[stubs] = _with_other_rates(backend, *terms)
    contested = backend.where_true(own < total)
    kind = backend.take(kind, batch.link) if kind.shape[0] else kind
    return closure, kind, (stubs[contested], own[contested] / total[contested])


@elementwise
def _with_other_rates(
    backend: Backend,
    closure: Floats,
    total: Floats,
    own: Floats,
    w_u: Floats,
    w_v: Floats,
    closing: Floats,
) -> Floats:
    return closure + backend.xp.astype((total - own) * (w_u * w_v) / closing, backend.xp.float32)
