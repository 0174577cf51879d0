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
from ...kernels.portable.subgraphs import divide, regroup, renumbered_links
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
    vast = xp.concat([fit.size[:1] < 0, (fit.size > _VAST * fit.graph.n_local) & (fit.count > 1)])
    left = fit.explained.residual | backend.take(vast, fit.explained.label + 1)
    if int(xp.sum(left)) < max(2 * _SMALLEST, least * fit.graph.n_stubs):
        return
    graph, node = _residual_graph(fit, left, weight)
    search = search_on(backend, graph, settings)
    if triangles(backend, graph, settings.seed).beyond_chance:
        yield from _with_newborn(fit, node, fine_partition(search))
    if (2 * graph.n_stubs > fit.graph.n_stubs or bool(xp.any(vast))) and fit.count > 1:
        strict = Prior(penalty=2 * NAMING_SHARE)
        yield from _with_newborn(fit, node, louvain_cycles(search, coarse_start(search), strict))


def _residual_graph(fit: Fit, left: Mask, weight: Weights | None) -> tuple[SubgraphBatch, Indices]:
    """The stubs that are `left` as a whole graph, and the old numbers of its nodes."""
    backend, xp = fit.backend, fit.backend.xp
    both = divide(backend, fit.graph, left, xp.ones(1, dtype=xp.bool))
    residual = regroup(backend, both, backend.segment_ids(both.node_ptr, both.n_local) - 1, 1)
    graph = replace(
        residual,
        link=renumbered_links(backend, residual),
        weight=None if weight is None else weight[residual.link],
        node=xp.arange(residual.n_local, dtype=xp.int32),
    )
    return graph, residual.node


def _with_newborn(fit: Fit, node: Indices, found: Partition) -> Iterator[Fit]:
    backend, xp = fit.backend, fit.backend.xp
    born = (found.stats.nodes >= _SMALLEST) & (2 * found.stats.nodes < fit.graph.n_local)
    if (members := backend.where_true(born[found.label])).shape[0]:
        node = xp.concat([fit.holder, node[members]])
        community = xp.concat([fit.cover.community, found.label[members] + fit.count])
        links = with_repeats(backend, found.stats.inner / 2, found.stats.nodes)
        yield refitted(with_memberships(fit, node, community, xp.concat([fit.links, links])))
