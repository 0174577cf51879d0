"""Death: a community goes if it costs more to describe than it saves on the links."""

from collections.abc import Iterator
from typing import cast

from ....backends.arrays import Floats
from ....kernels.covers import CURVATURE
from ....kernels.portable.covers import community_sums
from ....kernels.portable.memberships import count_costs
from ..model.arithmetic import log_factorial
from ..model.likelihood import parameter_cost
from ..model.model import Fit
from ..model.priors import Tallies, assignment_cost
from ..model.state import State
from .batches import in_batches


def propose_deaths(fit: Fit, seed: int) -> Iterator[State]:
    if fit.state.count:
        savings = death_savings(fit, 0.0)
        yield from in_batches(fit.model.backend, savings, lambda dead: fit.state.with_only(~dead))


def death_savings(fit: Fit, openness: float) -> Floats:
    """For each community, the nats by which the description would shorten if it alone died."""
    state, backend, prices = fit.state, fit.model.backend, fit.prices(openness)
    now, after = (
        count_costs(backend, prices, slice(None), counts, 0.0)
        for counts in (state.counts, backend.xp.maximum(state.counts - 1, 0))
    )
    shared = community_sums(backend, state.cover, 1.0 * (state.counts > 1), state.count)
    sums = Tallies(*(total[state.component] for total in fit.tallies))
    own: list[Floats | float] = [state.size, 1.0, state.size * (state.size - 1), shared]
    return cast(
        Floats,
        (
            community_sums(backend, state.cover, now - after, state.count)
            + fit.surcharge[state.component] * shared
            + assignment_cost(backend, sums)
            - assignment_cost(backend, Tallies(*(a - b for a, b in zip(sums, own, strict=True))))
            - log_factorial(backend, state.size)
            + parameter_cost(backend, fit.evidence.of_community[CURVATURE])
            + state.expected
            - fit.explained.gain
        ),
    )
