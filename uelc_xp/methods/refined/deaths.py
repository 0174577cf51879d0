"""Death: a community goes if it gains less log-likelihood than it costs to name its members.

Naming `size` members among n nodes costs about n times the entropy of size / n, as in the
minimum description length principle of Rissanen (1978).
"""

from ...backends.arrays import Indices, Mask
from ...kernels.portable.links import fixed
from ...kernels.portable.tallies import row_best
from .fit import Fit, with_memberships

# A node with no other community must be named somewhere, so it is charged only in part.
_SOLE_SHARE = 0.7


def viable(fit: Fit, strictness: float) -> Mask:
    xp = fit.backend.xp
    sole = fit.summed(xp.astype(fit.cover.counts[fit.holder] == 1, xp.float64))
    share = fit.size / fit.graph.n_local
    each = -xp.log(share) - (1 / share - 1) * xp.log(xp.maximum(1 - share, 1e-12))
    cost = (fit.size - (1 - _SOLE_SHARE) * sole) * each
    gain = fit.explained.gain / 2 - fit.links
    return (gain >= strictness * cost) & (fit.size > 1)


def survivors(fit: Fit, strictness: float, union: Indices | None = None) -> Fit:
    """Merge each community into its `union`. Of those that stay alone, only the viable live."""
    backend, xp, community = fit.backend, fit.backend.xp, fit.cover.community
    own = xp.arange(fit.count, dtype=xp.int32)
    union = own if union is None else union
    alive = viable(fit, strictness) | (backend.segment_count(union, fit.count) != 1)
    kept = alive[community]
    # A node that would be left with none stays in its largest, until it finds a better one.
    orphan = backend.segment_sum(xp.astype(kept, xp.int32), fit.holder, fit.graph.n_local) == 0
    theirs = backend.where_true(orphan[fit.holder])
    node, last = fit.holder[theirs], community[theirs]
    kept[theirs] = last == row_best(backend, node, fit.size[last], last, fit.graph.n_local)[1][node]
    if bool(xp.all(kept) & xp.all(union == own)):
        return fit
    kept = backend.where_true(kept)
    left = backend.segment_count(community[kept], fit.count) / fit.size
    links = backend.segment_sum(fixed(backend, fit.links * left * left), union, fit.count)
    return with_memberships(fit, fit.holder[kept], union[community[kept]], links)
