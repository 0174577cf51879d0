"""Run a method from start to end, wherever the request says."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ..backends.base import Backend
from ..backends.choice import Notify, Request
from ..cluster.batches import Executor, grow_in_batches
from ..cluster.dask_executor import DaskExecutor
from ..errors import InputError, warn
from ..graph import Graph
from ..kernels.covers import Cover
from ..kernels.portable.subgraphs import divide
from ..kernels.subgraphs import SubgraphBatch
from ..methods.deep_tree import deep_rule
from ..methods.paper import PaperRule, walk_lengths
from ..methods.problem import Labels, Problem, Report, Start
from ..methods.refined.directions import search_of
from ..options import Items, Settings
from ..progress import no_report
from ..walks.bisection import link_sides
from ..walks.random_numbers import random_sources
from ..walks.spectral import too_few_steps
from ..walks.tree import (
    Frontier,
    SortedTree,
    SplitRule,
    TreeBuilder,
    grow,
    in_canonical_order,
    split_components,
)
from .layers import apart_from, tied
from .outcome import Outcome, leaves_as_outcome, outcome_of
from .placement import on_backend, whole_or_in_slices


def find(
    graph: Graph,
    settings: Settings,
    items: Items,
    request: Request,
    start: Start,
    client: Any = None,
    report: Report = no_report,
) -> Outcome:
    if settings.method == "paper":
        return _by_the_paper(graph, settings, items, request, client, report)
    return _searched(graph, settings, items, request, start, client, report)


def _searched(
    graph: Graph,
    settings: Settings,
    items: Items,
    request: Request,
    start: Start,
    client: Any,
    report: Report,
    notify: Notify = warn,
) -> Outcome:
    def search(plain: Graph, start: Start, count: int | None) -> Outcome:
        asked = replace(settings, n_communities=count)
        work = partial(_refined, plain, asked, items, request, start, report)
        return whole_or_in_slices(plain, request, work, client, notify)

    wanted = settings.n_communities
    if not graph.layers or items is Items.NODES:
        return search(graph, start, wanted)
    layers = tied(graph, request)
    find = partial(search, layers.graph, layers.start(start))
    try:
        found = layers.outcome(find(None)) if wanted is None else layers.counted(wanted, find)
    except InputError:  # layers that disagree need more communities, unless they are merged
        return replace(search(graph, Start(), wanted), state=None, description_length=None)
    return replace(found, tree=PendingTree(graph, settings, request))


def _by_the_paper(
    graph: Graph, settings: Settings, items: Items, request: Request, client: Any, report: Report
) -> Outcome:
    def work(problem: Problem, executor: Executor | None = None) -> Outcome:
        rule = PaperRule(items, settings.seed, settings.steps or 0, settings.operator)
        return _grown_tree(problem, rule, settings, executor, report)

    if client is None:
        return on_backend(graph, request, work, work)
    cluster = DaskExecutor(client, request, graph.n_links)
    return on_backend(graph, Request("numpy", None, request.threads), lambda p: work(p, cluster))


def _refined(
    graph: Graph,
    settings: Settings,
    items: Items,
    request: Request,
    start: Start,
    report: Report,
    problem: Problem,
) -> Outcome:
    labels = search_of(problem, items, settings.seed, start, report).labels(settings)
    return _with_pending_tree(graph, settings, items, request, problem, labels)


def find_again(
    graph: Graph,
    settings: Settings,
    items: Items,
    request: Request,
    start: Start,
    notify: Notify = warn,
) -> Outcome:
    """A method once more, with no word on its steps."""

    def work(problem: Problem) -> Outcome:
        rule = PaperRule(items, settings.seed, settings.steps or 0, settings.operator)
        return _grown_tree(problem, rule, replace(settings, steps=None), None, no_report)

    if settings.method == "paper":
        return on_backend(graph, request, work, notify=notify)
    return _searched(graph, settings, items, request, start, None, no_report, notify)


def levels(
    graph: Graph, settings: Settings, items: Items, request: Request, start: Start, count: int
) -> dict[float, Outcome]:
    """By resolution, the other levels for a result with `count` communities that have links."""
    if graph.layers and items is Items.LINKS:
        layers, tree = tied(graph, request), PendingTree(graph, settings, request)
        plain = levels(
            layers.graph, settings, items, request, layers.start(start), layers.graph.n_links
        )
        others = {r: replace(layers.outcome(level), tree=tree) for r, level in plain.items()}
        return apart_from(others, count)

    def work(problem: Problem) -> dict[float, Outcome]:
        found = search_of(problem, items, settings.seed, start, no_report).levels(count)
        return {
            r: _with_pending_tree(graph, settings, items, request, problem, found[r]) for r in found
        }

    return whole_or_in_slices(graph, request, work)


def description_length(graph: Graph, cover: Cover, request: Request) -> float:
    """Of a cover of the nodes that have links, once the model's parameters are fitted to it."""

    def work(problem: Problem) -> float:
        return search_of(problem, Items.LINKS, 0, Start(), no_report).description_length(cover)

    return whole_or_in_slices(graph, request, work)


def supports(graph: Graph, labels: list[NDArray[np.int64]], request: Request) -> list[float]:
    """Of some results for one graph, each as its links' communities, with -1 for a bridge."""

    def work(problem: Problem) -> list[float]:
        search = search_of(problem, Items.LINKS, 0, Start(), no_report)
        if graph._links is not None:
            return list(map(search.support, labels))
        return [search.support(problem.backend.upload(x.astype(np.int32))) for x in labels]

    return (on_backend if graph._links is None else whole_or_in_slices)(graph, request, work)


def _with_pending_tree(
    graph: Graph,
    settings: Settings,
    items: Items,
    request: Request,
    problem: Problem,
    labels: Labels,
) -> Outcome:
    tree = PendingTree(graph, settings, request)
    return outcome_of(problem, labels, tree, settings, items, graph._links is not None)


@dataclass(frozen=True)
class PendingTree:
    """The refined method's labels do not need its tree, so that waits to be used."""

    graph: Graph
    settings: Settings
    request: Request

    def __call__(self) -> SortedTree:
        def work(problem: Problem, executor: Executor | None = None) -> Outcome:
            rule = deep_rule(problem.batch, self.settings)
            return _grown_tree(problem, rule, self.settings, executor, no_report)

        return cast(SortedTree, on_backend(self.graph, self.request, work, work).tree)


def bisect(
    graph: Graph,
    source: int | None,
    settings: Settings,
    request: Request,
    warn_of_steps: bool = True,
) -> Outcome:
    """One split of the whole graph, from link number `source` or a random one."""

    def work(problem: Problem) -> Outcome:
        backend, xp, batch = problem.backend, problem.backend.xp, problem.batch
        builder = TreeBuilder(backend, problem.n_links, Items.LINKS)
        root = builder.plant(batch)
        sources = random_sources(backend, batch, settings.seed)
        if source is not None:
            sources = backend.where_true(batch.link == source)[:1]
        steps = whole_steps(problem, settings.steps or 0)
        if warn_of_steps:
            _check_mixing(backend, batch, settings)
        counts = xp.full(1, steps, dtype=xp.int32)
        side = link_sides(backend, batch, sources, counts, settings.operator)
        halves = divide(backend, batch, side, counts > 0)
        split = halves.link_counts % problem.n_links > 0
        ids = builder.add(halves, xp.concat([root.ids] * 2), split)
        builder.close(Frontier(halves, ids), split)
        tree = in_canonical_order(backend, builder.finish())
        return leaves_as_outcome(backend, tree, Items.LINKS, backend.name)

    return on_backend(graph, request, work)


def whole_steps(problem: Problem, steps: Any) -> int:
    """The steps for a walk over the whole graph: "spectral" goes by its slowest component."""
    if steps != "spectral":
        return int(steps)
    return int(problem.backend.xp.max(walk_lengths(problem.backend, _components(problem), steps)))


def _components(problem: Problem) -> SubgraphBatch:
    builder = TreeBuilder(problem.backend, 0, Items.LINKS)
    return split_components(builder, builder.plant(problem.batch)).batch


def _grown_tree(
    problem: Problem,
    rule: SplitRule,
    settings: Settings,
    executor: Executor | None,
    report: Report,
) -> Outcome:
    """The outcome whose communities are the leaves of the tree."""
    backend = problem.backend
    n_items = problem.n_nodes if rule.items is Items.NODES else problem.n_links
    builder = TreeBuilder(backend, n_items, rule.items)
    start = [split_components(builder, builder.plant(problem.batch))]
    _check_mixing(backend, start[0].batch, settings)

    done = partial(report, "walking")

    # Popped, so that the first batch is freed as soon as the second is made.
    helpers: set[str] = set()
    if executor is None:
        grow(builder, start.pop(), rule, None if report is no_report else done)
    else:
        helpers = grow_in_batches(builder, start.pop(), rule, executor, done)
    tree, name = in_canonical_order(backend, builder.finish()), backend.name
    return leaves_as_outcome(backend, tree, rule.items, "cupy" if "cupy" in helpers else name)


def _check_mixing(backend: Backend, batch: SubgraphBatch, settings: Settings) -> None:
    if isinstance(settings.steps, int) and (
        needed := too_few_steps(backend, batch, settings.steps)
    ):
        warn(
            f"{settings.steps} steps are too few for this graph: 1/λ₂ is at least {needed:,}, so "
            'a split depends on where its walk starts; use more steps, or steps "spectral"'
        )
