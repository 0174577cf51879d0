"""Cut the tree of bisections where the score of `likelihood.py` is highest.

Scores add up, so dynamic programming finds that cut: best(s) = max(score(s), Σ best(children)).
"""

from dataclasses import dataclass
from itertools import pairwise

from ...backends.arrays import Array, Counts, Indices, Mask
from ...backends.base import Backend
from ...kernels.partitions import Model, Partition, Statistics, take_statistics
from ...kernels.portable.moves import community_scores
from ...kernels.portable.tallies import common_ancestor_weights, plurality, reordered
from ...kernels.subgraphs import SubgraphBatch
from ...walks.tree import SortedTree, path_sums
from .likelihood import Prior, Search, as_aggregate_graph, fitted_model


@dataclass(frozen=True)
class NodeTree:
    """The tree of link subgraphs, with each node put in the leaf that has most of its links."""

    parent: Indices
    layers: list[slice]  # the subgraphs at depth 1, 2, ...
    home: Indices  # per node: its leaf
    stats: Statistics  # per subgraph, over the nodes below it
    is_leaf: Mask


def prepare(
    backend: Backend, whole: SubgraphBatch, tree: SortedTree, seed: int
) -> tuple[Search, NodeTree]:
    """Put each node in a leaf, and number the nodes as the leaves stand from left to right."""
    parent, depth, leaf = tree.parent, tree.depth, tree.leaf
    xp, size = backend.xp, parent.shape[0]
    whole, graph = as_aggregate_graph(backend, whole)
    home = plurality(backend, graph, whole.link, leaf, size)
    starts = backend.offsets(backend.segment_count(depth, int(depth[-1]) + 1))
    layers = [slice(*bounds) for bounds in pairwise(backend.download(starts)[1:].tolist())]

    def with_all_below(values: Array) -> Array:
        for layer in reversed(layers):
            backend.add_at(values[: layer.start], parent[layer], values[layer])
        return values

    nodes = with_all_below(backend.segment_count(home, size))
    first = path_sums(backend, parent, _held_by_elders(backend, parent, nodes))
    order, end = backend.stable_order(backend.take(first, home)), first + nodes
    graph, home = reordered(backend, graph, order), backend.take(home, order)
    inner = with_all_below(common_ancestor_weights(backend, graph, home, parent, end))
    before = xp.cumulative_sum(graph.stats.volume, include_initial=True)
    volume = backend.mapped(lambda low, high: before[high] - before[low], first, end)
    stats = Statistics(inner, volume, xp.astype(nodes, xp.float64))
    is_leaf = xp.ones(size, dtype=xp.bool)
    is_leaf[parent[1:]] = False
    search = Search(backend, whole, graph, backend.inverse(order), float(before[-1]), seed)
    return search, NodeTree(parent, layers, home, stats, is_leaf)


def _held_by_elders(backend: Backend, parent: Indices, nodes: Counts) -> Counts:
    """For each subgraph, the nodes below those of its siblings that have a lower number."""
    xp = backend.xp
    order = backend.stable_order(parent + 1)
    before = xp.cumulative_sum(nodes[order], dtype=xp.int64, include_initial=True)
    eldest = backend.offsets(backend.segment_count(parent + 1, parent.shape[0]))[parent + 1]
    held = backend.mapped(lambda a, b: before[a] - before[b], backend.inverse(order), eldest)
    return xp.astype(held, xp.int32)


def fine_cut(search: Search, tree: NodeTree, prior: Prior) -> Partition:
    """The best cut against the background that the leaves have."""
    model = fitted_model(
        search, prior, Statistics(*(column * tree.is_leaf for column in tree.stats))
    )
    return best_cut(search.backend, tree, model)


def best_cut(backend: Backend, tree: NodeTree, model: Model) -> Partition:
    """Bottom up, keep a subgraph whole if it scores no worse than the best cut below it."""
    xp = backend.xp
    # In whole numbers, so that sums are exact and a subgraph ties with its only occupied child.
    whole = xp.round(community_scores(backend, tree.stats, model) * 2.0**10)
    parts = xp.where(tree.is_leaf, whole, 0.0)
    for layer in reversed(tree.layers):
        best = xp.maximum(whole[layer], parts[layer])
        backend.add_at(parts[: layer.start], tree.parent[layer], best)
    return cut_at(backend, tree, whole >= parts)


def cut_at(backend: Backend, tree: NodeTree, stops: Mask) -> Partition:
    """Give each node to the highest subgraph above it that is marked in `stops`, or its leaf."""
    xp, size = backend.xp, tree.parent.shape[0]
    top = xp.where(stops | tree.is_leaf, xp.arange(size, dtype=xp.int32), size)
    for layer in tree.layers:
        top[layer] = xp.minimum(top[tree.parent[layer]], top[layer])
    top = top[tree.home]
    is_first = xp.concat([top[:1] >= 0, top[1:] != top[:-1]])
    label = xp.cumulative_sum(is_first, dtype=xp.int32) - 1
    return Partition(label, take_statistics(backend, tree.stats, top[backend.where_true(is_first)]))
