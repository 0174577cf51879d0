"""Run a method on a graph: pick the backend, send the graph up, bring the result down."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..backends import Array, Backend, Level
from ..backends.choice import (
    GPU_BYTES_PER_LINK,
    Request,
    cpu_backend,
    gpu_backend,
    run_guarded,
    size_text,
)
from ..errors import warn
from ..graph import Graph
from ..options import Settings
from ..progress import Report
from ..walks.chance import random_sources
from ..walks.sides import link_sides
from ..walks.spectral import too_few_steps
from .cluster import Cluster
from .deep import deep_rule
from .growth import Frontier, Growth, Rule, grow, in_canonical_order, split_components
from .paper import PaperRule, piece_steps
from .problem import Problem, upload
from .refined import refine
from .spread import Hands, InTurn, grow_spread

Result = TypeVar("Result")

# With room for fewer links than this, feeding a GPU batches takes longer than the CPU would.
SMALLEST_GPU_BATCH = 100_000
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


def on_backend(
    graph: Graph,
    request: Request,
    work: Callable[[Problem], Result],
    in_batches: Callable[[Problem, Hands], Result] | None = None,
) -> Result:
    """Do `work` on the GPU if that is wanted and the graph fits, and else on the CPU."""

    def on_cpu(job: Callable[[Problem], Result] = work) -> Result:
        with (cpu := cpu_backend(graph.n_links, request.threads)).active():
            return job(upload(cpu, graph))

    if (gpu := gpu_backend(request, graph.n_links, graph._device)) is None:
        return on_cpu()
    needed, free = graph.n_links * GPU_BYTES_PER_LINK, gpu.free_bytes()
    if needed <= free:
        return run_guarded(request, gpu, needed, lambda: work(upload(gpu, graph)), on_cpu)
    if in_batches is None or free < SMALLEST_GPU_BATCH * GPU_BYTES_PER_LINK:
        return run_guarded(request, gpu, needed, None, on_cpu)
    warn(
        f"this graph needs about {size_text(needed)} on the GPU, and {size_text(free)} is free: "
        "the GPU takes the subtrees in batches, and the CPU does the rest"
    )
    return run_guarded(
        request, gpu, needed, lambda: on_cpu(lambda p: in_batches(p, InTurn(gpu))), on_cpu
    )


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
        growth = Growth(
            backend, problem.level.n_slots if rule.by_node else problem.n_links, rule.by_node
        )
        names = _grow_tree(growth, problem.level, rule, settings, hands, report)
        splits, depth = in_canonical_order(backend, growth.finish())
        del growth
        tree = (splits.parent, depth, splits.n_links, splits.n_nodes, splits.leaf)
        found: tuple[Array, Array | None] = (splits.leaf, None)
        if not paper:
            if report:
                report("refining", _GROWING_SHARE)
            found = refine(
                problem,
                splits.parent,
                depth,
                splits.leaf,
                settings,
                by_node,
                _isolated(graph, problem, by_node),
            )
        return _outcome(backend, tree, *found, "cupy" if "cupy" in names else backend.name)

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
        tree = map(backend.upload, (known.parent, known.depth, known.leaf))
        label, bridges = refine(
            problem, *tree, settings, by_node, _isolated(graph, problem, by_node)
        )
        on_host = None if bridges is None else backend.download(bridges)
        return replace(known, label=backend.download(label), bridges=on_host, backend=backend.name)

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
        tree = (splits.parent, depth, splits.n_links, splits.n_nodes, splits.leaf)
        return _outcome(backend, tree, splits.leaf, None, backend.name)

    return on_backend(graph, request, work)


def whole_steps(problem: Problem, steps: Any) -> int:
    """The steps for a walk over the whole graph: "spectral" goes by its slowest component."""
    if steps != "spectral":
        return int(steps)
    growth = Growth(problem.backend, 0, False)
    parts = split_components(growth, growth.plant(problem.level)).level
    return int(problem.backend.xp.max(piece_steps(problem.backend, parts, steps)))


def _grow_tree(
    growth: Growth,
    whole: Level,
    rule: Rule,
    settings: Settings,
    hands: Hands | None,
    report: Report | None,
) -> set[str]:
    backend, share = growth.backend, 1.0 if settings.method == "paper" else _GROWING_SHARE
    start = [split_components(growth, growth.plant(whole))]
    _check_mixing(backend, start[0].level, settings)

    def done(fraction: float) -> None:
        if report:
            report("walking", share * fraction)

    # Popped, so that the first level is freed as soon as the second is made.
    if hands is not None:
        return grow_spread(growth, start.pop(), rule, hands, done)
    grow(growth, start.pop(), rule, done if report else None)
    return set()


def _check_mixing(backend: Backend, level: Level, settings: Settings) -> None:
    if isinstance(settings.steps, int) and (
        needed := too_few_steps(backend, level, settings.steps)
    ):
        warn(
            f"{settings.steps} steps are too few for this graph: 1/λ₂ is at least {needed:,}, so "
            'a split depends on where its walk starts; use more steps, or steps "spectral"'
        )


def _isolated(graph: Graph, problem: Problem, by_node: bool) -> int:
    return graph.n_nodes - problem.level.n_slots if by_node else 0


def _outcome(
    backend: Backend, tree: tuple[Array, ...], label: Array, bridges: Array | None, name: str
) -> Outcome:
    parent, depth, n_links, n_nodes, leaf = map(backend.download, tree)
    label = leaf if label is tree[-1] else backend.download(label)
    on_host = None if bridges is None else backend.download(bridges)
    return Outcome(parent, depth, n_links, n_nodes, leaf, label, on_host, name)
