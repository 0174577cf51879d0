"""Birth: the links that the background explains best form a graph, whose communities are new.

Finding a layer, taking its links away and looking again is the idea of HICODE (He, Li,
Soundarajan and Hopcroft, 2018). Here the likelihood says which links are left. If they close
more triangles than noise would, Louvain finds their communities. Large sparse ones close few, so
while most links are left, the walk proposes some.
"""

from collections.abc import Iterator
from dataclasses import replace

from ...backends.arrays import Indices, Mask, Weights
from ...kernels.partitions import Partition
from ...kernels.portable.subgraphs import renumbered_links, stubs_where
from ...kernels.subgraphs import SubgraphBatch
from ...options import Settings
from .estimation import refitted
from .fit import Fit, with_memberships, with_repeats
from .partition.likelihood import NAMING_SHARE, Prior, search_on
from .partition.louvain import louvain_cycles
from .partition.scale import coarse_start, fine_partition
from .triangles import triangles

_SMALLEST = 3
# A community with this share of the nodes may only stand in for the background.
_VAST = 0.25


def births(fit: Fit, weight: Weights | None, settings: Settings, least: float) -> Iterator[Fit]:
    """The fit with newborn communities, one proposal after another.

    There is none unless a share of `least` of the links is left to the background.
    """
    backend, xp = fit.backend, fit.backend.xp
    vast = (fit.size > _VAST * fit.graph.n_local) & (fit.count > 1)
    left, any_vast = fit.explained.residual, bool(xp.any(vast))
    if any_vast:
        left = left | backend.take(xp.concat([vast[:1] & False, vast]), fit.explained.label + 1)
    if backend.count_true(left) < max(2 * _SMALLEST, least * fit.graph.n_stubs):
        return
    residual = _residual_graph(fit, left)
    bunched = triangles(backend, residual, settings.seed).beyond_chance
    most_left = (2 * residual.n_stubs > fit.graph.n_stubs or any_vast) and fit.count > 1
    if not (bunched or most_left):
        return
    graph = replace(
        residual,
        link=renumbered_links(backend, residual),
        weight=None if weight is None else weight[residual.link],
        node=xp.arange(residual.n_local, dtype=xp.int32),
    )
    search = search_on(backend, graph, settings)
    if bunched:
        yield from _with_newborn(fit, residual.node, fine_partition(search))
    if most_left:
        found = louvain_cycles(search, coarse_start(search), Prior(penalty=2 * NAMING_SHARE))
        yield from _with_newborn(fit, residual.node, found)


def _residual_graph(fit: Fit, left: Mask) -> SubgraphBatch:
    """The stubs that are `left`, with their nodes."""
    backend, xp, graph = fit.backend, fit.backend.xp, fit.graph
    row, stubs = stubs_where(backend, graph, left)
    degrees = backend.segment_count(row, graph.n_local)
    node, rank = backend.where_true(degrees > 0), backend.offsets(degrees > 0)
    return SubgraphBatch(
        node_ptr=xp.arange(2, dtype=xp.int32) * node.shape[0],
        indptr=backend.offsets(degrees[node]),
        indices=backend.mapped(lambda stub: rank[graph.indices[stub]], stubs),
        link=backend.take(graph.link, stubs),
        weight=None,
        node=graph.node[node],
    )


def _with_newborn(fit: Fit, node: Indices, found: Partition) -> Iterator[Fit]:
    backend, xp = fit.backend, fit.backend.xp
    born = (found.stats.nodes >= _SMALLEST) & (2 * found.stats.nodes < fit.graph.n_local)
    if (members := backend.where_true(born[found.label])).shape[0]:
        node = xp.concat([fit.holder, node[members]])
        community = xp.concat([fit.cover.community, found.label[members] + fit.count])
        links = with_repeats(backend, found.stats.inner / 2, found.stats.nodes)
        yield refitted(with_memberships(fit, node, community, xp.concat([fit.links, links])))
