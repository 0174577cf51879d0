"""Give each link to a community that its ends share."""

from ...backends.arrays import Indices, Mask, Weights
from ...backends.base import Backend
from ..dispatch import Twinned
from ..partitions import Cover
from .tallies import row_best


@Twinned
def assign_links(
    backend: Backend, pairs: Indices, cover: Cover, volume: Weights, strength: Weights
) -> tuple[Indices, Mask, Mask]:
    """Give each link to the community of both its ends that best explains it.

    If they share none it is a bridge, and goes with the main community of the end that has
    less `strength`. Returns the labels, the bridges, and the memberships that got a link.
    """
    xp, n_communities = backend.xp, volume.shape[0]
    counts = cover.indptr[1:] - cover.indptr[:-1]
    u, v = pairs[:, 0], pairs[:, 1]
    swap = counts[u] > counts[v]
    few, many = xp.where(swap, v, u), xp.where(swap, u, v)
    link, entry = backend.expand(cover.indptr[few], counts[few])
    community = cover.community[entry]

    holder = backend.segment_ids(cover.indptr, cover.community.shape[0])
    keys = xp.astype(holder, xp.int64) * n_communities + cover.community
    order = backend.stable_order(keys)
    wanted = xp.astype(many[link], xp.int64) * n_communities + community
    match = order[xp.minimum(xp.searchsorted(keys[order], wanted), keys.shape[0] - 1)]
    rate = cover.support[entry] * cover.support[match] / volume[community]
    rate = xp.where(keys[match] == wanted, rate, -1.0)
    top, best = row_best(backend, link, rate, community, pairs.shape[0])

    won, used = backend.where_true((rate >= 0) & (community == best[link])), holder < 0
    used[entry[won]] = used[match[won]] = True
    lighter = xp.where(strength[u] <= strength[v], u, v)
    return xp.where(top < 0, cover.community[cover.indptr[lighter]], best), top < 0, used
