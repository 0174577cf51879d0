"""How far a graph departs from the model, as in the quasi-likelihood of Wedderburn (1974).

Under the model, a node's links outside its communities fall independently. In real networks they
come in bunches, so each is less evidence than it seems, and costs are raised to match.
"""

from ...kernels.portable.subgraphs import stubs_where
from ...kernels.subgraphs import SubgraphBatch
from .fit import Fit
from .triangles import triangles

# A change is worth following up if it is this share of the whole, times the dispersion.
TOLERANCE = 0.01


def degree_dispersion(fit: Fit) -> float:
    """The variance of a node's links in its communities, over that of a Poisson count."""
    return 1 + (1 - fit.mixing) * fit.graph.n_stubs / fit.graph.n_local / fit.shape


def inner_dispersion(fit: Fit, inside: SubgraphBatch, seed: int) -> float:
    """That, plus a link's excess of triangles within its community."""
    return degree_dispersion(fit) + max(triangles(fit.backend, inside, seed).excess_per_link, 0)


def bridge_dispersion(fit: Fit) -> float:
    """1 plus the excess of a bridge's fellows: those from its node into the same community."""
    backend, xp, graph = fit.backend, fit.backend.xp, fit.graph
    node, stubs = stubs_where(backend, graph, fit.explained.label < 0)
    if not stubs.shape[0]:
        return 1.0
    main = fit.cover.community[fit.cover.indptr[:-1]]
    total, far = stubs.shape[0], backend.mapped(lambda stub: main[graph.indices[stub]], stubs)
    keys = backend.in_order(
        backend.mapped(lambda u, c: xp.astype(u, xp.int64) << 31 | c, node, far)
    )
    # Most keys stand alone. A run of k leaves k - 1 here.
    keys = xp.concat([keys[1:][backend.where_true(keys[1:] == keys[:-1])], keys[:1] * 0 - 1])
    ends = backend.where_true(xp.concat([keys[:1] >= -1, keys[1:] != keys[:-1]]))
    counts = (
        ends[1:] - ends[:-1] + 1,
        xp.astype(backend.segment_count(node, graph.n_local), xp.int64),
        xp.astype(backend.segment_count(far, fit.count), xp.int64),
    )
    sums = xp.stack([xp.sum(count * (count - 1)) for count in counts])
    together, from_one_node, into_one_community = backend.download(sums).tolist()
    by_chance = from_one_node * into_one_community / total**2
    return float(1 + max(together - by_chance, 0) / total)
