"""Cut the tree of splits where the model's score is best."""

from dataclasses import dataclass
from itertools import pairwise

from ..backends import Array, Backend, Level
from ..backends.blocks import Blocks, Model, Sums
from .growth import path_sums
from .model import Prior, Search, counted, fitted


@dataclass(frozen=True)
class NodeTree:
    """The tree of link pieces, with each node put in the leaf that has most of its links."""

    parent: Array
    layers: list[slice]  # the pieces at depth 1, 2, ...
    home: Array  # per node: its leaf
    sums: Sums  # per piece, over the nodes below it
    is_leaf: Array


def prepare(
    backend: Backend, whole: Level, parent: Array, depth: Array, leaf: Array, seed: int
) -> tuple[Search, NodeTree]:
    """Put each node in a leaf, and number the nodes as the leaves stand from left to right."""
    xp, size = backend.xp, parent.shape[0]
    whole, network = counted(backend, whole)
    home = backend.plurality(network, whole.link, leaf, size)
    starts = backend.offsets(backend.segment_count(depth, int(depth[-1]) + 1))
    layers = [slice(*bounds) for bounds in pairwise(backend.download(starts)[1:].tolist())]

    def with_all_below(values: Array) -> Array:
        for layer in reversed(layers):
            backend.add_at(values[: layer.start], parent[layer], values[layer])
        return values

    nodes = with_all_below(backend.segment_count(home, size))
    first = path_sums(backend, parent, _held_by_elders(backend, parent, nodes))
    order, end = backend.stable_order(backend.take(first, home)), first + nodes
    network, home = backend.reordered(network, order), backend.take(home, order)
    inner = with_all_below(backend.meeting_weights(network, home, parent, end))
    before = xp.cumulative_sum(network.sums.volume, include_initial=True)
    volume = backend.mapped(lambda low, high: before[high] - before[low], first, end)
    sums = Sums(inner, volume, xp.astype(nodes, xp.float64))
    is_leaf = xp.ones(size, dtype=xp.bool)
    is_leaf[parent[1:]] = False
    search = Search(backend, whole, network, backend.inverse(order), float(before[-1]), seed)
    return search, NodeTree(parent, layers, home, sums, is_leaf)


def _held_by_elders(backend: Backend, parent: Array, nodes: Array) -> Array:
    """For each piece, the nodes below those of its siblings that have a lower number."""
    xp = backend.xp
    order = backend.stable_order(parent + 1)
    before = xp.cumulative_sum(nodes[order], dtype=xp.int64, include_initial=True)
    eldest = backend.offsets(backend.segment_count(parent + 1, parent.shape[0]))[parent + 1]
    held = backend.mapped(lambda a, b: before[a] - before[b], backend.inverse(order), eldest)
    return xp.astype(held, xp.int32)


def fine_cut(search: Search, tree: NodeTree, prior: Prior) -> Blocks:
    """The best cut against the background that the leaves have."""
    model = fitted(search, prior, Sums(*(column * tree.is_leaf for column in tree.sums)))
    return best_cut(search.backend, tree, model)


def best_cut(backend: Backend, tree: NodeTree, model: Model) -> Blocks:
    """Bottom up, keep a piece whole if it scores no worse than the best cut below it."""
    xp = backend.xp
    # In whole numbers, so that sums are exact and a piece ties with its only occupied child.
    whole = xp.round(backend.block_scores(tree.sums, model) * 2.0**10)
    parts = xp.where(tree.is_leaf, whole, 0.0)
    for layer in reversed(tree.layers):
        best = xp.maximum(whole[layer], parts[layer])
        backend.add_at(parts[: layer.start], tree.parent[layer], best)
    return cut_at(backend, tree, whole >= parts)


def cut_at(backend: Backend, tree: NodeTree, stops: Array) -> Blocks:
    """Give each node to the highest piece above it that is marked in `stops`, or its leaf."""
    xp, size = backend.xp, tree.parent.shape[0]
    top = xp.where(stops | tree.is_leaf, xp.arange(size, dtype=xp.int32), size)
    for layer in tree.layers:
        top[layer] = xp.minimum(top[tree.parent[layer]], top[layer])
    top = top[tree.home]
    is_first = xp.concat([top[:1] >= 0, top[1:] != top[:-1]])
    label = xp.cumulative_sum(is_first, dtype=xp.int32) - 1
    return Blocks(label, backend.take_sums(tree.sums, top[backend.where_true(is_first)]))
