"""Batches of subgraphs, for Dask's workers or for a GPU too small for the whole graph."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from ..backends.arrays import Array, Counts, Indices
from ..backends.base import Backend
from ..backends.choice import Notify, Request, run_guarded
from ..backends.costs import gpu_bytes
from ..kernels.choice import cpu_backend, gpu_with_kernels
from ..kernels.portable.subgraphs import renumbered_links
from ..kernels.subgraphs import SubgraphBatch
from ..options import Items
from ..walks.tree import (
    BisectionTree,
    Frontier,
    SplitRule,
    TreeBuilder,
    check_tree,
    grow,
    keep_subgraphs,
)


@dataclass(frozen=True)
class SubtreeJob:
    """Subgraphs whose subtrees are to be grown elsewhere, in host arrays."""

    batch: SubgraphBatch
    rule: SplitRule


class Executor(Protocol):
    def batch_links(self, n_links: int) -> int:
        """The most links that one subgraph may have when it is handed out."""

    def grow(self, jobs: Iterable[SubtreeJob]) -> Iterator[tuple[BisectionTree, str]]:
        """Each batch's subtrees, in order, and the name of the backend that grew them."""


def grow_batch(
    job: SubtreeJob, request: Request, graph_links: int, notify: Notify
) -> tuple[BisectionTree, str]:
    """Grow a batch's subtrees on the backend that suits this machine.

    Their `leaf` is given per stub of the batch, or per local node if the rule splits nodes.
    """

    def on_cpu() -> tuple[BisectionTree, str]:
        with cpu_backend(graph_links, request.threads) as cpu:
            return _grown(cpu, job)

    if (gpu := gpu_with_kernels(request, graph_links, None, notify)) is None:
        return on_cpu()
    needed = gpu_bytes(job.batch.n_stubs // 2, job.batch.n_local)
    return run_guarded(request, gpu, needed, partial(_grown, gpu, job), on_cpu, notify)


def _grown(backend: Backend, job: SubtreeJob) -> tuple[BisectionTree, str]:
    rule = job.rule.moved(backend.upload)
    batch = job.batch.moved(backend.upload)
    if rule.items is Items.NODES:
        items, n_items = batch.node, int(job.batch.node.max()) + 1
    else:
        # Links are renumbered from 0, so that nothing here has the whole graph's size.
        items, n_items = renumbered_links(backend, batch), batch.n_stubs // 2
        batch = replace(batch, link=items)
    builder = TreeBuilder(backend, n_items, rule.items)
    grow(builder, builder.plant(batch), rule)
    tree = builder.finish()
    tree = replace(tree, leaf=tree.leaf[items]).moved(backend.download)
    check_tree(
        tree.parent, tree.n_nodes if rule.items is Items.NODES else 2 * tree.n_links, tree.leaf
    )
    return tree, backend.name


def grow_in_batches(
    builder: TreeBuilder,
    frontier: Frontier,
    rule: SplitRule,
    executor: Executor,
    done: Callable[[float], None],
) -> set[str]:
    """Split here until the subgraphs are small enough, and have `executor` do the rest.

    `builder` is on the CPU. Returns the names of the backends that took batches.
    """
    backend, n_links = builder.backend, frontier.batch.n_stubs // 2
    limit = executor.batch_links(n_links)
    while frontier.batch.link_counts.max(initial=0) > limit:
        frontier = rule(builder, frontier)
    batch = frontier.batch
    group = _balanced(np.where(frontier.ids >= 0, batch.link_counts, 0), limit)
    group[frontier.ids < 0] = -1
    sent: list[tuple[Array, Array]] = []

    def jobs() -> Iterator[SubtreeJob]:
        for number in np.unique(group[group >= 0]):
            part = keep_subgraphs(backend, frontier, group == number)
            sent.append(
                (part.ids, part.batch.node if rule.items is Items.NODES else part.batch.link)
            )
            yield SubtreeJob(part.batch, rule)

    names, count = set(), int(group.max(initial=0)) + 1
    for number, (tree, name) in enumerate(executor.grow(jobs())):
        ids, items = sent.pop(0)
        builder.leaf[items] = builder.graft(ids, tree)[tree.leaf]
        names.add(name)
        done((number + 1) / count)
    return names


def _balanced(sizes: Counts, limit: int) -> Indices:
    """Deal subgraphs, largest first and back and forth, into batches of under twice `limit`."""
    count = max(1, -(-int(sizes.sum()) // limit))
    turn = np.empty(len(sizes), np.int64)
    turn[np.argsort(-sizes, kind="stable")] = np.arange(len(sizes)) % (2 * count)
    return np.minimum(turn, 2 * count - 1 - turn)


@dataclass(frozen=True)
class SerialExecutor:
    """One GPU that takes the batches one after another."""

    gpu: Backend

    def batch_links(self, n_links: int) -> int:
        # A batch has up to twice these links. Growing alone needs little for each node.
        return max(1, self.gpu.free_bytes() // gpu_bytes(2, 1))

    def grow(self, jobs: Iterable[SubtreeJob]) -> Iterator[tuple[BisectionTree, str]]:
        return (_grown(self.gpu, job) for job in jobs)
