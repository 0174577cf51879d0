"""Death: a community goes if it gains less log-likelihood than it costs to name its members.

Naming `size` members among n nodes costs about n times the entropy of size / n, as in the
minimum description length principle of Rissanen (1978).
"""

from ...kernels.portable.tallies import row_best
from .likelihood import Fit, compacted, refitted, with_memberships

# A node with no other community must be named somewhere, so it is charged only in part.
_SOLE_SHARE = 0.7


def survivors(fit: Fit, strictness: float) -> Fit:
    backend, xp, community = fit.backend, fit.backend.xp, fit.cover.community
    sole = fit.summed(xp.astype(fit.cover.counts[fit.holder] == 1, xp.float64))
    share = fit.size / fit.graph.n_local
    each = -xp.log(share) - (1 / share - 1) * xp.log(xp.maximum(1 - share, 1e-12))
    cost = (fit.size - (1 - _SOLE_SHARE) * sole) * each
    gain = fit.summed(fit.explained.gain) / 2 - fit.rates.community * fit.pair_mass
    kept = ((gain >= strictness * cost) & (fit.size > 1))[community]
    # A node that would be left with none stays in its largest, until it finds a better one.
    orphan = backend.segment_sum(xp.astype(kept, xp.int32), fit.holder, fit.graph.n_local) == 0
    largest = row_best(backend, fit.holder, fit.size[community], community, fit.graph.n_local)[1]
    kept = backend.where_true(kept | (orphan[fit.holder] & (community == largest[fit.holder])))
    if kept.shape[0] == community.shape[0]:
        return fit
    return refitted(
        compacted(with_memberships(fit, fit.holder[kept], community[kept], fit.rates.community))
    )
