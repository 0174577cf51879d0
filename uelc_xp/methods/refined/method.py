"""The refined method, from top to bottom: the walk proposes, and a likelihood decides.

It searches over covers for the best score of `likelihood.py`. The start is a partition, found
much as Louvain does (Blondel, Guillaume, Lambiotte and Lefebvre, 2008) under a degree-corrected
planted-partition model. Then memberships move, and communities split, are born, merge and die.
"""

from dataclasses import replace

from ...backends.base import Backend
from ...kernels.partitions import Partition
from ...kernels.portable.subgraphs import reordered
from ...kernels.subgraphs import SubgraphBatch
from ...options import Items, Settings
from ..problem import Labels, Problem, Report, weights_by_link
from .division import Division, of_partition
from .fit import Fit
from .labels import connected, counted, with_bridges, with_every_node
from .partition.count import counted_partition
from .partition.likelihood import search_on
from .partition.scale import best_partition, rough_partition
from .scales.axis import Axis
from .scales.levels import other_levels
from .search import best_cover
from .splits import SpreadSplits
from .weights import TELLING, as_likelihood_ratios, effect, heavy_links, ranked


def find_communities(
    problem: Problem,
    settings: Settings,
    items: Items,
    report: Report,
    spread: SpreadSplits | None = None,
) -> Labels:
    division = likeliest_division(problem, settings, items, report, spread)
    if settings.n_communities is None:
        division = Axis(problem.backend, division, settings.seed).at(settings.resolution)
    return as_labels(problem, division, items)


def find_levels(
    problem: Problem, settings: Settings, items: Items, count: int
) -> dict[float, Labels]:
    """By resolution, the levels that go with a result of `count` communities."""
    division = likeliest_division(problem, settings, items, lambda stage, done: None)
    axis = Axis(problem.backend, division, settings.seed)
    return {r: as_labels(problem, axis.at(r), items) for r in other_levels(axis, count)}


def as_labels(problem: Problem, division: Division, items: Items) -> Labels:
    place = problem.backend.inverse(division.graph.node)
    if items is Items.NODES:
        return Labels(division.main[place])
    return with_bridges(
        problem, division.label, division.main[place], division.graph.degrees[place]
    )


def likeliest_division(
    problem: Problem,
    settings: Settings,
    items: Items,
    report: Report,
    spread: SpreadSplits | None = None,
) -> Division:
    backend, wanted = problem.backend, settings.n_communities
    report("partitioning", 0.0)
    ranks, rough = _renumbered(backend, ranked(backend, problem.batch), settings)
    order, ranks = ranks.node, replace(ranks, node=problem.batch.node)
    problem.release_batch()
    isolated = problem.n_isolated if items is Items.NODES else 0
    whole, start = _start(backend, ranks, rough, settings, isolated)
    if items is Items.NODES:
        return of_partition(backend, replace(whole, node=order), start.label, start.count)

    weighed, weight = whole, weights_by_link(backend, whole)
    if ranks.weight is not None:
        weighed = as_likelihood_ratios(backend, ranks, start.label)
    fit = best_cover(
        backend, heavy_links(backend, weighed), start, weight, settings, report, spread
    )
    fit = _on(fit, weighed)
    if wanted is None:
        by_link, count = connected(backend, whole, fit.members, fit.explained.label)
    else:
        by_link, count = counted(fit, start.label, wanted), wanted
    return with_every_node(backend, replace(whole, node=order), by_link, count)


def _renumbered(
    backend: Backend, graph: SubgraphBatch, settings: Settings
) -> tuple[SubgraphBatch, Partition]:
    """With the nodes of a rough partition side by side, so that most links stay in the cache."""
    rough = rough_partition(search_on(backend, replace(graph, weight=None), settings))
    order = backend.xp.astype(backend.stable_order(rough.label), backend.xp.int32)
    graph = replace(reordered(backend, graph, order), node=order)
    return graph, replace(rough, label=rough.label[order])


def _start(
    backend: Backend, graph: SubgraphBatch, rough: Partition, settings: Settings, isolated: int
) -> tuple[SubgraphBatch, Partition]:
    """The first partition, and the graph that it was found on: without weights that tell little."""
    search = search_on(backend, replace(graph, weight=None), settings)
    start = best_partition(search, rough)
    # Weights that are low within the links' own communities, as distances are, would mislead.
    if graph.weight is not None and effect(backend, graph, start.label) > -TELLING:
        weighted = search_on(backend, graph, settings)
        rival = best_partition(weighted, rough_partition(weighted))
        if effect(backend, graph, rival.label) >= TELLING:
            search, start = weighted, rival
    if settings.n_communities is not None:
        start = counted_partition(search, start, settings.n_communities, isolated)
    return search.whole, start


def _on(fit: Fit, graph: SubgraphBatch) -> Fit:
    """The fit on all the links, if it was made on the heavy ones. A node may have had none."""
    if graph is fit.graph:
        return fit
    background = fit.backend.xp.maximum(fit.rates.background, 1e-6)
    return replace(fit, graph=graph, rates=fit.rates._replace(background=background))
