"""Sums over the memberships of a cover, and changes to it."""

from ...backends.arrays import Floats, Indices, Keys
from ...backends.base import Backend
from ..constants import FIXED_POINT
from ..covers import Choices, Cover, Totals
from ..dispatch import Twinned, elementwise
from .ranges import look_up, segment_keys


@elementwise
def fixed(backend: Backend, values: Floats) -> Floats:
    """Rounded so that sums are exact in any order."""
    return backend.xp.round(values * FIXED_POINT) * (1 / FIXED_POINT)


@Twinned
def exact_sums(backend: Backend, values: Floats, groups: Indices, n_groups: int) -> Floats:
    return backend.segment_sum(fixed(backend, values), groups, n_groups)


@Twinned
def community_sums(backend: Backend, cover: Cover, of_node: Floats, count: int) -> Floats:
    """For each community, the sum over its members."""
    holder = backend.segment_ids(cover.indptr, cover.community.shape[0])
    return exact_sums(backend, of_node[holder], cover.community, count)


@Twinned
def node_sums(backend: Backend, cover: Cover, of_community: Floats) -> Floats:
    """For each node, the sum over its communities. The values must lie on a grid already."""
    holder = backend.segment_ids(cover.indptr, cover.community.shape[0])
    return backend.segment_sum(of_community[cover.community], holder, cover.indptr.shape[0] - 1)


@Twinned
def community_totals(backend: Backend, cover: Cover, propensity: Floats, count: int) -> Totals:
    terms = (backend.xp.ones_like(propensity), propensity, propensity * propensity)
    return Totals(*(community_sums(backend, cover, term, count) for term in terms))


def common_communities(
    backend: Backend, cover: Cover, keys: Keys, u: Indices, v: Indices
) -> tuple[Indices, Indices]:
    """An entry for each community that a pair shares: the pair's number, and the community."""
    xp, starts = backend.xp, cover.indptr
    of_u, of_v = starts[u + 1] - starts[u], starts[v + 1] - starts[v]
    swap = of_u > of_v
    pair, listed = backend.expand(starts[xp.where(swap, v, u)], xp.minimum(of_u, of_v))
    community = cover.community[listed]
    kept = backend.where_true(look_up(backend, keys, xp.where(swap, u, v)[pair], community)[1])
    return pair[kept], community[kept]


@Twinned
def shared_rates(backend: Backend, cover: Cover, rate: Floats, u: Indices, v: Indices) -> Floats:
    """For each pair of nodes, the sum of λ over the communities that hold both."""
    pair, community = common_communities(backend, cover, segment_keys(backend, *cover), u, v)
    return backend.segment_sum(rate[community], pair, u.shape[0])


@Twinned
def with_choices(backend: Backend, cover: Cover, choices: Choices) -> Cover:
    xp = backend.xp
    starts, lengths = xp.asarray(cover.indptr[:-1], copy=True), cover.counts
    starts[choices.node] = backend.offsets(choices.counts)[:-1] + cover.community.shape[0]
    lengths[choices.node] = choices.counts
    listed = backend.expand(starts, lengths)[1]
    return Cover(backend.offsets(lengths), xp.concat([cover.community, choices.community])[listed])
