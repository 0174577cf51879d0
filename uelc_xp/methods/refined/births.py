"""Birth: the links that the background explains best form a graph, whose communities are new.

Finding a layer, taking its links away and looking again is the idea of HICODE (He, Li,
Soundarajan and Hopcroft, 2018). Here the likelihood says which links are left. If they close
more triangles than noise would, Louvain finds their communities. Large sparse ones close few, so
while most links are left, the walk proposes some.
"""

from dataclasses import replace

from ...backends.arrays import Weights
from ...kernels.portable.subgraphs import divide, regroup, renumbered_links
from ...options import Settings
from .likelihood import Fit, compacted, refitted, with_memberships
from .partition.likelihood import Prior, search_on, size_bonus
from .partition.louvain import move_nodes
from .partition.scale import coarse_start, fine_partition
from .partition.triangles import hides_groups

_SMALLEST = 3


def with_births(fit: Fit, weight: Weights | None, settings: Settings) -> Fit:
    backend, xp = fit.backend, fit.backend.xp
    # A community that holds most of the graph only stands in for the background.
    vast = xp.concat([fit.size[:1] < 0, (2 * fit.size > fit.graph.n_local) & (fit.count > 1)])
    left = fit.explained.residual | backend.take(vast, fit.explained.label + 1)
    both = divide(backend, fit.graph, left, xp.ones(1, dtype=xp.bool))
    if int(both.link_counts[1]) < _SMALLEST:
        return fit
    residual = regroup(backend, both, backend.segment_ids(both.node_ptr, both.n_local) - 1, 1)
    del both
    graph = replace(
        residual,
        link=renumbered_links(backend, residual),
        weight=None if weight is None else weight[residual.link],
        node=xp.arange(residual.n_local, dtype=xp.int32),
    )
    search = search_on(backend, graph, settings)
    if hides_groups(search, xp.zeros(graph.n_local, dtype=xp.int32), 1):
        found = fine_partition(search, size_bonus(settings))
    elif 2 * graph.n_stubs > fit.graph.n_stubs and fit.count > 1:
        found = move_nodes(search, coarse_start(search), Prior(), 0, graph.degrees > 0)
    else:
        return fit
    born = (found.stats.nodes >= _SMALLEST) & (2 * found.stats.nodes < fit.graph.n_local)
    if not (members := backend.where_true(born[found.label])).shape[0]:
        return fit
    node = xp.concat([fit.holder, residual.node[members]])
    community = xp.concat([fit.cover.community, found.label[members] + fit.count])
    rate = xp.concat([fit.rates.community, xp.zeros(found.count, dtype=xp.float64)])
    return refitted(compacted(with_memberships(fit, node, community, rate)), 2)
