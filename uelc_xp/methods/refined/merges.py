"""Merge: two communities become their union, unless they pass the test in `halves.py`.

Each proposes the one that it is most densely linked with, and pairs are picked as in a greedy
matching, so that many merge at once.
"""

from ...backends.arrays import Floats, Indices
from ...kernels.portable.communities import closest_partners, induced_subgraphs
from ...kernels.portable.tallies import row_best, tally
from .fit import Fit
from .halves import as_one, as_two, weighed

# A pair is tried if the density between them is this share of their own (its geometric mean).
_LEAST_CLOSENESS = 0.25


def unions(fit: Fit, seed: int) -> Indices:
    """For each community, the one that it is to merge into, or itself."""
    union = fit.backend.xp.arange(fit.count, dtype=fit.backend.xp.int32)
    first, second = _pairs(fit, seed)
    if first.shape[0]:
        apart = _surplus_of_pairs(fit, first, second) > 0
        union[second] = fit.backend.xp.where(apart, second, first)
    return union


def _pairs(fit: Fit, seed: int) -> tuple[Indices, Indices]:
    """Close pairs, no two of which have a community in common."""
    backend, xp = fit.backend, fit.backend.xp
    own = xp.arange(fit.count, dtype=xp.int32)
    typical = fit.mass / fit.size
    density = -xp.expm1(-fit.rates.community * typical * typical) / (typical * typical)
    # A little noise, so that a pair that was refused does not stand in the way for ever.
    noise = 1.0 - 0.15 * xp.astype(backend.hashed(own, seed) >> 43, xp.float64) / 2**20
    scale = fit.mass * xp.sqrt(density) * noise
    partner, closeness = closest_partners(backend, fit.graph, fit.cover, fit.members, scale)
    first = own[backend.where_true(closeness > _LEAST_CLOSENESS)]
    second, closeness = partner[first], closeness[first]
    ends, offers = xp.concat([first, second]), xp.concat([first, first])
    best = row_best(backend, ends, xp.concat([closeness, closeness]), offers, fit.count)[1]
    kept = backend.where_true((best[first] == first) & (best[second] == first))
    return first[kept], second[kept]


def _surplus_of_pairs(fit: Fit, first: Indices, second: Indices) -> Floats:
    backend, xp, count = fit.backend, fit.backend.xp, first.shape[0]
    # The entry after the communities' is for links that have none, and so may go to any pair.
    pair = xp.full(fit.count + 1, -2, dtype=xp.int32)
    pair[first] = pair[second] = xp.arange(count, dtype=xp.int32)
    pair[-1:] = -1
    half = xp.ones(fit.count, dtype=xp.float64)
    half[second] = 2.0
    listed = backend.where_true(pair[fit.cover.community] >= 0)
    community = fit.cover.community[listed]
    local = tally(backend, pair[community], fit.holder[listed], half[community], fit.graph.n_local)
    starts = backend.offsets(backend.segment_count(local.row, count))
    owner = backend.mapped(lambda label: pair[label % (fit.count + 1)], fit.explained.label)
    batch = induced_subgraphs(backend, fit.graph, starts, local.label, owner, unowned_too=True)
    if not batch.n_stubs:
        return xp.zeros(count, dtype=xp.float64)
    propensity, background = (values[batch.node] for values in fit.rates[1:])
    whole = as_one(backend, batch, propensity, background, fit.shape)
    evidence = weighed(whole, as_two(whole, local.total != 2, local.total > 1))
    return evidence.gain - evidence.cost
