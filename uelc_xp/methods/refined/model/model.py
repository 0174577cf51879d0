"""The model of a whole graph: the one number that the search lowers, and the way to refit.

The description length is the cost of the links (`likelihood.py`), of their weights (`weights.py`)
and of the cover (`priors.py`), after Rissanen (1978), and a surcharge on overlaps. Where closure
makes many of the links within communities, a node's few links to another community are likely to
be one bunch and no membership. So each membership after a node's first costs

    dispersion_scale · mean degree · (the share of the links that closure made within communities)²
"""

from dataclasses import dataclass, replace

from ....backends.arrays import Counts, Floats, Indices, Mask
from ....backends.base import Backend
from ....kernels.covers import (
    CLOSED,
    CLOSED_CURVATURE,
    CLOSED_INSIDE,
    CURVATURE,
    Cover,
    Network,
    Prices,
)
from ....kernels.dispatch import elementwise
from ....kernels.portable.closure import closure_strengths, introduced_neighbours
from ....kernels.portable.covers import community_sums, exact_sums, fixed
from ....kernels.portable.labels import of_stubs
from ....kernels.portable.subgraphs import regroup, two_colouring
from ....kernels.subgraphs import SubgraphBatch, row_lengths
from ....lazy import lazy
from ....slices import KEPT, SUM, over_rows
from ..constants import CONSTANTS
from .arithmetic import single_precision
from .estimation import newton_stride, refit_rates
from .likelihood import Likelihood, LinkFit, parameter_cost
from .priors import CoverPrior, Tallies, cover_prior, naming_costs, rebate, tallies
from .state import SPREADS, State, bounded
from .weights import WeightClasses, WeightModel


@dataclass(frozen=True)
class Model(Likelihood):
    prior: CoverPrior
    introductions: Floats  # per component, like the next: Σ t over all pairs
    unclosed: Floats  # Σ t over the pairs that have no link
    spreads: Floats  # as in `State`
    most_memberships: int
    has_dispersion: bool = True
    awake: Mask | None = None  # per node, if the search is to leave the others' communities alone

    @property
    def is_untold(self) -> Mask:
        """Per component: too few nodes are introduced for closure to tell anything."""
        return self.introductions < CONSTANTS.much * self.graph.link_counts

    @lazy
    def importance(self) -> Floats:
        """Per component: its share of the links, plus its share of the components."""
        graph = self.graph
        return fixed(self.backend, 2 * graph.link_counts / graph.n_stubs + 1 / graph.n_subgraphs)

    @lazy
    def mean_degree(self) -> Floats:
        return 2 * self.graph.link_counts / self.graph.node_counts

    def empty(self) -> State:
        """The state without communities, in which propensities follow the degrees."""
        backend, xp, graph = self.backend, self.backend.xp, self.graph
        n, zeros = graph.n_local, xp.zeros(graph.n_subgraphs, dtype=xp.float64)
        nodes = xp.astype(graph.node_counts, xp.float64)
        two_mode = self.network.side[graph.node_ptr[:-1]] != 0
        return State(
            backend,
            components=Cover(xp.arange(n + 1, dtype=xp.int32), self.network.component),
            side=self.network.side if backend.count_true(two_mode) else None,
            spreads=self.spreads,
            cover=Cover(xp.zeros(n + 1, dtype=xp.int32), xp.zeros(0, dtype=xp.int32)),
            rate=zeros[:0],
            propensity=bounded(backend, self.shape / self.rate),
            background=(2.0 + 2.0 * two_mode) * graph.link_counts / (nodes * nodes),
            closure=single_precision(
                backend, (self.introductions - self.unclosed + 0.1) / (self.introductions + 1) / 2
            ),
            weight_offset=zeros,
            weight_slope=zeros,
            unsettled=xp.zeros(n, dtype=xp.bool),
        )


class Fit(LinkFit[Model]):
    """A state with its description length."""

    def of(self, state: State) -> "Fit":
        return Fit(self.model, state)

    def under(self, model: Model, **hints: object) -> "Fit":
        """With other prices on overlaps or other hints, which need no new pass over the links."""
        fit, known = Fit(model, self.state.changed(**hints)), vars(self)
        kept = {"evidence", "explained", "link_lengths", "tallies"} & set(known)
        vars(fit).update({name: known[name] for name in kept})
        return fit

    def unsettled(self) -> "Fit":
        """With every node that is awake free to choose again."""
        return self.under(self.model, unsettled=self.state.unsettled | self.awake_nodes)

    @property
    def awake_nodes(self) -> Mask:
        awake = self.model.awake
        return self.model.backend.xp.ones_like(self.state.unsettled) if awake is None else awake

    @property
    def awake_communities(self) -> Mask:
        state = self.state
        if self.model.awake is None:
            return state.size > 0
        awake = community_sums(state.backend, state.cover, 1.0 * self.model.awake, state.count)
        return 2 * awake > state.size

    @lazy
    def tallies(self) -> Tallies:
        return tallies(self.state)

    @lazy
    def dispersion(self) -> Floats:
        """Per component, in nats a link: how far the links within communities come in bunches."""
        model, closed = self.model, self.evidence.of_component[CLOSED_INSIDE]
        scale = model.has_dispersion * CONSTANTS.dispersion_scale
        return _dispersion(model.backend, closed, model.graph.link_counts, scale)

    @lazy
    def surcharge(self) -> Floats:
        """Per component, on each membership after a node's first."""
        return self.dispersion * self.model.mean_degree

    @lazy
    def lengths(self) -> Floats:
        """The description length of each component."""
        model, state, sums = self.model, self.state, self.evidence.of_component
        known = self.link_lengths, self.weight_terms[1], model.prior.lengths(state, self.tallies)
        closure = state.closure, model.introductions, sums[CLOSED_CURVATURE]
        overlaps = self.surcharge, self.tallies.overlaps
        return _lengths(model.backend, *known, sums[CURVATURE], *closure, *overlaps)

    def refit(self) -> State:
        """One step for all the parameters."""
        model, sums, state = self.model, self.evidence.of_component, refit_rates(self)
        given = state.closure, sums[CLOSED], sums[CLOSED_CURVATURE], model.unclosed
        state = state.changed(closure=_refitted_closure(model.backend, *given))
        return state if model.weights is None else model.weights.refit(state, sums)

    def prices(self, openness: float) -> Prices:
        """What single memberships add to the description length, for moves to go by."""
        model, entries = self.model, self.model.prior.entries(self.state)
        return Prices(
            naming=naming_costs(self.state, self.tallies.memberships),
            overlap=self.surcharge
            - rebate(model.backend, self.tallies.memberships, self.tallies.pairs),
            shape=model.shape,
            rate=model.rate,
            counted=entries,
            elsewhere=model.backend.xp.zeros_like(entries),
            frequency=model.prior.frequencies(entries, openness),
            count_cost=model.prior.count_cost,
            spread=model.spreads,
            most=model.most_memberships,
        )


@elementwise
def _dispersion(_: Backend, closed: Floats, links: Counts, scale: float) -> Floats:
    return scale * (closed / links) * (closed / links)


@elementwise
def _lengths(
    backend: Backend, links: Floats, weights: Floats | float, cover: Floats, of_noise: Floats,
    closure: Floats, introductions: Floats, of_closure: Floats, surcharge: Floats, overlaps: Floats,
) -> Floats:  # fmt: skip
    """`of_noise` and `of_closure` are the Fisher information of μ and τ."""
    rates = parameter_cost(backend, of_noise) + parameter_cost(backend, of_closure)
    nats = links + closure * introductions + rates + weights + cover
    return fixed(backend, nats + surcharge * overlaps)


@elementwise
def _refitted_closure(
    backend: Backend, closure: Floats, closed: Floats, curvature: Floats, unclosed: Floats
) -> Floats:
    closed, exposure = closed + 0.1, unclosed + 1
    stride = newton_stride(backend, closed, closure * exposure, curvature + 0.1)
    return single_precision(backend, closed / exposure * stride)


def model_of(
    backend: Backend, graph: SubgraphBatch, classes: WeightClasses | None, most_memberships: int
) -> Model:
    """`graph` has a subgraph for each component."""
    xp, count = backend.xp, graph.n_subgraphs
    component = backend.segment_ids(graph.node_ptr, graph.n_local)
    # A node that is linked to most others needs no introduction.
    strangers = 2 * graph.degrees < graph.node_counts[component]
    rank = backend.pair_keys(graph.degrees, graph.node)
    introduced = introduced_neighbours(backend, graph, rank, strangers, CONSTANTS.most_introduced)
    guests = row_lengths(introduced.indptr)
    strength = fixed(backend, 1.0 / xp.maximum(graph.degrees - 1, 1))
    closure, closed = _closure(
        backend, graph, closure_strengths(backend, graph, introduced, strength)
    )
    introductions = exact_sums(backend, strength * guests * (guests - 1) / 2, component, count)
    side = _sides(backend, graph, (closed == 0)[component])
    introductions = introductions * (side[graph.node_ptr[:-1]] == 0)

    score: Floats = xp.zeros(0, dtype=xp.float64)
    weights, kind = None, xp.zeros(0, dtype=xp.int8)
    if classes is not None:
        kind, score = of_stubs(backend, graph, classes.of_link), classes.score
        weights = WeightModel(backend, score, _class_counts(backend, graph, kind, score.shape[0]))
    shape = xp.full(graph.n_local, CONSTANTS.activity_shape, dtype=xp.float64)
    mean_degree = (2 * graph.link_counts / graph.node_counts)[component]
    return Model(
        backend,
        graph,
        network := Network(*graph.rows, component, side, closure, kind, score),
        shape,
        shape * mean_degree / graph.degrees,
        weights,
        0 * introductions,
        0 * introductions,
        cover_prior(backend, graph, network),
        introductions,
        xp.maximum(introductions - closed, 0.0),
        backend.upload(SPREADS),
        most_memberships,
    )


@over_rows((KEPT, SUM))
def _closure(backend: Backend, graph: SubgraphBatch, strengths: Floats) -> tuple[Floats, Floats]:
    """In float32, and its sum over each component's links."""
    xp, component = backend.xp, backend.segment_ids(graph.stub_ptr, graph.n_stubs)
    closure = xp.astype(strengths, xp.float32)
    return closure, exact_sums(
        backend, xp.astype(closure, xp.float64), component, graph.n_subgraphs
    ) / 2


@over_rows(SUM)
def _class_counts(backend: Backend, graph: SubgraphBatch, kind: Indices, count: int) -> Floats:
    """Of links: per component, then class."""
    component = backend.segment_ids(graph.stub_ptr, graph.n_stubs)
    return backend.segment_count(component * count + kind, graph.n_subgraphs * count) / 2


def _sides(backend: Backend, graph: SubgraphBatch, without_triangles: Mask) -> Indices:
    """A component without an odd cycle has two modes, whether or not the user says so."""
    xp, side = backend.xp, backend.xp.zeros(graph.n_local, dtype=backend.xp.int8)
    if backend.count_true(without_triangles):
        graph = replace(graph, node=xp.arange(graph.n_local, dtype=xp.int32))
        graph = regroup(backend, graph, xp.astype(without_triangles, xp.int32) - 1, 1)
        side[graph.node] = two_colouring(backend, graph)
    return side
