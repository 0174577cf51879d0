"""Run a method from start to end, and bring the result down to the host."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..backends import Array, Backend, Level
from ..backends.choice import Request
from ..errors import warn
from ..graph import Graph
from ..guards import require
from ..options import Settings
from ..progress import Report
from ..walks.chance import random_sources
from ..walks.sides import link_sides
from ..walks.spectral import too_few_steps
from .cluster import Cluster
from .deep import deep_rule
from .growth import (
    Frontier,
    Growth,
    Rule,
    Splits,
    check_tree,
    grow,
    in_canonical_order,
    split_components,
)
from .paper import PaperRule, piece_steps
from .placement import on_backend
from .problem import Problem
from .refined import refine
from .spread import Hands, grow_spread

_GROWING_SHARE = 0.6


@dataclass(frozen=True)
class Outcome:
    """Host arrays. A label of a node counts among the linked nodes alone."""

    parent: NDArray[np.int32]
    depth: NDArray[np.int32]
    n_links: NDArray[np.int32]
    n_nodes: NDArray[np.int32]
    leaf: NDArray[np.int32]
    label: NDArray[np.int32]
    bridges: NDArray[np.bool_] | None
    backend: str


def find(
    graph: Graph,
    settings: Settings,
    by_node: bool,
    request: Request,
    client: Any = None,
    report: Report | None = None,
) -> Outcome:
    def work(problem: Problem, hands: Hands | None = None) -> Outcome:
        backend, paper = problem.backend, settings.method == "paper"
        rule: Rule = deep_rule(problem.level, settings)
        if paper:
            steps = settings.steps or 0
            rule = PaperRule(by_node, settings.seed, steps, settings.operator == "explicit")
        splits, depth, names = _grown_tree(problem, rule, settings, hands, report)
        found: tuple[Array, Array | None] = (splits.leaf, None)
        if not paper:
            if report:
                report("refining", _GROWING_SHARE)
            tree = (splits.parent, depth, splits.leaf)
            found = refine(problem, *tree, settings, by_node, graph.n_nodes)
        name = "cupy" if "cupy" in names else backend.name
        outcome = _outcome(backend, splits, depth, *found, name, rule.by_node)
        return outcome if paper else _checked(outcome, graph, settings, by_node)

    if client is None:
        return on_backend(graph, request, work, work)
    cluster = Cluster(client, request, graph.n_links)
    return on_backend(graph, Request("numpy", None, request.threads), lambda p: work(p, cluster))


def find_again(
    graph: Graph, known: Outcome, settings: Settings, by_node: bool, request: Request
) -> Outcome:
    """Refine from a tree that is already grown."""

    def work(problem: Problem) -> Outcome:
        backend = problem.backend
        parent, depth, leaf = map(backend.upload, (known.parent, known.depth, known.leaf))
        label, bridges = refine(problem, parent, depth, leaf, settings, by_node, graph.n_nodes)
        on_host = None if bridges is None else backend.download(bridges)
        found = replace(known, label=backend.download(label), bridges=on_host, backend=backend.name)
        return _checked(found, graph, settings, by_node)

    return on_backend(graph, request, work)


def bisect(graph: Graph, source: int | None, settings: Settings, request: Request) -> Outcome:
    """One split of the whole graph, from link number `source` or a random one."""

    def work(problem: Problem) -> Outcome:
        backend, xp, level = problem.backend, problem.backend.xp, problem.level
        growth = Growth(backend, problem.n_links, False)
        root = growth.plant(level)
        sources = random_sources(backend, level, settings.seed)
        if source is not None:
            sources = backend.where_true(level.link == source)[:1]
        steps = whole_steps(problem, settings.steps or 0)
        _check_mixing(backend, level, settings)
        counts = xp.full(1, steps, dtype=xp.int32)
        side = link_sides(backend, level, sources, counts, settings.operator == "explicit")
        halves = backend.divide(level, side, counts > 0)
        split = halves.piece_links % problem.n_links > 0
        ids = growth.add(halves, xp.concat([root.ids] * 2), split)
        growth.close(Frontier(halves, ids), split)
        splits, depth = in_canonical_order(backend, growth.finish())
        return _outcome(backend, splits, depth, splits.leaf, None, backend.name, False)

    return on_backend(graph, request, work)


def whole_steps(problem: Problem, steps: Any) -> int:
    """The steps for a walk over the whole graph: "spectral" goes by its slowest component."""
    if steps != "spectral":
        return int(steps)
    growth = Growth(problem.backend, 0, False)
    parts = split_components(growth, growth.plant(problem.level)).level
    return int(problem.backend.xp.max(piece_steps(problem.backend, parts, steps)))


def _grown_tree(
    problem: Problem, rule: Rule, settings: Settings, hands: Hands | None, report: Report | None
) -> tuple[Splits, Array, set[str]]:
    """The tree, its pieces' depths, and the names of the other backends that helped."""
    backend, share = problem.backend, 1.0 if settings.method == "paper" else _GROWING_SHARE
    n_items = problem.level.n_slots if rule.by_node else problem.n_links
    growth = Growth(backend, n_items, rule.by_node)
    start = [split_components(growth, growth.plant(problem.level))]
    _check_mixing(backend, start[0].level, settings)

    def done(fraction: float) -> None:
        if report:
            report("walking", share * fraction)

    # Popped, so that the first level is freed as soon as the second is made.
    helpers: set[str] = set()
    if hands is None:
        grow(growth, start.pop(), rule, done if report else None)
    else:
        helpers = grow_spread(growth, start.pop(), rule, hands, done)
    return *in_canonical_order(backend, growth.finish()), helpers


def _check_mixing(backend: Backend, level: Level, settings: Settings) -> None:
    if isinstance(settings.steps, int) and (
        needed := too_few_steps(backend, level, settings.steps)
    ):
        warn(
            f"{settings.steps} steps are too few for this graph: 1/λ₂ is at least {needed:,}, so "
            'a split depends on where its walk starts; use more steps, or steps "spectral"'
        )


def _outcome(
    backend: Backend,
    splits: Splits,
    depth: Array,
    label: Array,
    bridges: Array | None,
    name: str,
    splits_nodes: bool,
) -> Outcome:
    tree = (splits.parent, depth, splits.n_links, splits.n_nodes, splits.leaf)
    parent, depth, n_links, n_nodes, leaf = map(backend.download, tree)
    check_tree(parent, n_nodes if splits_nodes else n_links, leaf)
    label = leaf if label is splits.leaf else backend.download(label)
    on_host = None if bridges is None else backend.download(bridges)
    return Outcome(parent, depth, n_links, n_nodes, leaf, label, on_host, name)


def _checked(outcome: Outcome, graph: Graph, settings: Settings, by_node: bool) -> Outcome:
    """The refined method's labels, if they can be right."""
    label, n_linked = outcome.label, int(outcome.n_nodes[0])
    require(label.shape == (n_linked if by_node else graph.n_links,), "nothing is left unlabelled")
    require(label.min() >= 0 and label.max() < n_linked, "labels are in range")
    if settings.n_communities is not None:
        count = np.count_nonzero(np.bincount(label)) + by_node * (graph.n_nodes - n_linked)
        require(count == settings.n_communities, "there are as many communities as were asked for")
    return outcome
