"""Fit the parameters to a cover, by expectation maximisation (Dempster, Laird and Rubin, 1977).

Where most pairs are linked, plain EM crawls, so each step is lengthened towards Newton's.
"""

from ....backends.arrays import Floats
from ....backends.base import Backend
from ....kernels.constants import FIXED_POINT
from ....kernels.covers import CURVATURE, LINKS
from ....kernels.dispatch import elementwise
from ..constants import CONSTANTS
from .arithmetic import clip, single_precision
from .likelihood import Likelihood, LinkFit
from .state import State


def refit_rates(fit: LinkFit[Likelihood]) -> State:
    """One step for λ, w and μ."""
    state, model, backend = fit.state, fit.model, fit.model.backend
    sums, whole = fit.evidence.of_community, state.component_totals
    links, wanted = _steps(backend, sums, state.expected, state.totals.pairs, 1 / FIXED_POINT)
    expected = state.background * (whole.pair_mass + model.noise_pairs)
    sums = fit.evidence.of_component
    noise, wanted_noise = _steps(backend, sums, expected, whole.pairs, model.noise + 0.5)
    propensity, stride = _propensities(fit, _with_noise(model, state.with_expected(links), noise))
    if state.held_spread is None:
        # Only the product of a rate and two propensities matters, so the prior sets their scale.
        activities = state.sum_of_nodes(propensity * state.spread * model.rate)
        propensity = propensity * state.at_nodes(state.sum_of_nodes(model.shape) / activities)
    state = _with_noise(
        model, state.with_propensities(propensity).with_expected(wanted), wanted_noise
    )
    return state.with_propensities(propensity * stride)


def _with_noise(model: Likelihood, state: State, links: Floats) -> State:
    pairs = state.component_totals.pair_mass, model.noise_pairs
    return state.changed(background=_background(state.backend, links, *pairs))


@elementwise
def _background(backend: Backend, links: Floats, inside: Floats, outside: Floats) -> Floats:
    return single_precision(backend, links / (inside + outside))


@elementwise
def newton_stride(backend: Backend, links: Floats, expected: Floats, curvature: Floats) -> Floats:
    """The factor that goes half the way from EM's step to Newton's, since all step at once."""
    xp, most = backend.xp, CONSTANTS.longest_stride
    reach = links / xp.maximum(curvature, links * CONSTANTS.few) - 1
    return xp.exp(clip(backend, xp.log(links / expected) * reach / 2, -most, most))


def _steps(
    backend: Backend, sums: Floats, expected: Floats, pairs: Floats, imagined: Floats | float
) -> tuple[Floats, Floats]:
    """The links that some groups of nodes should expect: by EM, and by Newton's step."""
    given = sums[LINKS], sums[CURVATURE], expected, pairs, imagined
    return sums[LINKS] + imagined, _newtons_step(backend, *given)


@elementwise
def _newtons_step(
    backend: Backend,
    links: Floats,
    curvature: Floats,
    expected: Floats,
    pairs: Floats,
    imagined: Floats | float,
) -> Floats:
    saturated = (curvature < CONSTANTS.saturation * pairs) & (links > pairs)
    links, curvature = links + imagined, curvature + imagined
    wanted = links * newton_stride(backend, links, expected, curvature)
    return backend.xp.where(saturated, backend.xp.minimum(wanted, expected), wanted)


def _propensities(fit: LinkFit[Likelihood], state: State) -> tuple[Floats, Floats]:
    """Those that EM gives under this state's rates, and Newton's stride."""
    model, sums, backend = fit.model, fit.evidence.of_node, fit.model.backend
    given = sums[LINKS], model.shape, state.exposure, model.rate, state.spread
    propensity = _likeliest_propensity(backend, *given)
    return propensity, _stride(backend, *given, state.propensity, sums[CURVATURE])


@elementwise
def _likeliest_propensity(
    _: Backend, links: Floats, shape: Floats, exposure: Floats, rate: Floats, spread: Floats
) -> Floats:
    return (links + shape) / (exposure + rate * spread)


@elementwise
def _stride(
    backend: Backend, links: Floats, shape: Floats, exposure: Floats, rate: Floats, spread: Floats,
    propensity: Floats, curvature: Floats,
) -> Floats:  # fmt: skip
    expected = (exposure + rate * spread) * propensity
    return newton_stride(backend, links + shape, expected, curvature + shape)
