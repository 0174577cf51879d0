"""The likelihood of the links, given a state. Lengths are in nats, one for each component.

Nodes u and v of one component are linked with probability 1 - exp(-r), where

    r = μ b_u b_v + w_u w_v Σ λ_c + τ t_uv        over the communities c that hold both

This is the affiliation model of Yang and Leskovec (2012), with a propensity w for each node as in
Ball, Karrer and Newman (2011). μ is the background, in which a node with q memberships has the
activity b = w √q. The last term is triadic closure, after Peixoto (2022): t sums 1 / (degree - 1)
over the nodes that introduce u and v to each other. A link that closes a triangle is thus less
evidence for a community than one that does not.

Each rate costs ½ ln(1 + its Fisher information), and each activity its gamma prior.
"""

from dataclasses import dataclass
from typing import Generic, TypeVar

from ....backends.arrays import Floats
from ....backends.base import Backend
from ....kernels.covers import CURVATURE, LOG_ODDS, Evidence, Explained, Network, Rates
from ....kernels.dispatch import elementwise
from ....kernels.portable.links import explain_links, link_evidence
from ....kernels.subgraphs import SubgraphBatch
from ....lazy import lazy
from .state import State
from .weights import WeightModel


@dataclass(frozen=True)
class Likelihood:
    backend: Backend
    graph: SubgraphBatch  # a subgraph for each component
    network: Network
    shape: Floats  # per node, like the next: of the gamma prior on its activity
    rate: Floats
    weights: WeightModel | None
    noise: Floats  # per component, like the next: the background's links outside this graph
    noise_pairs: Floats  # and Σ b b over their pairs


AnyLikelihood = TypeVar("AnyLikelihood", bound=Likelihood, covariant=True)


@dataclass(frozen=True)
class LinkFit(Generic[AnyLikelihood]):
    """A state, and what the links say of it. Each pass over them is made on first use."""

    model: AnyLikelihood
    state: State

    @lazy
    def weight_terms(self) -> tuple[Floats, Floats | float]:
        weights, state = self.model.weights, self.state
        return (state.rate[:0], 0.0) if weights is None else weights.lifts_and_lengths(state)

    @property
    def rates(self) -> Rates:
        state, lift = self.state, self.weight_terms[0]
        return Rates(
            state.rate, state.propensity, state.activity, state.background, state.closure, lift
        )

    @lazy
    def evidence(self) -> Evidence:
        return link_evidence(self.model.backend, self.model.network, self.state.cover, self.rates)

    @lazy
    def explained(self) -> Explained:
        return explain_links(self.model.backend, self.model.network, self.state.cover, self.rates)

    @lazy
    def link_lengths(self) -> Floats:
        """All terms that depend on w, λ or μ, but for the cost of μ."""
        model, state, backend = self.model, self.state, self.model.backend
        rates = _rate_cost(backend, state.expected, self.evidence.of_community[CURVATURE])
        return _link_lengths(
            backend,
            state.sum_of_nodes(_activity_cost(backend, state.activity, model.shape, model.rate)),
            state.sum_of_communities(rates),
            state.background,
            state.component_totals.pair_mass + model.noise_pairs,
            model.noise,
            self.evidence.of_component[LOG_ODDS],
        )


@elementwise
def _link_lengths(
    backend: Backend, nodes: Floats, communities: Floats,
    background: Floats, pairs: Floats, noise: Floats, log_odds: Floats,
) -> Floats:  # fmt: skip
    return nodes + communities + background * pairs - noise * backend.xp.log(background) - log_odds


@elementwise
def _rate_cost(backend: Backend, expected: Floats, information: Floats) -> Floats:
    return expected + parameter_cost(backend, information)


@elementwise
def _activity_cost(backend: Backend, activity: Floats, shape: Floats, rate: Floats) -> Floats:
    ratio = activity * rate / shape
    return shape * (ratio - 1 - backend.xp.log(ratio))


@elementwise
def parameter_cost(backend: Backend, information: Floats) -> Floats:
    return backend.xp.log1p(backend.xp.maximum(information, 0.0)) / 2
