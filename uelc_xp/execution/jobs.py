"""Run a method from start to end, wherever the request says."""

from typing import Any

from ..backends.base import Backend
from ..backends.choice import Request
from ..errors import warn
from ..graph import Graph
from ..kernels.portable.subgraphs import divide
from ..kernels.subgraphs import SubgraphBatch
from ..methods.paper import PaperRule, walk_lengths
from ..methods.problem import Problem
from ..methods.refined.method import find_communities, refine
from ..options import Items, Settings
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
from .batches import Executor, grow_in_batches
from .dask_executor import DaskExecutor
from .outcome import Outcome, leaves_as_outcome, relabelled
from .placement import on_backend
from .progress import Report

_GROWING_SHARE = 0.6


def find(
    graph: Graph,
    settings: Settings,
    items: Items,
    request: Request,
    client: Any = None,
    report: Report | None = None,
) -> Outcome:
    def work(problem: Problem, executor: Executor | None = None) -> Outcome:
        backend = problem.backend
        helpers: set[str] = set()

        def grow_tree(rule: SplitRule) -> SortedTree:
            tree, names = _grown_tree(problem, rule, settings, executor, report)
            helpers.update(names)
            return tree

        def leaves(tree: SortedTree, held: Items) -> Outcome:
            name = "cupy" if "cupy" in helpers else backend.name
            return leaves_as_outcome(backend, tree, held, name)

        if settings.method == "paper":
            rule = PaperRule(items, settings.seed, settings.steps or 0, settings.operator)
            return leaves(grow_tree(rule), items)
        tree, labels = find_communities(problem, settings, items, grow_tree)
        return relabelled(leaves(tree, Items.LINKS), problem, labels, settings, items)

    if client is None:
        return on_backend(graph, request, work, work)
    cluster = DaskExecutor(client, request, graph.n_links)
    return on_backend(graph, Request("numpy", None, request.threads), lambda p: work(p, cluster))


def find_again(
    graph: Graph, tree: SortedTree, settings: Settings, items: Items, request: Request
) -> Outcome:
    """Refine from a tree on the host that is already grown."""

    def work(problem: Problem) -> Outcome:
        labels = refine(problem, tree.moved(problem.backend.upload), settings, items)
        known = Outcome(tree, tree.leaf, None, problem.backend.name)
        return relabelled(known, problem, labels, settings, items)

    return on_backend(graph, request, work)


def bisect(graph: Graph, source: int | None, settings: Settings, request: Request) -> Outcome:
    """One split of the whole graph, from link number `source` or a random one."""

    def work(problem: Problem) -> Outcome:
        backend, xp, batch = problem.backend, problem.backend.xp, problem.batch
        builder = TreeBuilder(backend, problem.n_links, Items.LINKS)
        root = builder.plant(batch)
        sources = random_sources(backend, batch, settings.seed)
        if source is not None:
            sources = backend.where_true(batch.link == source)[:1]
        steps = whole_steps(problem, settings.steps or 0)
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
    builder = TreeBuilder(problem.backend, 0, Items.LINKS)
    parts = split_components(builder, builder.plant(problem.batch)).batch
    return int(problem.backend.xp.max(walk_lengths(problem.backend, parts, steps)))


def _grown_tree(
    problem: Problem,
    rule: SplitRule,
    settings: Settings,
    executor: Executor | None,
    report: Report | None,
) -> tuple[SortedTree, set[str]]:
    """The tree, and the names of the other backends that helped."""
    backend, share = problem.backend, 1.0 if settings.method == "paper" else _GROWING_SHARE
    n_items = problem.batch.n_local if rule.items is Items.NODES else problem.n_links
    builder = TreeBuilder(backend, n_items, rule.items)
    start = [split_components(builder, builder.plant(problem.batch))]
    _check_mixing(backend, start[0].batch, settings)

    def done(fraction: float) -> None:
        if report:
            report("walking", share * fraction)

    # Popped, so that the first batch is freed as soon as the second is made.
    helpers: set[str] = set()
    if executor is None:
        grow(builder, start.pop(), rule, done if report else None)
    else:
        helpers = grow_in_batches(builder, start.pop(), rule, executor, done)
    if report and settings.method != "paper":
        report("refining", share)
    return in_canonical_order(backend, builder.finish()), helpers


def _check_mixing(backend: Backend, batch: SubgraphBatch, settings: Settings) -> None:
    if isinstance(settings.steps, int) and (
        needed := too_few_steps(backend, batch, settings.steps)
    ):
        warn(
            f"{settings.steps} steps are too few for this graph: 1/λ₂ is at least {needed:,}, so "
            'a split depends on where its walk starts; use more steps, or steps "spectral"'
        )
