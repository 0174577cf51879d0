"""Hand subtrees to other hands: Dask's workers, or a GPU too small for the whole graph."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..backends import Array, Backend, Level
from ..backends.choice import Notify, Request, cpu_backend, gpu_backend, gpu_bytes, run_guarded
from .growth import Frontier, Growth, Rule, Splits, check_tree, grow, keep_pieces


@dataclass(frozen=True)
class Batch:
    """Pieces whose subtrees are to be grown elsewhere, in host arrays."""

    level: Level
    rule: Rule


class Hands(Protocol):
    def batch_links(self, n_links: int) -> int:
        """The most links that one piece may have when it is handed out."""

    def grow(self, batches: Iterable[Batch]) -> Iterator[tuple[Splits, str]]:
        """Each batch's subtrees, in order, and the name of the backend that grew them."""


def grow_batch(
    batch: Batch, request: Request, graph_links: int, notify: Notify
) -> tuple[Splits, str]:
    """Grow a batch's subtrees on the backend that suits this machine.

    Their `leaf` is given per stub of the batch, or per slot if the rule splits nodes.
    """

    def on_cpu() -> tuple[Splits, str]:
        with (cpu := cpu_backend(graph_links, request.threads)).active():
            return _grown(cpu, batch)

    if (gpu := gpu_backend(request, graph_links, None, notify)) is None:
        return on_cpu()
    needed = gpu_bytes(batch.level.n_stubs // 2, batch.level.n_slots)
    return run_guarded(request, gpu, needed, lambda: _grown(gpu, batch), on_cpu, notify)


def _grown(backend: Backend, batch: Batch) -> tuple[Splits, str]:
    xp, rule = backend.xp, batch.rule.moved(backend.upload)
    level = batch.level.moved(backend.upload)
    if rule.by_node:
        items, n_items = level.node, int(batch.level.node.max()) + 1
    else:
        # Links are renumbered from 0, so that nothing here has the whole graph's size.
        items, n_items = xp.empty_like(level.link), level.n_stubs // 2
        items[backend.stable_order(level.link)] = xp.arange(level.n_stubs, dtype=xp.int32) // 2
        level = replace(level, link=items)
    growth = Growth(backend, n_items, rule.by_node)
    grow(growth, growth.plant(level), rule)
    splits = growth.finish()
    splits = replace(splits, leaf=splits.leaf[items]).moved(backend.download)
    check_tree(splits.parent, splits.n_nodes if rule.by_node else 2 * splits.n_links, splits.leaf)
    return splits, backend.name


def grow_spread(
    growth: Growth, frontier: Frontier, rule: Rule, hands: Hands, done: Callable[[float], None]
) -> set[str]:
    """Split here until the pieces are small enough, and have `hands` do the rest.

    `growth` is on the CPU. Returns the names of the backends that took batches.
    """
    backend, n_links = growth.backend, frontier.level.n_stubs // 2
    limit = hands.batch_links(n_links)
    while frontier.level.piece_links.max(initial=0) > limit:
        frontier = rule(growth, frontier)
    level = frontier.level
    group = _balanced(np.where(frontier.ids >= 0, level.piece_links, 0), limit)
    group[frontier.ids < 0] = -1
    sent: list[tuple[Array, Array]] = []

    def batches() -> Iterator[Batch]:
        for number in np.unique(group[group >= 0]):
            part = keep_pieces(backend, frontier, group == number)
            sent.append((part.ids, part.level.node if rule.by_node else part.level.link))
            yield Batch(part.level, rule)

    names, count = set(), int(group.max(initial=0)) + 1
    for number, (splits, name) in enumerate(hands.grow(batches())):
        ids, items = sent.pop(0)
        growth.leaf[items] = growth.graft(ids, splits)[splits.leaf]
        names.add(name)
        done((number + 1) / count)
    return names


def _balanced(sizes: Array, limit: int) -> Array:
    """Deal pieces, largest first and back and forth, into batches of under twice `limit`."""
    count = max(1, -(-int(sizes.sum()) // limit))
    turn = np.empty(len(sizes), np.int64)
    turn[np.argsort(-sizes, kind="stable")] = np.arange(len(sizes)) % (2 * count)
    return np.minimum(turn, 2 * count - 1 - turn)


@dataclass(frozen=True)
class InTurn:
    """One GPU that takes the batches one after another."""

    gpu: Backend

    def batch_links(self, n_links: int) -> int:
        # A batch has up to twice these links. Growing alone needs little for each node.
        return max(1, self.gpu.free_bytes() // gpu_bytes(2, 1))

    def grow(self, batches: Iterable[Batch]) -> Iterator[tuple[Splits, str]]:
        return (_grown(self.gpu, batch) for batch in batches)
