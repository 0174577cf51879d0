"""Sums over the memberships of a cover, and changes to it."""

from ...backends.arrays import Floats
from ...backends.base import Backend
from ..covers import Choices, Cover, Rates, Totals
from ..dispatch import Twinned
from .links import fixed


@Twinned
def community_totals(backend: Backend, cover: Cover, propensity: Floats, count: int) -> Totals:
    own = propensity[backend.segment_ids(cover.indptr, cover.community.shape[0])]
    terms = (backend.xp.ones_like(own), own, fixed(backend, own * own))
    return Totals(*(backend.segment_sum(term, cover.community, count) for term in terms))


@Twinned
def exposures(backend: Backend, cover: Cover, rates: Rates, mass: Floats) -> Floats:
    """For each node, the sum of its rates within its communities, if its propensity were 1."""
    node, community = backend.segment_ids(cover.indptr, cover.community.shape[0]), cover.community
    terms = rates.community[community] * (mass[community] - rates.propensity[node])
    return backend.segment_sum(fixed(backend, terms), node, rates.propensity.shape[0])


@Twinned
def with_choices(backend: Backend, cover: Cover, choices: Choices) -> Cover:
    xp = backend.xp
    starts, lengths = xp.asarray(cover.indptr[:-1], copy=True), cover.counts
    starts[choices.node] = backend.offsets(choices.counts)[:-1] + cover.community.shape[0]
    lengths[choices.node] = choices.counts
    listed = backend.expand(starts, lengths)[1]
    return Cover(backend.offsets(lengths), xp.concat([cover.community, choices.community])[listed])
